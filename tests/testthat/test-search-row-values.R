# Weights, offsets and survival times in every search, against lm(), glm() and coxph().

row_data <- function(n = 150) {
  set.seed(15)
  x <- data.frame(
    a = rnorm(n), b = replace(rnorm(n), 1:9, NA), c = rbinom(n, 2, 0.4), f = gl(3, 1, n),
    g = factor(rbinom(n, 1, 0.5))
  )
  eta <- 0.4 * x$a + 0.4 * x$a * x$c
  list(x = x, eta = eta, z = rnorm(n), w = rlnorm(n), o = runif(n, 0, 0.3), n = n)
}

row_response <- function(d, family) {
  switch(family,
    gaussian = d$eta + rnorm(d$n),
    binomial = rbinom(d$n, 1, plogis(d$eta)),
    poisson = rpois(d$n, exp(d$eta)),
    cox = survival::Surv(ceiling(5 * rexp(d$n, exp(d$eta))), rbinom(d$n, 1, 0.7)),
    rgamma(d$n, 20, 20 * (2 + tanh(d$eta) / 2))
  )
}

# The test of the terms `added` to those `held`, as a screen's columns.
row_oracle <- function(frame, held, added, family) {
  frame <- stats::na.omit(frame)
  fit <- function(terms) {
    formula <- reformulate(c(terms, "offset(o)"), "y")
    if (family == "cox") {
      return(survival::coxph(formula, frame, weights = frame$w, robust = FALSE, eps = 1e-11))
    }
    suppressWarnings(glm(formula, family, frame, frame$w, control = list(epsilon = 1e-13)))
  }
  small <- fit(held)
  large <- fit(c(held, added))
  df <- length(coef(large)) - length(coef(small))
  gain <- if (family == "cox") 2 * (large$loglik[2] - small$loglik[2])
  gain <- gain %||% (deviance(small) - deviance(large))
  p_value <- pchisq(gain, df, lower.tail = FALSE)
  if (family %in% c("gaussian", "Gamma", "inverse.gaussian")) {
    p_value <- anova(small, large, test = "F")[2, "Pr(>F)"]
    ratio <- deviance(small) / deviance(large)
    gain <- if (family == "gaussian") nrow(frame) * log(ratio) else gain / summary(large)$dispersion
  }
  effect <- c(rev(coef(large))[[1]], sqrt(rev(diag(vcov(large)))[[1]]))
  c(gain, df, p_value, nrow(frame), if (df == 1) effect else c(NA, NA))
}

expect_row_tests <- function(screen, d, y, family, columns = 1:6) {
  rough <- attr(screen, "screen")$method == "auto" && family %in% c("Gamma", "inverse.gaussian")
  found <- screen[c("statistic", "df", "p_value", "n", "estimate", "std_error")]
  for (k in seq_len(nrow(screen))) {
    own <- names(d$x)[c(screen[["i"]][k], screen[["j"]][k])]
    frame <- data.frame(d$x[own], y = y, d[c("z", "w", "o")])
    held <- c("z", if (length(own) == 2L) own)
    expected <- row_oracle(frame, held, paste(own, collapse = ":"), family)
    # Standard errors and dispersions come from the point before a fit's last step, and so
    # have fewer digits. Only SSI takes further steps for a dispersion.
    for (column in columns) {
      tolerance <- if (column == 6L || rough) 1e-4 else 1e-5
      testthat::expect_equal(found[[column]][k], expected[column], tolerance = tolerance)
    }
  }
}

for (family in c("gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian", "cox")) {
  test_that(paste("weights and an offset give the usual", family, "fits"), {
    if (family == "cox") skip_if_not_installed("survival")
    d <- row_data()
    y <- row_response(d, family)
    run <- function(screen, ...) {
      screen(d$x, y, family = family, covariates = d$z, weights = d$w, offset = d$o, ...)
    }
    all <- run(screen_pairs, method = "ssi")
    expect_equal(nrow(all), 10)
    expect_row_tests(all, d, y, family)
    expect_identical(run(screen_pairs, method = "ssi", keep = 2)$statistic, all$statistic[1:2])
    expect_row_tests(run(screen_main), d, y, family)
    plain <- run(screen_pairs, background = FALSE, robust = FALSE, coding = "additive")
    expect_row_tests(plain, d, y, family)
    robust <- run(screen_pairs, background = FALSE, coding = "additive")
    expect_row_tests(robust, d, y, family, c(1, 2, 4, 5))
  })

  test_that(paste("rounds and shards keep the weights and offset of a", family, "response"), {
    if (family == "cox") skip_if_not_installed("survival")
    d <- row_data(600)
    d$x$b[1:9] <- 0
    y <- row_response(d, family)
    weights <- rep(1:2, 300)
    run <- function(...) screen_pairs(d$x, y, family = family, weights = weights, offset = d$o, ...)
    for (method in c("auto", "ssi")) {
      merged <- merge_screens(lapply(1:2, function(k) run(method = method, shard = c(k, 2))))
      expect_identical(plain_frame(merged), plain_frame(run(method = method, threads = 2)))
      later <- run(method = method, rounds = 2)
      expect_lt(later$p_value[later$var_i == "a" & later$var_j == "c"], 0.05)
    }
  })
}

