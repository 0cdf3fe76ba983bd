test_that("weights and offsets are looked up in `data` first, as by lm()", {
  carb <- rev(mtcars$carb)
  fit <- function(form) deviance(lm(form, mtcars, weights = carb, offset = log(qsec)))
  right <- 32 * log(fit(mpg ~ wt + hp) / fit(mpg ~ wt * hp))
  ssi <- function(...) screen_pairs(..., method = "ssi")$statistic
  expect_equal(ssi(mpg ~ wt + hp, mtcars, weights = carb, offset = log(qsec)), right)
  expect_equal(ssi(mtcars, mpg ~ wt + hp, weights = carb, offset = log(qsec)), right)
  lasso <- function(...) coef(pair_lasso(mpg ~ wt + hp, ..., keep = 1, nlambda = 3))
  expect_identical(lasso(data = mtcars, weights = carb), lasso(mtcars, weights = mtcars$carb))
  main <- function(...) screen_main(mpg ~ wt + hp, mtcars, ...)
  expect_identical(main(weights = carb), main(weights = mtcars$carb))
  expect_error(main(weights = carb * unknown), "Cannot compute `weights` from .*unknown")
})

test_that("other names mean what they do for the caller", {
  form <- mpg ~ wt + hp
  power <- 1
  weights_of <- function(power, cars) {
    list(
      problem_of(form, mtcars, weights = carb^power)$weights,
      problem_of(form, mtcars, weights = cars$carb)$weights
    )
  }
  environment(problem_of) <- asNamespace("boltssi")
  expect_identical(weights_of(2, mtcars[32:1, ]), list(mtcars$carb^2, rev(mtcars$carb)))
})
