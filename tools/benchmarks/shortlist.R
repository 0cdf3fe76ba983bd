# Whether the default's scan loses pairs. With the additive coding and neither background nor
# robust test, the default is SSI on a shortlist, and should return what SSI does.

source("tools/benchmarks/common.R")
source("tools/benchmarks/runs.R")
set.seed(1)

# Three ancestries, blocks of five linked markers, allele frequencies from 0.5% up, and 2% of
# the calls missing. The covariates are two ancestries and the first marker.
simulated <- function(n = 2000, p = 2500) {
  ancestry <- prop.table(matrix(rexp(3 * n)^2, n), 1)
  block <- function(k) {
    frequency <- ancestry %*% plogis(qlogis(0.005 * 100^runif(1)) + rnorm(3))
    draw <- function() rbinom(n, 2, frequency)
    founder <- draw()
    replicate(5, ifelse(runif(n) < 0.8, founder, draw()))
  }
  x <- do.call(cbind, lapply(seq_len(p / 5), block))
  list(covariates = cbind(ancestry[, 1:2], x[, 1]), x = replace(x, runif(n * p) < 0.02, NA))
}

# The covariates are sex and four principal components of the markers.
real <- function() {
  mice <- public_data("mice.RData")
  x <- mice$mice.X[, c(1:1800, 9900:10346)]
  components <- svd(scale(x[, seq(1, ncol(x), 8)]), 4, 0)$u
  list(x = x, covariates = cbind(mice$mice.pheno$GENDER == "M", components))
}

compare <- function(name, data) {
  x <- data$x
  column <- function(k) replace(x[, k], is.na(x[, k]), 0)
  common <- sample(which(colMeans(x, na.rm = TRUE) > 0.3), 4)
  signal <- c(scale(data$covariates[, 2])) / 2 + 0.3 * column(common[1]) +
    0.4 * column(common[2]) * column(common[3])
  n <- nrow(x)
  traits <- list(
    normal = signal + rnorm(n), skewed = signal + rlnorm(n),
    binary = signal + rlogis(n) > quantile(signal, 0.5) + 1.5
  )
  for (trait in names(traits)) {
    # Logistic SSI fits most such pairs in full, so it gets fewer markers.
    used <- if (trait == "binary") x[, union(common, 1:600)] else x
    screen <- function(...) screen_pairs(used, traits[[trait]], covariates = data$covariates, ...)
    plain <- function(...) screen(background = FALSE, robust = FALSE, coding = "additive", ...)
    key <- function(screen) paste(screen$i, screen$j)
    exact <- screen("ssi", keep = 1000)
    best <- plain(keep = 1000)
    significant <- exact[exact$p_adjusted <= 0.05, ]
    if (nrow(significant) == 1000) significant <- screen("ssi", alpha = 0.05)
    rows <- match(key(exact), key(best))
    report(
      "%-9s %-6s best 1,000: %4d; significant: %d of %d; statistics differ by at most %.0e",
      name, trait, sum(!is.na(rows)), sum(key(significant) %in% key(plain(alpha = 0.05))),
      nrow(significant), max(abs(best$statistic[rows] / exact$statistic - 1), na.rm = TRUE)
    )
  }
}

compare("Simulated", simulated())
if (has_public_data()) quietly(compare("Mice", real()))
