test_that("covariates may be named or given as a formula, and then are not paired", {
  expected <- screen_pairs(mpg ~ . - wt - am, mtcars, covariates = mtcars[c("wt", "am")])
  expect_identical(screen_pairs(mpg ~ ., mtcars, covariates = c("wt", "am")), expected)
  expect_identical(screen_pairs(mtcars, mpg ~ ., covariates = ~ wt + am), expected)
  for (x in list(mtcars[-1], as.matrix(mtcars[-1]))) {
    screen <- screen_pairs(x, mtcars$mpg, "ssi", covariates = ~ log(wt) + am)
    values <- cbind(log(mtcars$wt), mtcars$am)
    peer <- screen_pairs(mpg ~ . - wt - am, mtcars, "ssi", covariates = values)
    expect_equal(screen[-(1:2)], peer[-(1:2)])
    expect_identical(colnames(x)[screen$i], screen$var_i)
  }
  expect_error(screen_pairs(mpg ~ ., mtcars, covariates = "weight"), "names no column: \"weight\"")
  expect_error(screen_pairs(mpg ~ ., mtcars, covariates = mpg ~ wt), "has one side")
})

test_that("a lasso computes its covariates' terms in new data", {
  fit <- pair_lasso(mpg ~ hp + qsec, mtcars, covariates = ~ poly(wt, 2), keep = 0, lambda = 0)
  peer <- lm(mpg ~ hp + qsec + poly(wt, 2), mtcars)
  expect_equal(predict(fit, mtcars[1:3, ])[, 1], predict(peer, mtcars[1:3, ]), tolerance = 1e-3)
})

test_that("a column of `x` that is named as a covariate may have many levels", {
  withr::local_seed(1)
  x <- data.frame(batch = gl(40, 5), a = rnorm(200), b = rnorm(200))
  y <- rnorm(40)[x$batch] + x$a * x$b + rnorm(200)
  right <- 200 * log(deviance(lm(y ~ ., x)) / deviance(lm(y ~ . + a:b, x)))
  for (covariates in list("batch", ~batch)) {
    screen <- screen_pairs(x, y, "ssi", covariates = covariates)
    expect_equal(c(screen$i, screen$j, screen$statistic), c(2, 3, right))
    expect_identical(nrow(screen_about(screen)$skipped), 0L)
  }
})

test_that("covariates that memory cannot hold are refused at once", {
  withr::local_options(boltssi.memory = 1e8)
  centre <- gl(1000, 20)
  expect_error(
    screen_pairs(normals(20000, 3), rnorm(20000), covariates = centre),
    "`covariates` make 999 columns of 20,000 rows, and need about 0.96 GB"
  )
})
