test_that("rows without a weight or an offset are dropped as lm() drops them", {
  weights <- replace(mtcars$carb, 1:2, c(0, NA))
  offset <- replace(mtcars$drat, 5, NA)
  expect_message(
    problem <- problem_of(mtcars[3:4], mtcars$mpg, weights = weights, offset = offset),
    "Dropped 2 rows with a missing response or weight or offset; 29 remain"
  )
  expect_length(problem$y, nobs(lm(mpg ~ hp, mtcars, weights = weights, offset = offset)))
  part <- subset_problem(problem, 2:3)
  expect_identical(part$weights, weights[c(4, 6)])
  expect_identical(part$offset, offset[c(4, 6)])
  expect_null(subset_problem(problem_of(mtcars[3:4], mtcars$mpg), 2:3)$weights)
})

test_that("a formula's offsets add up with the argument", {
  formula <- mpg ~ hp + offset(log(wt)) + disp + stats::offset(am)
  problem <- problem_of(formula, mtcars, offset = mtcars$vs)
  expect_equal(problem$offset, log(mtcars$wt) + mtcars$am + mtcars$vs)
  expect_identical(problem$data$names, c("hp", "disp"))
  expect_error(problem_of(mpg ~ offset(wt), mtcars), "lists no predictors")
  expect_error(problem_of(mpg ~ hp + offset(), mtcars), "takes one value")
  expect_error(problem_of(mpg ~ ., mtcars, covariates = ~ am + offset(wt)), "as `offset`")
})

test_that("bad weights and offsets are named", {
  given <- function(...) problem_of(mtcars[3:4], mtcars$mpg, ...)
  expect_error(given(weights = 1:3), "`weights` has 3 values")
  expect_error(given(weights = -mtcars$am), "negative")
  expect_error(given(weights = numeric(32)), "0 or missing in every row")
  expect_error(given(weights = "wt"), "a number for each row")
  expect_error(given(offset = log(mtcars$am)), "`offset` holds Inf")
  expect_error(given(offset = rep(NA_real_, 32)), "known offset")
  expect_warning(given(weights = setNames(1:32, rev(rownames(mtcars)))), "another order")
  expect_error(problem_of(iris[1:3], iris$Species, offset = iris[[4]]), "takes no `offset`")
})

test_that("right-censored times are a response, and other kinds are refused", {
  skip_if_not_installed("survival")
  given <- function(y, ...) problem_of(mtcars[3:4], y, ...)
  times <- survival::Surv(mtcars$mpg, replace(mtcars$am, 1, NA))
  expect_message(problem <- given(times), "Dropped 1 row")
  expect_identical(problem$family$name, "cox")
  expect_identical(problem[c("y", "status")], list(y = mtcars$mpg[-1], status = mtcars$am[-1]))
  expect_error(given(survival::Surv(mtcars$mpg, factor(mtcars$gear))), "one kind of event, use")
  expect_error(given(survival::Surv(mtcars$mpg, mtcars$am, type = "left")), "left")
  expect_error(given(survival::Surv(mtcars$mpg, numeric(32))), "no event")
  expect_error(given(survival::Surv(rep(1, 32))), "at one time")
  expect_error(given(survival::Surv(mtcars$mpg), family = "poisson"), "does not take")
  expect_error(given(mtcars$mpg, family = "cox"), "needs survival times")
})
