# Each case runs beside its peer three times. A figure is the median of the three ratios, on
# whole R calls. BOLTSSI_EARLIER may name a library that holds an earlier release, to compare with.

source("tools/benchmarks/common.R")
source("tests/testthat/helper-plink.R")
describe_machine()
set.seed(1)

# `peer` and each of `cases` is a function that returns its seconds for the same work.
compare <- function(peer, cases, describe = "%.1f times as fast", ratio = `/`) {
  times <- replicate(3L, c(peer(), vapply(cases, function(case) case(), 0)))
  for (k in seq_along(cases)) {
    report(
      paste("%-38s %6.2f s, peer %6.2f s:", describe), names(cases)[k],
      median(times[k + 1L, ]), median(times[1L, ]), median(ratio(times[1L, ], times[k + 1L, ]))
    )
  }
}
as_long <- function(peer, cases) compare(peer, cases, "%.2f times as long", function(a, b) b / a)

# PLINK takes the first `markers`, and its time is scaled up to all the pairs. Its start is not
# counted.
plink <- function(prefix, markers, ...) {
  scale <- choose(ncol(read_plink(prefix)), 2) / choose(markers, 2)
  run <- function(count) {
    subset <- withr::local_tempfile(lines = paste0("snp", seq_len(count)))
    seconds(run_plink("--bfile", prefix, "--extract", subset, ..., "--threads", 2))
  }
  function() (run(markers) - run(20)) * scale
}
boost <- function(prefix, markers = 4000) plink(prefix, markers, "--fast-epistasis", "boost")

ours <- function(prefix, ..., kernel = "") {
  function() {
    withr::local_envvar(BOLTSSI_KERNEL = kernel)
    seconds(suppressMessages(screen_pairs(read_plink(prefix), ..., threads = 2)))
  }
}
bolt <- function(prefix, ...) ours(prefix, method = "bolt", ...)

# In a process of its own, after a small call to load everything.
bolt_in <- function(library, prefix) {
  timed <- function(prefix) {
    run <- function(...) {
      fileset <- boltssi::read_plink(prefix)
      suppressMessages(boltssi::screen_pairs(fileset, method = "bolt", threads = 2, ...))
    }
    run(between = list(1:2, 3:4))
    system.time(run())[["elapsed"]]
  }
  function() callr::r(timed, list(prefix), c(library, .libPaths()))
}

n <- 5123
filesets <- list(
  "Complete" = simulate_fileset(n, 20000), "1% missing" = simulate_fileset(n, 20000, 0.01)
)
if (has_public_data()) {
  mice <- public_data("mice.RData")
  filesets$Mice <- write_fileset(unname(mice$mice.X), (mice$mice.pheno$CoatColour == "black") + 1)
}

cat("\nBOLT against PLINK 1.9 --fast-epistasis boost\n")
for (name in names(filesets)) {
  kernels <- setdiff(boltssi_info()$kernels, "portable")
  kernels <- if (length(kernels) > 0L) kernels else "portable"
  cases <- lapply(kernels, function(kernel) bolt(filesets[[name]], kernel = kernel))
  compare(boost(filesets[[name]]), setNames(cases, paste0(name, ", ", kernels)))
}

earlier <- Sys.getenv("BOLTSSI_EARLIER")
if (nzchar(earlier)) cat("\nBOLT against the earlier release\n")
for (name in if (nzchar(earlier)) intersect(c("Complete", "Mice"), names(filesets))) {
  now <- setNames(list(bolt_in(NULL, filesets[[name]])), name)
  compare(bolt_in(earlier, filesets[[name]]), now, "%.2f times as fast")
}

cat("\nThe default with ten covariates, background = FALSE and keep = 1000, against BOLT\n")
prefix <- filesets$Complete
covariates <- matrix(rnorm(10 * n), n)
y <- covariates[, 1L] / 2 + rnorm(n)
default <- function(y, ...) ours(prefix, y, background = FALSE, keep = 1000, ...)
as_long(bolt(prefix), list(
  Quantitative = default(y, covariates = covariates),
  Binary = default(y > 0, covariates = covariates)
))

cat("\nThe same without covariates, against PLINK 1.9 --epistasis\n")
traits <- tempfile()
writeLines(paste(paste0("id", 1:n), paste0("id", 1:n), y), traits)
compare(plink(prefix, 1200, "--pheno", traits, "--epistasis"), list(Quantitative = default(y)))

cat("\nSSI against crossprod(x), and against two glm.fit() calls a pair\n")
ssi <- function(d) function() seconds(screen_pairs(d$x, d$y, "ssi", threads = 2))
d <- simulate_example(1, 500, 5000)
as_long(function() seconds(crossprod(d$x)), list("Gaussian, n = 500, p = 5,000" = ssi(d)))
d <- simulate_example(5, 500, 2000)
glm_loop <- function(j) {
  design <- cbind(1, d$x[, 21L], d$x[, j])
  glm.fit(design, d$y, family = binomial())
  glm.fit(cbind(design, design[, 2L] * design[, 3L]), d$y, family = binomial())
}
compare(
  function() seconds(lapply(101:400, glm_loop)) / 300 * choose(2000, 2),
  list("Binomial, n = 500, p = 2,000" = ssi(d)), "%.0f times as fast"
)
