test_that("new data are matched by name and level", {
  set.seed(7)
  d <- mixed_frame(200)
  fit <- cv_pair_lasso(y ~ ., data = d, keep = 4)
  expected <- c(predict(fit, newdata = d))
  shuffled <- cbind(id = paste0("s", 1:200), rev(d), notes = I(as.list(1:200)))
  expect_equal(c(predict(fit, shuffled)), expected)
  expect_equal(c(predict(fit, droplevels(d[7, ]))), expected[7])
  expect_equal(c(predict(fit, transform(d, arm = factor(arm, c("z", "c", "b", "a"))))), expected)
  retyped <- transform(d, arm = as.character(arm), smoker = smoker + 0)
  expect_equal(c(predict(fit, retyped)), expected)
  expect_equal(dim(predict(fit, d[0, ])), c(0, 1))
  expect_error(predict(fit, d[-3], s = 0), "lacks the model's column \"noise\"")
  early <- fit$lambda[2]
  used <- vapply(names(d), function(name) any(grepl(name, tidy(fit, s = early)$term)), NA)
  expect_false(used[["noise"]])
  expect_equal(predict(fit, d[used], s = early), predict(fit, d, s = early))
  expect_equal(dim(predict(fit, d["y"], s = fit$lambda[1])), c(200, 1))
  expect_error(predict(fit, transform(d, town = "Rye"), s = 0), "\"town\".*level \"Rye\"")
  expect_error(predict(fit, transform(d, dose = "high")), "\"dose\".*fitted on numbers")
  expect_error(predict(fit, d, lambda = 1), "Unknown argument `lambda`")

  x <- as.matrix(d[1:3])
  fit <- pair_lasso(x, d$y, keep = 2)
  expect_equal(predict(fit, x[5, 3:1]), predict(fit, x[5, , drop = FALSE]))
  expect_equal(predict(fit, Matrix::Matrix(x, sparse = TRUE)), predict(fit, unname(x)))
  expect_error(predict(fit, unname(x[, 1:2])), "has 2 columns but the model was fitted on 3")
})

test_that("a level that occurs only in dropped rows is unseen, as in lm()", {
  set.seed(1)
  d <- data.frame(a = rnorm(90), b = rnorm(90), g = rep(c("u", "v", "z"), 30))
  for (lost in c("u", "z")) {
    d$y <- ifelse(d$g == lost, NA, d$a + 10 * (d$g == "v") + rnorm(90))
    fit <- function(...) suppressMessages(pair_lasso(..., keep = 0, lambda = 0, thresh = 1e-14))
    fits <- list(
      fit(y ~ ., d), fit(d[1:2], d$y, covariates = d["g"]), fit(d[1:2], d$y, extra = d["g"])
    )
    seen <- d[d$g != lost, ]
    for (model in fits) {
      expect_error(predict(model, d), paste0("level \"", lost, "\", which the model has not seen"))
      expect_equal(c(predict(model, seen)), unname(fitted(lm(y ~ ., d))), tolerance = 1e-5)
    }
  }
})

test_that("side tables of new rows in another order get a warning", {
  fit <- pair_lasso(
    mpg ~ log(wt) + hp, mtcars,
    covariates = mtcars["qsec"], extra = mtcars["drat"], keep = 0
  )
  sorted <- mtcars[order(rownames(mtcars)), ]
  new <- mtcars[c("wt", "hp")]
  expect_silent(predict(fit, new, covariates = mtcars["qsec"], extra = mtcars["drat"]))
  expect_warning(
    predict(fit, new, covariates = sorted["qsec"], extra = mtcars["drat"]),
    "`covariates` has the row names of `newx` in another order"
  )
  expect_warning(
    predict(fit, new, covariates = mtcars["qsec"], extra = sorted["drat"]),
    "`extra` has the row names of `newx` in another order"
  )
})
