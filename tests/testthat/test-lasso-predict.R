test_that("missing predictors get training means and modes", {
  set.seed(8)
  d <- mixed_frame(200)
  d$weight[1:10] <- NA
  d$arm[5:12] <- NA
  expect_message(fit <- pair_lasso(y ~ ., d, keep = 3), "Filled 18 missing")
  filled <- d
  filled$weight[1:10] <- mean(d$weight, na.rm = TRUE)
  filled$arm[5:12] <- names(which.max(table(d$arm)))
  expect_message(predicted <- predict(fit, d[1:12, ]), "Filled")
  expect_equal(predicted, predict(fit, filled[1:12, ]))
  lone <- suppressMessages(predict(fit, transform(d[1, ], weight = NA)))
  expect_equal(c(lone), unname(predicted[1, ]))
})

test_that("a saved fit predicts in a new process", {
  skip_if_not_installed("callr")
  set.seed(10)
  d <- mixed_frame(100)
  fit <- cv_pair_lasso(y ~ ., d, keep = 3)
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  restored <- callr::r(function(file, d) {
    library(boltssi)
    list(predict(readRDS(file), d), tidy(readRDS(file)))
  }, list(file, d))
  expect_identical(restored, list(predict(fit, d), tidy(fit)))
})

test_that("uncentred coefficients give the predictions from the terms' names alone", {
  set.seed(11)
  d <- data.frame(a = rnorm(200, 10), b = rnorm(200, -3), c = runif(200), age = rnorm(200, 50))
  d$y <- with(d, a * b + (a - 10)^2 + 3 * abs(b + 3) + age + rnorm(200, sd = 0.3))
  by_name <- function(coefficients) {
    code <- c("1", sub(":", "*", rownames(coefficients)[-1]))
    columns <- vapply(code, function(term) eval(str2lang(term), d) + numeric(200), numeric(200))
    as.matrix(columns %*% coefficients)
  }
  fit <- cv_pair_lasso(y ~ ., d, covariates = "age", nlambda = 20)
  expect_true(all(c("pair", "curve") %in% tidy(fit)$kind))
  s <- c(fit$lambda.min, 0.3)
  expect_equal(by_name(coef(fit, s, centred = FALSE)), predict(fit, d, s), ignore_attr = TRUE)

  exact <- pair_lasso(y ~ a + b, d, keep = 1, lambda = 0, thresh = 1e-14)
  expect_equal(coef(exact, centred = FALSE)[, 1], coef(lm(y ~ a * b, d)), tolerance = 1e-5)
  classes <- pair_lasso(d[1:3], cut(d$y, quantile(d$y, 0:3 / 3) + -1:2), keep = 2, lambda = 0.01)
  expect_equal(
    sapply(coef(classes, centred = FALSE), by_name), predict(classes, d)[, , 1],
    ignore_attr = TRUE
  )
  expect_error(coef(fit, centred = NA), "`centred` must be")
})