test_that("an offset alone, and times alone, give the usual fits", {
  skip_if_not_installed("survival")
  d <- row_data()
  d$w[] <- 1
  y <- row_response(d, "gaussian")
  frame <- data.frame(d$x, y = y, o = d$o)
  screen <- screen_pairs(y ~ . - o + offset(o), frame, method = "ssi", covariates = d$z, keep = 3)
  expect_row_tests(screen, d, y, "gaussian")
  expect_error(screen_pairs(d$x, y, offset = y + 1), "`offset` fits `y` exactly")
  d$o[] <- 0
  y <- survival::Surv(rexp(d$n, exp(d$eta)), rbinom(d$n, 1, 0.6))
  screen <- screen_pairs(d$x, y, "ssi", covariates = d$z)
  expect_row_tests(screen, d, y, "cox")
  expect_output(print(screen), paste("With", sum(y[, 2]), "events"))
})

test_that("the default refits a small Cox background with each pair", {
  skip_if_not_installed("survival")
  set.seed(2)
  x <- matrix(rnorm(300 * 52), 300, dimnames = list(NULL, c(letters, LETTERS)))
  y <- survival::Surv(rexp(300, exp(x[, 3] + 0.5 * x[, 1] * x[, 2])), rbinom(300, 1, 0.8))
  screen <- screen_pairs(x, y, robust = FALSE, keep = 1)
  expect_identical(summary(screen)$background$predictors, "c")
  held <- c("c", "a", "b", "I(a^2)", "I(b^2)")
  expected <- row_oracle(data.frame(x[, 1:3], y = y, w = 1, o = 0), held, "a:b", "cox")
  expect_equal(c(screen$statistic, screen$estimate), expected[c(1, 5)], tolerance = 1e-5)
})

test_that("a predictor that orders the times perfectly gets a finite test", {
  skip_if_not_installed("survival")
  set.seed(3)
  x <- matrix(rnorm(160), 40)
  y <- survival::Surv(rank(x[, 1] * x[, 2]))
  for (method in c("auto", "ssi")) {
    screen <- screen_pairs(x, y, method, rank_by = "statistic")
    expect_identical(c(screen$i[1], screen$j[1]), 1:2)
    expect_equal(screen$statistic[1], 2 * lfactorial(40), tolerance = 0.1)
    expect_true(all(is.finite(screen_pairs(x, survival::Surv(rank(x[, 1])), method)$p_value)))
  }
})

test_that("whole weights count as repeated rows for classes", {
  weights <- rep(1:3, 50)
  rows <- rep(1:150, weights)
  for (method in c("ssi", "bolt")) {
    x <- data.frame(a = iris[[1]] > 5.8, b = iris[[2]] > 3)
    expect_equal(
      screen_main(x, iris$Species, method, weights = weights)$statistic,
      screen_main(x[rows, ], iris$Species[rows], method)$statistic,
      tolerance = 1e-6
    )
  }
})

test_that("sampling weights fool SSI but not the default, whatever their unit", {
  set.seed(4)
  x <- matrix(rnorm(300 * 30), 300)
  weights <- 50 * rlnorm(300)
  for (y in list(x[, 1] + rnorm(300), x[, 1] + rlogis(300) > 0)) {
    expect_gt(nrow(screen_pairs(x, y, "ssi", weights = weights, alpha = 0.05)), 0)
    screen <- screen_pairs(x, y, weights = weights, keep = 5)
    expect_gt(min(screen$p_adjusted), 0.05)
    expect_equal(screen_pairs(x, y, weights = weights / 1e6, keep = 5)$p_value, screen$p_value)
  }
})

test_that("shards with other weights do not merge, and BOLT names its remedy", {
  shard <- function(k, ...) screen_pairs(mtcars[3:7], mtcars$mpg, shard = c(k, 2), ...)
  first <- shard(1, weights = mtcars$carb)
  expect_error(merge_screens(list(first, shard(2))), "other data")
  expect_error(merge_screens(list(first, shard(2, offset = mtcars$carb))), "other data")
  expect_error(shard(1, method = "bolt", offset = mtcars$am), "BOLT does not take `offset`.*auto")
})

test_that("futures give the same screen, and a checkpoint knows its weights", {
  skip_if_not_installed("future")
  folder <- tempfile()
  on.exit(unlink(folder, recursive = TRUE))
  given <- list(mtcars[3:7], mtcars$mpg, weights = mtcars$carb, offset = mtcars$am)
  sharded <- function(given) do.call(future_screen_pairs, c(given, shards = 2, checkpoint = folder))
  expect_identical(sharded(given), do.call(screen_pairs, given))
  expect_error(sharded(replace(given, "weights", list(mtcars$gear))), "other data")
})
