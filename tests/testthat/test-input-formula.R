test_that("a formula lists the predictors that it does in lm()", {
  d <- mtcars[c("mpg", "wt", "hp", "qsec", "drat")]
  formulas <- c(
    mpg ~ . - wt + wt, mpg ~ -wt + wt + hp, mpg ~ wt + (hp - wt), mpg ~ . - (wt - hp),
    mpg ~ . - (wt + hp), log(mpg) ~ ., mpg ~ 1 + wt + hp + wt, mpg ~ 0 + wt + hp + 1,
    mpg ~ wt + hp - 0, mpg ~ wt + log(hp) + I(qsec^2) - log(hp), mpg ~ poly(wt, 2) + hp
  )
  for (formula in formulas) {
    fit <- pair_lasso(formula, d, keep = 0, lambda = 0, thresh = 1e-18)
    expect_equal(coef(fit)[, 1], coef(lm(formula, d)), tolerance = 1e-5)
  }
  expect_warning(fit <- pair_lasso(mpg ~ mpg + wt + hp, d, keep = 0), "\"mpg\" is left out")
  expect_equal(rownames(coef(fit)), c("(Intercept)", "wt", "hp"))
})

test_that("what a formula cannot mean here is refused", {
  for (formula in c(mpg ~ wt + hp - 1, mpg ~ 0 + wt + hp, mpg ~ -1 + wt + hp)) {
    expect_error(pair_lasso(formula, mtcars), "set `intercept = FALSE`")
    expect_error(screen_pairs(formula, mtcars), "removes the intercept")
    fit <- pair_lasso(formula, mtcars, keep = 0, intercept = FALSE, lambda = 0, thresh = 1e-18)
    expect_equal(coef(fit)[-1, 1], coef(lm(formula, mtcars)), tolerance = 1e-5)
  }
  expect_error(pair_lasso(mpg ~ wt + hp + 2, mtcars), "the term \"2\"")
  expect_error(predict(pair_lasso(mpg ~ wt + am + offset(hp), mtcars, keep = 0), mtcars), "offset")
  expect_error(pair_lasso(mpg ~ 1, mtcars), "lists no predictors")
  expect_error(pair_lasso(mpg ~ . - weight, mtcars), "removes \"weight\"")
  expect_error(pair_lasso(mpg ~ ., mtcars$wt, data = mtcars), "leave out `y`")
})

test_that("a formula's frame keeps the row names of the data", {
  expect_equal(rownames(formula_inputs(mpg ~ log(wt) + hp, mtcars)$x), rownames(mtcars))
  expect_null(row_labels(formula_inputs(Sepal.Length ~ ., iris)$x))
})

test_that("a formula may list thousands of predictors", {
  set.seed(1)
  d <- as.data.frame(matrix(rnorm(10 * 3001), 10))
  formula <- reformulate(names(d)[-1], "V1")
  fit <- pair_lasso(formula, d, keep = 0, nlambda = 3)
  expect_equal(rownames(coef(fit))[-1], names(d)[-1])
  expect_true(could_be_typed(formula[[3]]))
})
