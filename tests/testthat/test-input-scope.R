test_that("a saved fit keeps its terms' constants and functions, and none of the data", {
  set.seed(1)
  cohort <- data.frame(a = runif(300) + 1, b = rnorm(300), y = rnorm(300))
  train <- function(everyone, kind, unused) {
    patients <- everyone[1:200, ]
    shift <- 2
    bend <- function(patients, times = 2) {
      if (times == 0) patients else bend(log(patients + shift), times - 1)
    }
    formula <- list(
      y ~ log(a) + b, y ~ log(a + shift) + b, y ~ bend(a) + b,
      y ~ I(a / mean(everyone$a)) + b, y ~ sapply(a, function(v) v^shift) + b
    )[[kind]]
    list(
      fit = pair_lasso(formula, patients, keep = 0, lambda = 0, thresh = 1e-18),
      expected = unname(predict(lm(formula, patients), everyone))
    )
  }
  for (kind in 1:5) {
    trained <- train(cohort, kind)
    expect_false(holds_number(trained$fit, cohort$b[7]))
    restored <- unserialize(serialize(trained$fit, NULL))
    expect_equal(c(predict(restored, cohort)), trained$expected, tolerance = 1e-5)
  }
  expect_true(holds_number(lm(y ~ b, cohort), cohort$b[7]))
})

test_that("a term that needs the data themselves says so at prediction", {
  set.seed(2)
  patients <- data.frame(a = runif(50), b = rnorm(50), y = rnorm(50))
  centre <- function(v) v - mean(patients$a)
  fit <- pair_lasso(y ~ centre(a) + b, patients, keep = 0)
  expect_false(holds_number(fit, patients$b[7]))
  restored <- unserialize(serialize(fit, NULL))
  expect_error(predict(restored, patients), "needs \"patients\"", class = "boltssi_error")
})
