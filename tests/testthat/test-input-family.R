log_families <- list(stats::Gamma("log"), stats::inverse.gaussian("log"))

test_that("the log link gives glm()'s tests, for numbers, factors and missing values", {
  set.seed(1)
  x <- data.frame(normals(200, 3), u = gl(3, 1, 200), v = sample(gl(4, 50)))
  y <- 1e4 * draw_response("Gamma", x$X1 * x$X2 + x$X3)
  x$X3[1:20] <- NA
  for (family in log_families) {
    for (given in list(NULL, data.frame(age = rnorm(200)))) {
      expected <- all_tests(x, function(a, b) glm_test(a, b, y, family, given))
      screen <- function(...) screen_pairs(x, y, family = family, covariates = given, ...)
      expect_tests(screen(method = "ssi"), expected)
      plain <- screen(background = FALSE, robust = FALSE)
      expect_tests(plain, expected, absolute = 1e-3, relative = 1e-3)
    }
  }
})

test_that("the log link gives glm()'s estimate and error, with weights and an offset", {
  set.seed(2)
  d <- data.frame(a = rnorm(150), b = rnorm(150), w = runif(150, 1, 3), days = runif(150, 1, 30))
  d$y <- d$days * draw_response("Gamma", d$a * d$b)
  for (family in log_families) {
    fit <- glm(y ~ a * b + offset(log(days)), family, d, w, control = list(epsilon = 1e-14))
    test <- test_pairs(
      y ~ a + b + offset(log(days)), d, cbind("a", "b"),
      method = "ssi", family = family, weights = w
    )
    expected <- unname(coef(summary(fit))["a:b", 1:2])
    expect_equal(c(test$estimate, test$std_error), expected, tolerance = 1e-6)
  }
})

test_that("a very skewed response reaches the least deviance, where glm()'s steps may not", {
  set.seed(3)
  x <- matrix(rt(30 * 25, 3), 30)
  y <- rgamma(30, 0.2)
  screen <- screen_pairs(x, y, "ssi", Gamma("log"), keep = Inf)
  expect_identical(nrow(screen), 300L)
  ratios <- function(design) {
    ratio <- function(beta) y * exp(-c(design %*% beta))
    best <- nlminb(
      numeric(ncol(design)), function(beta) sum(ratio(beta) - log(ratio(beta))),
      function(beta) c(crossprod(design, 1 - ratio(beta))),
      function(beta) crossprod(design, ratio(beta) * design)
    )
    ratio(best$par)
  }
  for (row in c(1:5, 150L)) {
    sides <- x[, c(screen$i[row], screen$j[row])]
    small <- ratios(cbind(1, sides))
    large <- ratios(cbind(1, sides, sides[, 1L] * sides[, 2L]))
    gain <- 2 * sum(small - log(small) - large + log(large))
    expect_equal(screen$statistic[row], gain / (sum((large - 1)^2) / 26), tolerance = 1e-4)
  }
})

test_that("the log link serves the default search, shards and the lasso", {
  skip_if_not_installed("future")
  set.seed(4)
  x <- normals(400, 12)
  y <- cbind(both = draw_response("Gamma", x[, 2] * x[, 5] + 2 * x[, 7] + 2 * x[, 8]))
  y <- cbind(y, additive = draw_response("Gamma", 2 * x[, 7] + 2 * x[, 8]))
  found <- find_interactions(x, y, family = Gamma("log"))
  expect_identical(paste(found$trait, found$i, found$j), "both 2 5")
  expect_equal(found$estimate, 0.25, tolerance = 0.15)
  expect_identical(find_interactions(x, y, family = Gamma("log"), shards = 2), found)
  shard <- function(k, family) screen_pairs(x, y[, 1], "ssi", family, shard = c(k, 2))
  whole <- screen_pairs(x, y[, 1], "ssi", Gamma("log"))
  expect_equal(merge_screens(lapply(1:2, shard, Gamma("log")))$statistic, whole$statistic)
  expect_error(merge_screens(list(shard(1, Gamma("log")), shard(2, "Gamma"))), "other settings")
  fit <- do.call(pair_lasso, list(quote(x), quote(y[, 1]), family = Gamma("log"), keep = 1))
  expect_equal(coef(update(fit)), coef(fit))
  expect_equal(predict(fit, x, type = "response"), exp(predict(fit, x)))
})

test_that("other links are refused with those that are taken", {
  expect_error(check_family(Gamma("identity")), "canonical link, inverse, or the log link")
  expect_error(check_family(poisson("sqrt")), "canonical link, log.", fixed = TRUE)
  expect_identical(check_family("inverse")$name, "inverse.gaussian")
})
