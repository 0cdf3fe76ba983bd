test_that("update() repeats the call with its changes", {
  set.seed(1)
  fit <- cv_pair_lasso(mpg ~ wt + hp + qsec, data = mtcars, keep = 2, nlambda = 5)
  expect_identical(update(fit, foldid = fit$foldid)$cvm, fit$cvm)
  mains <- update(fit, . ~ . - qsec + drat, keep = 0, nlambda = NULL)
  peer <- glmnet::glmnet(as.matrix(mtcars[c("wt", "hp", "drat")]), mtcars$mpg)
  expect_s3_class(mains, "cv_pair_lasso")
  expect_equal(mains$lambda, peer$lambda)
  expect_identical(
    update(pair_lasso(mpg ~ ., mtcars, keep = 0), keep = 3, evaluate = FALSE),
    quote(boltssi::pair_lasso(x = mpg ~ ., y = mtcars, keep = 3))
  )
  piped <- mtcars[1:4] |> pair_lasso(mpg ~ ., keep = 0)
  expect_equal(rownames(coef(update(piped, log(.) ~ . - cyl)))[-1], c("disp", "hp"))
  expect_error(update(fit, 3), "`formula.` must be a formula")
  expect_error(update(pair_lasso(mtcars[2:4], mtcars$mpg), . ~ . - hp), "not made from a formula")
  expect_error(update(readRDS(test_path("fixtures", "format-1", "fit.rds"))), "without its call")
})

test_that("the stored call holds no data, however it was made", {
  set.seed(2)
  d <- data.frame(a = rnorm(40), b = rnorm(40), y = rpois(40, 3))
  local_family <- function() poisson()
  fits <- list(
    do.call(pair_lasso, list(y ~ a + b, data = d, keep = 0, family = local_family)),
    do.call(cv_pair_lasso, list(d[1:2], d$y, keep = 0, family = poisson())),
    eval(bquote(pair_lasso(cbind(a = d$a, b = .(d$b)), d$y, keep = 0))),
    Map(pair_lasso, list(d[1:2]), list(d$y), keep = 0)[[1]]
  )
  for (fit in fits) {
    expect_false(holds_number(fit, d$b[7]))
  }
  expect_error(update(fits[[1]], nlambda = 5), "given \"data\" as values")
  peer <- glmnet::glmnet(as.matrix(d[1:2]), d$y, "poisson", nlambda = 5)
  expect_equal(update(fits[[1]], data = d, nlambda = 5)$lambda, peer$lambda)
})
