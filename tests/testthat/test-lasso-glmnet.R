test_that("a path that does not converge is an error", {
  set.seed(1)
  x <- normals(200, 6)
  for (family in c("gaussian", "binomial", "poisson", "Gamma", "multinomial")) {
    y <- draw_response(family, x[, 1] + x[, 2])
    for (lambda in list(NULL, c(0.002, 0.001))) {
      expect_error(
        pair_lasso(x, y, family = family, keep = 0, maxit = 1, lambda = lambda),
        "did not converge", class = "boltssi_error"
      )
    }
  }
  expect_error(cv_pair_lasso(x, x[, 1] > 0, keep = 0, maxit = 20), "did not converge")
})

test_that("glmnet's own path may end early, with a warning, and separable classes fit", {
  problem <- new_problem(mtcars[3:6], mtcars$mpg)
  design <- as.matrix(mtcars[3:6])
  expect_warning(
    fit <- call_glmnet(design, problem, list(maxit = 40), must_converge = FALSE),
    "Convergence", class = "boltssi_warning"
  )
  expect_equal(fit$lambda, head(glmnet::glmnet(design, mtcars$mpg)$lambda, length(fit$lambda)))
  set.seed(1)
  setosa <- iris$Species == "setosa"
  fit <- cv_pair_lasso(iris[1:4], setosa)
  expect_equal(c(predict(fit, iris, type = "class")), as.character(setosa))
})

test_that("the shortest paths start at the least penalty that selects nothing", {
  set.seed(2)
  x <- normals(100, 5)
  for (family in c("gaussian", "binomial", "Gamma")) {
    y <- draw_response(family, x[, 1])
    peer <- glmnet::glmnet(x, y, if (family == "Gamma") Gamma("log") else family, nlambda = 5)
    for (count in 1:2) {
      fit <- pair_lasso(x, y, family = family, keep = 0, nlambda = count)
      expect_equal(fit$lambda, peer$lambda[1] * c(1, 1e-4)[seq_len(count)])
    }
  }
})

test_that("dfmax and pmax end the path of every family", {
  set.seed(3)
  x <- normals(150, 8)
  y <- draw_response("Gamma", x %*% (8:1) / 10)
  for (family in c("gaussian", "Gamma")) {
    peer <- glmnet::glmnet(x, y, if (family == "Gamma") Gamma("log") else family, nlambda = 40)
    fit <- function(...) suppressWarnings(pair_lasso(x, y, family = family, keep = 0, ...))
    passed <- which.max(peer$df > 3)
    expect_equal(fit(dfmax = 3, nlambda = 40)$lambda, peer$lambda[1:passed])
    expect_equal(fit(dfmax = 3, lambda = peer$lambda)$lambda, peer$lambda[1:passed])
    expect_equal(fit(pmax = 3, nlambda = 40)$lambda, peer$lambda[seq_len(passed - 1)])
    expect_error(fit(pmax = 1, lambda = 1e-4), "more terms than `pmax`")
  }
})

test_that("glmnet 5 gets its controls in a list, and glmnet 4 as arguments", {
  problem <- new_problem(mtcars[3:6], mtcars$mpg)
  design <- as.matrix(mtcars[3:6])
  controls <- list(thresh = 1e-10, maxit = 1e6, dfmax = 2, pmax = 4)
  received <- function(glmnet) {
    call_glmnet(design, problem, c(controls, alpha = 0.5), TRUE, glmnet)$received
  }
  fourth <- function(x, y, family, ...) list(lambda = 1, received = list(...))
  fifth <- function(x, y, family, control = list(), ...) {
    list(lambda = 1, received = list(..., control = control))
  }
  expect_identical(received(fourth), c(controls, alpha = 0.5))
  expect_identical(received(fifth), list(alpha = 0.5, control = controls))
})

test_that("a glmnet that has a choice of rules for ties is asked for Breslow's", {
  skip_if_not_installed("survival")
  problem <- new_problem(mtcars[3:6], survival::Surv(mtcars$mpg, mtcars$am))
  asked <- NULL
  newer <- function(..., cox.ties = "efron") { # nolint: object_name_linter. As in glmnet.
    asked <<- cox.ties
    glmnet::glmnet(...)
  }
  call_glmnet(as.matrix(mtcars[3:6]), problem, list(nlambda = 3), FALSE, newer)
  expect_identical(asked, "breslow")
  expect_error(pair_lasso(mtcars[3:6], mtcars$mpg, cox.ties = "efron"), "no other rule")
})

test_that("a censored row is at risk at a tied event, however many times there are", {
  skip_if_not_installed("survival")
  withr::local_seed(1)
  x <- normals(500, 2)
  place <- rank(rexp(500, exp(x[, 1])))
  y <- survival::Surv(pmin(place, 301), place <= 400)
  right <- unname(coef(survival::coxph(y ~ x, ties = "breslow")))
  for (rows in list(order(y[, 2]), order(-y[, 2]))) {
    fit <- pair_lasso(x[rows, ], y[rows], keep = 0, lambda = c(0.1, 0), thresh = 1e-14)
    expect_equal(unname(coef(fit, 0)[, 1]), right, tolerance = 1e-5)
  }
})
