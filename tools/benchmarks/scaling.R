# Time (the median of three runs) and extra memory as the problem grows.

source("tools/benchmarks/common.R")
describe_machine()
set.seed(1)

measure <- function(label, x, y, ...) {
  force(x)
  force(y)
  runs <- vapply(1:3, function(run) usage(screen_pairs(x, y, ..., threads = 2)), numeric(3L))
  time <- median(runs["seconds", ])
  report(
    "%-42s %7.2f s %8.2f million pairs a second %5.0f MB",
    label, time, choose(ncol(x), 2) / time / 1e6, max(runs["extra", ])
  )
}

for (size in Map(c, c(5123, 5123, 5123, 1000, 51230), c(1, 2, 4, 2, 2) * 10000)) {
  x <- read_plink(simulate_fileset(size[1L], size[2L]))
  label <- sprintf("BOLT, .bed, n = %d, p = %d", size[1L], size[2L])
  measure(label, x, rep_len(0:1, size[1L]), "bolt", keep = size[2L])
}

x <- read_plink(simulate_fileset(5123, 2000))
for (count in c(1, 10)) {
  covariates <- matrix(rnorm(5123 * count), 5123)
  eta <- covariates[, 1L] / 2
  responses <- list(gaussian = eta + rnorm(5123), binomial = rbinom(5123, 1, plogis(eta)))
  for (family in names(responses)) {
    label <- sprintf("BOLT, p = 2000, %s, %d covariates", family, count)
    measure(label, x, responses[[family]], "bolt", covariates = covariates)
  }
}

d <- simulate_example(1, 1000, 5000)
for (levels in c(2, 3, 5, 10)) {
  measure(paste("BOLT, n = 1000, p = 5000, levels =", levels), d$x, d$y, "bolt", levels = levels)
}
measure("SSI, gaussian, n = 1000, p = 5000", d$x, d$y, "ssi")
measure("SSI, binomial, n = 1000, p = 5000", d$x, d$y > 0, "ssi")
measure("SSI, poisson, n = 1000, p = 5000", d$x, rpois(1000, 3), "ssi", "poisson")
measure("SSI, Gamma, n = 1000, p = 500", d$x[, 1:500], rexp(1000), "ssi", "Gamma")
gaps <- replace(d$x, sample(length(d$x), length(d$x) / 100), NA)
measure("SSI, gaussian, 1% missing, p = 5000", gaps, d$y, "ssi")

small <- simulate_example(1, 100, 100)
for (method in c("ssi", "bolt")) {
  time <- seconds(for (call in 1:500) screen_pairs(small$x, small$y, method))
  report("%s, n = 100, p = 100: %.1f ms a call", toupper(method), 1000 * time / 500)
}

d <- simulate_example(2, 750, 5000, rho = 0.5)
invisible(loadNamespace("glmnet"))
report(
  "cv_pair_lasso() with its defaults, n = 750, p = 5000: %.1f s",
  seconds(cv_pair_lasso(d$x, d$y, threads = 2))
)
