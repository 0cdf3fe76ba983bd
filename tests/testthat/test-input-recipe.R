test_that("computed terms of a formula use the training data's constants", {
  fit <- pair_lasso(mpg ~ scale(wt) + log(hp) + qsec, mtcars, keep = 2)
  expect_equal(predict(fit, mtcars[2:3, ]), predict(fit, mtcars)[2:3, ])
  hp <- rev(mtcars$hp)
  expect_error(predict(fit, mtcars[names(mtcars) != "hp"]), "lack.*log.hp")
  d <- data.frame(mpg = mtcars$mpg, x = I(as.matrix(mtcars[3:6])))
  fit <- pair_lasso(mpg ~ x, d, keep = 2)
  expect_equal(predict(fit, d), predict(pair_lasso(d$x, d$mpg, keep = 2), d$x), ignore_attr = TRUE)
})

test_that("new rows may be a vector or a list of variables", {
  fit <- function(...) pair_lasso(..., keep = 0, lambda = 0, thresh = 1e-18)
  expect_equal(
    c(predict(fit(mpg ~ log(wt) + hp, mtcars), c(wt = 3, hp = 100))),
    unname(predict(lm(mpg ~ log(wt) + hp, mtcars), list(wt = 3, hp = 100))),
    tolerance = 1e-5
  )
  x <- as.matrix(mtcars[3:6])
  for (rows in list(1:2, 5)) {
    new <- list(x = x[rows, , drop = FALSE])
    expect_equal(
      c(predict(fit(mtcars$mpg ~ x), new)), unname(predict(lm(mtcars$mpg ~ x), new)),
      tolerance = 1e-5
    )
  }
})
