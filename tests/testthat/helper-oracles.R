# Independent answers from base R, and data to ask about.

genotypes <- function(n, p, missing = 0) {
  x <- vapply(runif(p, 0.05, 0.5), rbinom, integer(n), n = n, size = 2)
  x[runif(n * p) < missing] <- NA
  x
}

normals <- function(n, p) {
  matrix(rnorm(n * p), n, p)
}

quantile_bins <- function(x, levels) {
  cuts <- quantile(x, seq_len(levels - 1) / levels, na.rm = TRUE)
  findInterval(x, cuts, left.open = TRUE)
}

loglin_test <- function(a, b, y) {
  counts <- table(droplevels(na.omit(data.frame(factor(a), factor(b), factor(y)))))
  fit <- suppressWarnings(
    loglin(counts, list(1:2, c(1, 3), 2:3), eps = 1e-9, iter = 2e4, print = FALSE)
  )
  c(statistic = fit$lrt, df = prod(dim(counts) - 1), n = sum(counts))
}

# `y ~ covariates + a + b` against the same with `a:b`. Numbers are standardised first,
# since lm() itself loses a product of columns with large means.
glm_test <- function(a, b, y, family = "gaussian", covariates = NULL) {
  d <- droplevels(na.omit(do.call(data.frame, c(list(y = y, a = a, b = b), covariates))))
  for (name in c("a", "b")) {
    if (is.numeric(d[[name]])) d[[name]] <- c(scale(d[[name]]))
  }
  fit <- function(formula) {
    design <- model.matrix(formula, d)
    kept <- qr(design)
    design <- design[, kept$pivot[seq_len(kept$rank)]]
    model <- if (is.character(family)) get(family)() else family
    start <- c(model$linkfun(mean(d$y)), numeric(ncol(design) - 1))
    suppressWarnings(glm.fit(
      design, d$y,
      start = start, family = model, control = list(epsilon = 1e-13, maxit = 500)
    ))
  }
  null <- fit(y ~ .)
  full <- fit(y ~ . + a:b)
  gain <- null$deviance - full$deviance
  name <- full$family$family
  statistic <- switch(name,
    gaussian = nrow(d) * log(null$deviance / full$deviance),
    binomial = ,
    poisson = gain,
    gain / (sum(full$weights * full$residuals^2) / full$df.residual)
  )
  df <- full$rank - null$rank
  f_test <- function(gain) pf(gain / df, df, full$df.residual, lower.tail = FALSE)
  p_value <- if (df == 0) NA else switch(name,
    gaussian = f_test(gain / full$deviance * full$df.residual),
    binomial = ,
    poisson = pchisq(statistic, df, lower.tail = FALSE),
    f_test(statistic)
  )
  c(statistic = statistic, df = df, n = nrow(d), p_value = p_value)
}

# Every pair's test, in the order of combn(), without those of no df.
all_tests <- function(x, test) {
  pairs <- t(combn(ncol(x), 2))
  tests <- apply(pairs, 1, function(pair) test(x[, pair[1]], x[, pair[2]]))
  tests <- data.frame(i = pairs[, 1], j = pairs[, 2], t(tests))
  tests[tests$df > 0, ]
}

expect_tests <- function(screen, expected, absolute = 1e-8, relative = 1e-6) {
  screen <- as.data.frame(screen)[order(screen$i, screen$j), ]
  columns <- c("i", "j", "df", "n")
  testthat::expect_equal(screen[columns], expected[columns], ignore_attr = TRUE)
  excess <- abs(screen$statistic - expected$statistic) - relative * expected$statistic
  testthat::expect_lt(max(excess), absolute)
  if (!is.null(expected$p_value)) {
    ratios <- (log(screen$p_value + 1e-300) - 1) / (log(expected$p_value + 1e-300) - 1)
    testthat::expect_lt(max(abs(ratios - 1)), 1e3 * relative)
  }
}

pair_names <- function(pairs) {
  paste(pairs[, "i"], pairs[, "j"])
}

draw_response <- function(family, eta) {
  n <- length(eta)
  switch(family,
    gaussian = eta + rnorm(n),
    binomial = rbinom(n, 1, plogis(eta)),
    poisson = rpois(n, exp(1 + eta / 2)),
    multinomial = cut(eta + rnorm(n), c(-Inf, -0.7, 0.7, Inf), c("low", "mid", "high")),
    rgamma(n, 8, 8 / exp(eta / 4))
  )
}

ssi_families <- c("gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian")

# Runs `code` as an Rscript job, and returns its stdout, stderr and status.
run_script <- function(code, folder = tempdir()) {
  testthat::skip_if_not_installed("callr")
  script <- tempfile(fileext = ".R")
  writeLines(c("library(boltssi)", deparse(substitute(code))), script)
  callr::rscript(script, wd = folder, show = FALSE, fail_on_status = FALSE, timeout = 120)
}

# For genotypes that are related on purpose.
among_relatives <- function(code) {
  suppressWarnings(code, classes = "boltssi_relatives")
}

# Haploid lines, with markers a few centimorgans apart on each chromosome.
linked_lines <- function(n, chromosomes, markers, recombination = 0.03) {
  chromosome <- function(k) {
    switches <- cbind(rbinom(n, 1, 0.5), matrix(rbinom(n * (markers - 1), 1, recombination), n))
    2 * (t(apply(switches, 1, cumsum)) %% 2)
  }
  do.call(cbind, lapply(seq_len(chromosomes), chromosome))
}

centred <- function(x, i, j) (x[, i] - 1) * (x[, j] - 1)
