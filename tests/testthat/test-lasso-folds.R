test_that("folds are stratified and follow the seed", {
  set.seed(5)
  x <- normals(200, 5)
  y <- rep(c("rare", "common"), c(15, 185))
  fit <- function(seed) withr::with_seed(seed, cv_pair_lasso(x, y, keep = 2, nlambda = 5))
  expect_equal(c(table(fit(1)$foldid[y == "rare"])), rep(3, 5), ignore_attr = TRUE)
  expect_identical(fit(1), fit(1))
  expect_false(identical(fit(1)$foldid, fit(2)$foldid))
})

test_that("a fit's folds can be passed back when rows were dropped", {
  set.seed(1)
  fit <- function(...) {
    suppressMessages(cv_pair_lasso(Ozone ~ Wind + Temp + Day, airquality, keep = 0, ...))
  }
  first <- fit()
  expect_identical(fit(foldid = first$foldid)$cvm, first$cvm)
  known <- airquality[!is.na(airquality$Ozone), ]
  peer <- glmnet::cv.glmnet(
    as.matrix(known[c("Wind", "Temp", "Day")]), known$Ozone,
    foldid = first$foldid, lambda = first$lambda
  )
  expect_equal(first$cvm, peer$cvm, ignore_attr = TRUE)
  every_row <- replace(rep(NA, 153), !is.na(airquality$Ozone), first$foldid)
  expect_identical(fit(foldid = every_row)$cvm, first$cvm)
  expect_error(fit(foldid = rep(1:4, 30)), "120 values but `x` has 153 rows, of which 116")
})

test_that("a group stays within one fold, and the folds are even", {
  withr::local_seed(1)
  family <- sample(rep(1:60, rep(1:4, 15)))
  x <- normals(150, 3)
  y <- family %% 5 == 0
  fit <- cv_pair_lasso(x, y, groups = family, keep = 0, nlambda = 5)
  expect_true(all(rowSums(table(family, fit$foldid) > 0) == 1))
  expect_identical(tabulate(fit$foldid), rep(30L, 5))
  expect_true(all(table(y, fit$foldid) > 0))
  lasso <- function(...) cv_pair_lasso(x, x[, 1], keep = 0, nlambda = 5, ...)
  expect_warning(lasso(groups = family, foldid = rep(1:3, 50)), "one group into different folds")
  expect_error(lasso(groups = family %% 4), "only 4 groups for 5 folds")
})
