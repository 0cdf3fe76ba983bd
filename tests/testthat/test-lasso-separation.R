test_that("levels of a covariate with one class leave the other terms as without their rows", {
  withr::local_seed(1)
  x <- normals(600, 3)
  centre <- gl(6, 100)
  y <- rbinom(600, 1, plogis(x[, 1] * x[, 2] - 1))
  y[centre %in% c(1, 3)] <- 0
  y[centre == 6] <- 1
  mixed <- centre %in% c(2, 4, 5)
  right <- glm(y ~ centre + x + x[, 1]:x[, 2], binomial, subset = mixed)
  for (covariates in list(centre, stats::model.matrix(~centre)[, -1])) {
    fit <- pair_lasso(
      x, y, covariates = covariates, keep = 1, method = "ssi", lambda = c(0.05, 0), thresh = 1e-12
    )
    chances <- predict(fit, x, 0, "response", covariates = covariates)[, 1]
    expect_equal(chances[mixed], fitted(right), tolerance = 1e-4, ignore_attr = TRUE)
    expect_lt(max(tapply(abs(chances - y), centre, stats::median)[c(1, 3, 6)]), 0.01)
    deviance <- -2 * sum(dbinom(y, 1, mean(y), log = TRUE))
    expect_equal(fit$dev.ratio[2], 1 - deviance(right) / deviance, tolerance = 1e-5)
  }
  y[1] <- 1
  fit <- cv_pair_lasso(x, y, covariates = centre, nfolds = 3, nlambda = 20)
  expect_true("pair" %in% tidy(fit, "lambda.min")$kind)
  expect_error(pair_lasso(x, x[, 3] > 0, covariates = x[, 3], keep = 0), "separate the classes")
})
