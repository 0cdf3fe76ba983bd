test_that("`x` and `extra` are each matched by name or by position", {
  set.seed(1)
  x <- matrix(rnorm(200), 100)
  named <- `colnames<-`(x, c("a", "b"))
  extra <- data.frame(age = rnorm(100, 50, 10), bmi = rnorm(100, 25, 3))
  bare <- unname(as.matrix(extra))
  y <- x[, 1] + extra$age + rnorm(100)
  fit <- function(x, extra) pair_lasso(x, y, extra = extra, keep = 0, lambda = 0, thresh = 1e-14)
  expect_fitted <- function(...) {
    expect_equal(c(predict(...)), unname(fitted(lm(y ~ x + bare))), tolerance = 1e-5)
  }
  for (model in list(fit(x, extra), fit(named, extra))) {
    expect_fitted(model, x, extra = extra[2:1])
    expect_fitted(model, x, extra = cbind(other = 1, extra))
    expect_fitted(model, named, extra = bare)
    expect_fitted(model, cbind(x, bare))
    expect_fitted(model, cbind(extra[2:1], named))
    expect_error(predict(model, x, extra = extra["age"]), "`extra` lacks .* \"bmi\"")
  }
  expect_fitted(fit(named, bare), named[, 2:1], extra = extra)
  expect_error(predict(fit(x, bare), x[, c(1, 2, 2)], extra = bare[, 1]), "`newx` has 3 columns")
})

test_that("markers without IDs are matched by their loci", {
  set.seed(2)
  g <- matrix(rbinom(1200, 2, 0.4), 200)
  y <- g[, 2] - g[, 6] + rnorm(200)
  fileset <- function(order, id = ".", position = 100 * order) {
    read_plink(write_fileset(`colnames<-`(g[, order], rep(id, 6)), position = position))
  }
  fit <- function(x) pair_lasso(x, y, keep = 0, lambda = 0, thresh = 1e-14)
  expected <- unname(fitted(lm(y ~ g)))
  model <- fit(fileset(1:6))
  expect_equal(c(predict(model, fileset(c(4:6, 1:3)))), expected, tolerance = 1e-5)
  expect_equal(rownames(coef(model))[2], "1:100:A:G")
  expect_error(predict(model, fileset(1:6, position = 1:6)), "lacks the model's column")

  shared <- fit(fileset(1:6, "twin"))
  expect_equal(c(predict(shared, fileset(1:6, "twin"))), expected, tolerance = 1e-5)
  expect_equal(c(predict(shared, fileset(6:1, "twin"))), expected, tolerance = 1e-5)
  expect_error(predict(shared, fileset(1:6, "twin", c(1:5 * 100, 7))), "at another position")

  # As the second release saved it.
  shared$predictors[c("places", "memory")] <- NULL
  shared$predictors$namesakes <- list(columns = 1:6, loci = paste(1, 100 * 1:6))
  expect_equal(c(predict(shared, fileset(6:1, "twin"))), expected, tolerance = 1e-5)

  # As the first release saved it.
  model$predictors <- list(
    names = rep(".", 6), named = TRUE, labels = vector("list", 6), markers = 6L,
    alleles = model$predictors$alleles
  )
  expect_warning(predicted <- predict(model, fileset(1:6)), "matched by position")
  expect_equal(c(predicted), expected, tolerance = 1e-5)
})
