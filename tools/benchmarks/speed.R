# Each case runs beside its peer three times. A figure is the median of the three
# ratios, on whole R calls.

source("tools/benchmarks/common.R")
source("tests/testthat/helper-plink.R")
describe_machine()
set.seed(1)

# `cases` are functions to time after each run of `peer`.
compare <- function(peer, cases, describe = "%.1f times as fast", ratio = `/`) {
  times <- replicate(3L, c(seconds(peer()), vapply(cases, function(case) seconds(case()), 0)))
  for (k in seq_along(cases)) {
    report(
      paste("%-34s %7.3f s, peer %7.3f s:", describe), names(cases)[k],
      median(times[k + 1L, ]), median(times[1L, ]), median(ratio(times[1L, ], times[k + 1L, ]))
    )
  }
}

plink <- function(prefix) {
  function() run_plink("--bfile", prefix, "--fast-epistasis", "boost", "--threads", 2)
}

bolt <- function(x, y = rep_len(0:1, nrow(x)), kernel = "", threads = 2) {
  force(y)
  function() {
    withr::local_envvar(BOLTSSI_KERNEL = kernel)
    screen_pairs(x, y, "bolt", keep = ncol(x), threads = threads)
  }
}

cat("\nBOLT against PLINK 1.9 --fast-epistasis boost, p = 20,000\n")
prefix <- simulate_fileset(5123, 20000)
x <- as.matrix(read_plink(prefix))
doubles <- x + 0
cases <- list(
  "n = 5,123, from .bed" = function() suppressMessages(bolt(read_plink(prefix), NULL)()),
  "n = 5,123, integer matrix" = bolt(x),
  "n = 5,123, double matrix" = bolt(doubles),
  "n = 5,123, AVX2 forced" = if ("avx2" %in% boltssi_info()$kernels) bolt(x, kernel = "avx2"),
  "n = 5,123, portable kernel" = bolt(x, kernel = "portable")
)
compare(plink(prefix), Filter(Negate(is.null), cases))
report(
  "Extra memory: %.0f MB for an integer matrix of %.0f MB",
  usage(bolt(x)())[["extra"]], object.size(x) / 1e6
)

one <- bolt(x, threads = 1)
compare(one, list("Two threads against one" = bolt(x)))
compare(
  one, list("Two processes against one" = function() parallel::mclapply(1:2, function(k) one())),
  ratio = function(peer, ours) 2 * peer / ours
)
rm(x, doubles, cases)

for (case in list(list("n = 1,000", 1000, 0), list("n = 5,123, 1% missing", 5123, 0.01))) {
  prefix <- simulate_fileset(case[[2L]], 20000, case[[3L]])
  compare(plink(prefix), setNames(list(bolt(as.matrix(read_plink(prefix)))), case[[1L]]))
}

mice_file <- file.path(Sys.getenv("BOLTSSI_TEST_DATA"), "mice.RData")
if (file.exists(mice_file)) {
  mice <- new.env()
  load(mice_file, mice)
  black <- mice$mice.pheno$CoatColour == "black"
  prefix <- write_fileset(unname(mice$mice.X), black + 1)
  compare(plink(prefix), list("Mice, n = 1,814, p = 10,346" = bolt(mice$mice.X, black)))
}

cat("\nSSI against crossprod(x), and against two glm.fit() calls a pair\n")
d <- simulate_example(1, 500, 5000)
compare(
  function() crossprod(d$x),
  list("Gaussian, n = 500, p = 5,000" = function() screen_pairs(d$x, d$y, "ssi", threads = 2)),
  "%.2f times as long", function(peer, ours) ours / peer
)
d <- simulate_example(5, 500, 2000)
glm_loop <- function() {
  for (j in 2:2000) {
    design <- cbind(1, d$x[, 21L], d$x[, j])
    glm.fit(design, d$y, family = binomial())
    glm.fit(cbind(design, design[, 2L] * design[, 3L]), d$y, family = binomial())
  }
}
compare(
  glm_loop,
  list("Binomial, n = 500, p = 2,000" = function() screen_pairs(d$x, d$y, "ssi", threads = 2)),
  "%.0f times the pairs a second", function(peer, ours) peer / 1999 / (ours / choose(2000, 2))
)
