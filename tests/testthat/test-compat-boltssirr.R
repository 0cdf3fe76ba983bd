test_that("SSI lists every pair from 0, and ignores a shift", {
  set.seed(1)
  x <- normals(80, 5)
  y <- x[, 1] * x[, 4] + rnorm(80)
  expected <- all_tests(x, function(a, b) glm_test(a, b, y))
  expected <- cbind(expected$statistic, expected$i - 1, expected$j - 1)
  expect_equal(SSI(x, y), expected)
  expect_equal(SSI(x + 5, cbind(y)), expected)
  expect_equal(SSI(cbind(x, 1), y)[5, ], c(0, 0, 5))
})

test_that("BOLT_SSI gives the table's exact statistic for coded data, else SSI's", {
  set.seed(2)
  x <- genotypes(300, 6)
  y <- rbinom(300, 1, plogis(x[, 1] - x[, 2]))
  best <- BOLT_SSI(x, y, 3, thread_num = 1000L)
  expect_equal(dim(best), c(3, 3))
  expected <- glm_test(factor(x[, best[1, 1]]), factor(x[, best[1, 2]]), y, "binomial")
  expect_equal(best[1, 3], expected[["statistic"]])
  x <- normals(30, 20)
  y <- x[, 2] * x[, 5] + rnorm(30, sd = 0.1)
  expect_equal(BOLT_SSI(x, y)[1, ], c(2, 5, glm_test(x[, 2], x[, 5], y)[[1]]))
  rows <- vapply(c(-1, 0, 150), function(pairs) nrow(BOLT_SSI(x, y, pairs)), 1L)
  expect_equal(rows, c(30, 0, 150))
})

test_that("the fits have BOLTSSIRR's shapes, with nothing left unfilled", {
  set.seed(3)
  d <- simulate_example(1, 120, 20, sigma = 0.1)
  fields <- c(
    "lambdas", "beta", "covs", "iter", "lambda_min", "cve", "cvse", "xcenter", "xs", "pairs"
  )
  plain <- BOLT_SSI_RR(d$x, d$y, 0, nLambda = 30)
  expect_named(plain, fields)
  expect_equal(c(dim(plain$beta), dim(plain$pairs)), c(20, 30, 0, 1))
  expect_true(all(is.na(c(plain$cve, plain$cvse, plain$lambda_min))))
  expect_error(BOLT_Predict(d$x, plain), "CV_BOLT_SSI_RR")

  fit <- CV_BOLT_SSI_RR(d$x, d$y, 40, nfold = 3, nLambda = 30)
  curves <- c("cvm", "cvsd", "cvup", "cvlo", "auc", "R2", "nzero")
  expect_named(fit, c(fields, curves, "index_min", "lambda_1se"))
  for (name in c("lambdas", "covs", "cve", "cvse", curves)) {
    expect_equal(dim(fit[[name]]), c(30, 1))
  }
  expect_s4_class(fit$beta, "dgCMatrix")
  expect_equal(c(dim(fit$beta), dim(fit$xcenter), dim(fit$xs)), c(60, 30, 1, 60, 1, 60))
  expect_equal(diff(log(c(fit$lambdas))), rep(log(1e-4) / 29, 29))
  expect_equal(which(fit$lambdas == fit$lambda_min), fit$index_min)
  expect_equal(fit$index_min, which.min(fit$cve))
  expect_equal(fit$lambda_1se, max(fit$lambdas[fit$cvm <= fit$cvup[fit$index_min]]))
  expect_equal(c(fit$nzero), Matrix::colSums(fit$beta != 0))

  pairs <- t(matrix(fit$pairs, nrow = 2))
  expect_equal(pairs, BOLT_SSI(d$x, d$y, 40)[, 1:2])
  centred <- sweep(d$x, 2, fit$xcenter[1:20])
  design <- cbind(d$x, centred[, pairs[, 1]] * centred[, pairs[, 2]])
  by_hand <- fit$covs[fit$index_min] + design %*% fit$beta[, fit$index_min]
  expect_equal(BOLT_Predict(d$x, fit), by_hand)
})

test_that("a shift changes no prediction, and folds follow the seed", {
  set.seed(4)
  d <- simulate_example(1, 150, 20)
  fit <- function(x) withr::with_seed(1, CV_BOLT_SSI_RR(x, d$y, 15, nfold = 3, nLambda = 20))
  expect_identical(fit(d$x), fit(d$x))
  expect_equal(BOLT_Predict(d$x + 5, fit(d$x + 5)), BOLT_Predict(d$x, fit(d$x)))
})

test_that("a binary response gives probabilities, and AUC counts ties as a half", {
  set.seed(5)
  d <- simulate_example(5, 300, 20)
  fit <- CV_BOLT_SSI_RR(d$x, d$y, 10, nfold = 3, nLambda = 20)
  predicted <- BOLT_Predict(d$x * 3, fit)
  expect_true(all(predicted >= 0 & predicted <= 1))
  expect_gt(fit$auc[fit$index_min], 0.7)
  scores <- round(predicted, 1)
  wins <- wilcox.test(scores[d$y == 1], scores[d$y == 0], exact = FALSE)$statistic
  expect_equal(AUC(d$y, scores), unname(wins) / prod(table(d$y)))
  expect_error(AUC(d$y + 1, scores), "`d` must hold")
})
