test_that("a curve can be had without the pairs that joined the background by luck", {
  set.seed(21)
  x <- normals(300, 40)
  fit <- cv_pair_lasso(x, x[, 1]^2 + rnorm(300))
  expect_output(print(fit), "curved main effects and no pairs")
})

test_that("cross-validation chooses the shape that made the data", {
  set.seed(1)
  x <- normals(400, 6)
  kinds <- function(signal) {
    fit <- cv_pair_lasso(x[1:200, ], signal[1:200] + rnorm(200, sd = 0.5), nlambda = 30)
    expect_lt(mean((predict(fit, x[-(1:200), ], "lambda.min") - signal[-(1:200)])^2), 0.1)
    terms <- summary(fit)$terms
    unique(terms$kind[which(abs(terms$standardised) > 0.1)])
  }
  expect_identical(kinds(x[, 1] - x[, 2]), "main")
  expect_identical(kinds(x[, 1] * x[, 2]), "pair")
  # A correlated neighbour's product could stand in for the curve.
  x[, 2] <- 0.8 * x[, 1] + 0.6 * x[, 2]
  expect_identical(kinds(2 * abs(x[, 1])), "curve")
})

test_that("many weak pairs all enter, within the scope, unless the call selects", {
  set.seed(2)
  x <- normals(200, 10)
  ends <- combn(9, 2)
  y <- rowSums(x[, ends[1, ]] * x[, ends[2, ]]) + x[, 1]^2 + rnorm(200)
  fit <- cv_pair_lasso(x, y, between = list(1:9, 1:9), rounds = 1, nlambda = 30)
  expect_setequal(
    grep(":", rownames(coef(fit)), value = TRUE), paste0("V", ends[1, ], ":V", ends[2, ])
  )
  expect_output(print(fit), "all pairs that fit")
  chosen <- cv_pair_lasso(x, y, keep = 3, nlambda = 5)
  expect_length(rownames(coef(chosen)), 1 + 10 + 3)
})

test_that("pairs beyond the screen's list keep to its scope", {
  problem <- new_problem(mtcars[2:6], mtcars$mpg)
  scope <- new_plan(problem, as_settings(list(between = list(2))))$scope
  found <- list(pairs = list(i = 2L, j = 3L), skipped = list(column = 5L))
  expect_equal(other_pairs(found, scope, problem), data.frame(i = 1:2, j = c(2L, 4L)))
})

test_that("the default model keeps the parents of curves and pairs under hierarchy", {
  set.seed(3)
  x <- normals(120, 3)
  y <- x[, 1]^2 + x[, 2] * x[, 3] + rnorm(120, sd = 0.3)
  fit <- cv_pair_lasso(x, y, hierarchy = TRUE, nlambda = 8, nfolds = 3)
  expect_true(all(c("V1", "V2", "V3", "V1^2", "V2:V3") %in% tidy(fit)$term))
})

test_that("a long path ends after its best penalty, and loses nothing by it", {
  withr::local_seed(4)
  x <- matrix(rbinom(300 * 250, 1, 0.5), 300)
  y <- drop(x[, 1:30] %*% rnorm(30)) + rnorm(300, sd = 2)
  lasso <- function(...) cv_pair_lasso(x, y, method = "bolt", rounds = 1, foldid = 1:300 %% 3, ...)
  short <- lasso()
  whole <- lasso(lambda.min.ratio = 1e-4)
  expect_gt(min(short$lambda), 10 * min(whole$lambda))
  expect_lt(min(short$lambda), whole$lambda.min)
  expect_equal(min(short$cvm), min(whole$cvm), tolerance = 0.01)
})
