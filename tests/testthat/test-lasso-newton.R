skip_if_not_installed("survival")
strata <- survival::strata

# Tied times with late entry, weights and strata, the last of which has no event.
cox_frame <- function(n, centres = 4) {
  d <- data.frame(a = rnorm(n), b = rnorm(n), z = rnorm(n), w = runif(n, 0.5, 2))
  d$centre <- sample.int(centres, n, TRUE)
  d$stop <- ceiling(10 * rexp(n, exp(d$a / 2 + d$a * d$b / 2)) * (1 + d$centre %% 2))
  d$start <- floor(d$stop * runif(n)^3)
  d$event <- runif(n) < 0.8 & d$centre < centres
  d
}

test_that("with one stratum, the path is glmnet's", {
  withr::local_seed(1)
  d <- cox_frame(150)
  x <- cbind(d$a, 3 * d$b, d$a * d$b, d$z + 5, normals(150, 6), 1)
  problem <- new_problem(x, survival::Surv(d$stop, d$event), weights = d$w, offsets = list(d$z / 4))
  for (more in list(list(), list(alpha = 0.4), list(standardize = FALSE, alpha = 0.8))) {
    arguments <- c(more, list(thresh = 1e-13, penalty.factor = c(0, 2, rep(1, 9))))
    theirs <- call_glmnet(x, problem, arguments, TRUE)
    ours <- newton_path(x, problem, arguments)
    steps <- seq_len(min(length(ours$lambda), length(theirs$lambda)))
    expect_equal(ours$lambda[steps], theirs$lambda[steps], tolerance = 1e-5)
    expect_lt(max(abs(ours$beta[, steps] - theirs$beta[, steps])), 1e-4)
    expect_equal(ours$dev.ratio[steps], theirs$dev.ratio[steps], tolerance = 1e-4)
  }
})

test_that("without a penalty, coefficients and curves are coxph()'s, in any order of the rows", {
  withr::local_seed(2)
  forms <- list(
    survival::Surv(start, stop, event) ~ a + b + strata(centre),
    survival::Surv(stop, event) ~ a + b + strata(centre),
    survival::Surv(start, stop, event) ~ a + b, survival::Surv(stop, event) ~ a + b
  )
  for (form in forms) {
    d <- cox_frame(200)
    full <- update(form, ~ . + z + a:b)
    right <- survival::coxph(full, d, weights = w, ties = "breslow", robust = FALSE, model = TRUE)
    fit <- pair_lasso(
      form, d[sample.int(200), ], weights = w, covariates = "z", keep = 1, lambda = c(0.1, 0),
      thresh = 1e-13, method = "ssi"
    )
    ours <- coef(fit, 0, centred = FALSE)[names(coef(right)), 1]
    expect_equal(ours, coef(right), tolerance = 1e-5)
    new <- d[d$centre < 4, ][1:4, ]
    times <- c(0, 1, 2.5, 7, 1000)
    curves <- t(vapply(1:4, function(row) {
      curve <- survival::survfit(right, new[row, c("a", "b", "z", "centre")], se.fit = FALSE)
      summary(curve, times = times, extend = TRUE)$surv
    }, times))
    expect_equal(unname(predict(fit, new, 0, "survival", times = times)), curves, tolerance = 1e-5)
  }
})

test_that("matched sets of two rows are fitted, as by clogit()", {
  withr::local_seed(3)
  d <- data.frame(a = rnorm(300), b = rnorm(300), set = rep(1:150, each = 2), time = 1)
  d$case <- ave(d$a * d$b + rlogis(300), d$set, FUN = function(v) v == max(v))
  form <- survival::Surv(time, case) ~ a + b + strata(set)
  fit <- pair_lasso(form, d, keep = 1, lambda = c(0.1, 0), thresh = 1e-13, method = "ssi")
  right <- coef(survival::coxph(update(form, ~ . + a:b), d))
  expect_equal(coef(fit, 0, centred = FALSE)[names(right), 1], right, tolerance = 1e-5)
})

test_that("the default lasso cross-validates strata and late entry", {
  withr::local_seed(4)
  d <- cox_frame(200)
  form <- survival::Surv(start, stop, event) ~ a + b + z + strata(centre)
  fit <- cv_pair_lasso(form, d, nfolds = 3, nlambda = 20)
  expect_true("a:b" %in% tidy(fit, "lambda.min")$term)
  curves <- predict(fit, d[1:5, ], c("lambda.min", "lambda.1se"), "survival")
  expect_identical(dim(curves), c(5L, length(unique(d$stop[d$event])), 2L))
  expect_true(all(apply(curves, c(1, 3), diff) <= 0))
  expect_error(predict(fit, d[c("a", "b", "z")], type = "survival"), "column \"centre\"")
  expect_error(predict(fit, transform(d, centre = 9), type = "survival"), "has not seen: \"9\"")
  expect_error(predict(fit, d, times = 1), "goes with")
  by_c <- cv_pair_lasso(form, d, keep = 1, method = "ssi", nfolds = 3, type.measure = "C")
  expect_gt(max(by_c$cvm), 0.6)
})

test_that("a matrix gets its strata through `covariates`", {
  withr::local_seed(5)
  d <- cox_frame(100)
  centre <- d$centre
  x <- as.matrix(d[c("a", "b")])
  lasso <- function(...) pair_lasso(..., keep = 1, method = "ssi", nlambda = 5)
  fit <- lasso(x, survival::Surv(d$stop, d$event), covariates = ~ strata(centre))
  expect_equal(
    predict(fit, x, type = "survival", times = 3, covariates = data.frame(centre)),
    predict(lasso(survival::Surv(stop, event) ~ a + b + strata(centre), d), d, NULL, "survival",
      times = 3
    )
  )
})

test_that("with the log link, each coefficient's slope matches its penalty", {
  withr::local_seed(6)
  x <- normals(60, 8) + 2
  weights <- runif(60, 0.5, 2)
  for (family in c("Gamma", "inverse.gaussian")) {
    y <- 1000 * rgamma(60, 2, exp(x[, 2] - x[, 1]))
    problem <- new_problem(x, y, family, weights = weights)
    path <- newton_path(x, problem, list(nlambda = 8, standardize = FALSE, thresh = 1e-14))
    for (step in seq_along(path$lambda)) {
      beta <- path$beta[, step]
      means <- exp(path$a0[step] + drop(x %*% beta))
      score <- weights * (y - means) * means / problem$family$lasso$variance(means) / sum(weights)
      slopes <- drop(crossprod(cbind(1, x), score)) / path$lambda[step]
      expect_lt(max(abs(slopes - c(0, sign(beta))) - c(0, beta == 0)), 0.01)
    }
  }
})
