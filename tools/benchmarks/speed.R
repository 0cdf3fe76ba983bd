# The whole default call beside its peers, and then SSI. BOLTSSI_EARLIER may name a library that
# holds an earlier release, to compare with. Arguments choose among the parts named below.

source("tools/benchmarks/common.R")
source("tests/testthat/helper-plink.R")
describe_machine()
set.seed(1)

as_fast <- function(peer, cases) beside(peer, cases, "%.1f times as fast", function(a, b) b / a)

default <- function(prefix, y, ...) {
  function() seconds(suppressWarnings(screen_pairs(read_plink(prefix), y, ..., threads = 2)))
}

real_mice <- function() {
  mice <- public_data("mice.RData")
  black <- mice$mice.pheno$CoatColour == "black"
  prefix <- write_fileset(unname(mice$mice.X), black + 1)
  cat("\nThe default on the mice, against PLINK 1.9 --fast-epistasis boost on the same markers\n")
  boost <- c("--bfile", prefix, "--fast-epistasis", "boost", "--threads", 2)
  plink <- function() seconds(run_plink(boost))
  as_fast(plink, list(
    "Body weight" = default(prefix, mice$mice.pheno$Obesity.EndNormalBW),
    "Black coat" = default(prefix, black),
    "Black coat, alpha = 0.05" = default(prefix, black, alpha = 0.05)
  ))
}

earlier_release <- function() {
  d <- polygenic_study(20000)
  timed <- function(prefix, y) {
    system.time(boltssi::screen_pairs(boltssi::read_plink(prefix), y, threads = 2))[["elapsed"]]
  }
  using <- function(library) {
    function() callr::r(timed, list(d$prefix, d$y), c(library, .libPaths()))
  }
  cat("\nThe default on a polygenic trait, against the earlier release\n")
  as_fast(using(Sys.getenv("BOLTSSI_EARLIER")), list("20,000 rows, 1,000 markers" = using(NULL)))
}

more_rows <- function() {
  few <- polygenic_study(4000)
  many <- polygenic_study(40000)
  cat("\nThe default on a polygenic trait with 1,000 markers: 40,000 rows against 4,000\n")
  # Left to itself, `keep` is the number of rows, so ten times as many pairs are tested too.
  selections <- list(
    "alpha = 0.05" = list(alpha = 0.05), "keep = 1000" = list(keep = 1000), "keep = n" = list()
  )
  for (name in names(selections)) {
    of <- function(d) do.call(default, c(list(d$prefix, d$y), selections[[name]]))
    beside(of(few), stats::setNames(list(of(many)), name))
  }
}

paper_ssi <- function() {
  cat("\nSSI against crossprod(x), and against two glm.fit() calls a pair\n")
  ssi <- function(d) function() seconds(screen_pairs(d$x, d$y, "ssi", threads = 2))
  d <- simulate_example(1, 500, 5000)
  beside(function() seconds(crossprod(d$x)), list("Gaussian, n = 500, p = 5,000" = ssi(d)))
  d <- simulate_example(5, 500, 2000)
  glm_loop <- function(j) {
    design <- cbind(1, d$x[, 21L], d$x[, j])
    glm.fit(design, d$y, family = binomial())
    glm.fit(cbind(design, design[, 2L] * design[, 3L]), d$y, family = binomial())
  }
  as_fast(
    function() seconds(lapply(101:400, glm_loop)) / 300 * choose(2000, 2),
    list("Binomial, n = 500, p = 2,000" = ssi(d))
  )
}

parts <- list(mice = real_mice, earlier = earlier_release, rows = more_rows, ssi = paper_ssi)
chosen <- commandArgs(TRUE)
if (length(chosen) == 0L) {
  chosen <- names(parts)[c(has_public_data(), nzchar(Sys.getenv("BOLTSSI_EARLIER")), TRUE, TRUE)]
}
for (part in parts[match.arg(chosen, names(parts), several.ok = TRUE)]) part()
