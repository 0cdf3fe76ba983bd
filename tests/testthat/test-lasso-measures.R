cv_fields <- c("cvm", "cvsd", "lambda.min", "lambda.1se")

test_that("weights and an offset reach the path and predictions as in glmnet", {
  set.seed(1)
  x <- normals(150, 5)
  weights <- rexp(150)
  offset <- rnorm(150, sd = 0.3)
  screen <- screen_pairs(x, x[, 1] * x[, 2] + rnorm(150), keep = 3)
  design <- lasso_design(x, screen)
  for (family in c("gaussian", "binomial", "poisson", "Gamma")) {
    y <- draw_response(family, x[, 1] * x[, 2] + x[, 3])
    shared <- list(y = y, weights = weights, offset = offset, nlambda = 8)
    fit <- do.call(pair_lasso, c(list(x, family = family, pairs = screen), shared))
    model <- if (family == "Gamma") Gamma("log") else family
    peer <- do.call(glmnet::glmnet, c(list(design, family = model), shared))
    expect_equal(fit$lambda, peer$lambda)
    expect_equal(
      predict(fit, x, type = "response", newoffset = -offset),
      predict(peer, design, type = "response", newoffset = -offset),
      tolerance = if (family == "Gamma") 1e-3 else 1e-8, ignore_attr = TRUE
    )
    expect_false(holds_number(fit, weights[7]) || holds_number(fit, offset[7]))
  }
  expect_error(predict(fit, x), "`newoffset` must hold")
  expect_error(predict(fit, x, newoffset = 1:2), "150 in all")
  expect_error(predict(pair_lasso(x, y, keep = 0), x, newoffset = offset), "without an `offset`")
  expect_message(lacking <- predict(fit, x[1:2, ], 0, newoffset = c(NA, 0)), "missing offset")
  expect_identical(c(is.na(lacking)), c(TRUE, FALSE))
})

test_that("the folds weigh and offset their rows as cv.glmnet does", {
  set.seed(2)
  x <- normals(150, 5)
  measures <- list(
    gaussian = "mse", poisson = "deviance", binomial = c("deviance", "class", "auc"),
    multinomial = "deviance"
  )
  for (family in names(measures)) {
    for (measure in measures[[family]]) {
      shared <- list(
        x, draw_response(family, x[, 1]),
        family = family, foldid = rep_len(1:4, 150), type.measure = measure, lambda = 0.1 / 1:12,
        weights = rexp(150), offset = if (family != "multinomial") rnorm(150, sd = 0.3)
      )
      ours <- unclass(do.call(cv_pair_lasso, c(shared, keep = 0)))
      peer <- unclass(do.call(glmnet::cv.glmnet, shared))
      expect_equal(ours[cv_fields], peer[cv_fields], ignore_attr = TRUE)
    }
  }
})

test_that("survival times get glmnet's Cox path and its cross-validation", {
  skip_if_not_installed("survival")
  set.seed(3)
  x <- normals(160, 5)
  signal <- x[, 1] * x[, 2] + x[, 3]
  y <- survival::Surv(round(rexp(160, exp(signal)), 1) + 0.1, rbinom(160, 1, 0.7))
  screen <- screen_pairs(x, signal + rnorm(160), keep = 2)
  design <- lasso_design(x, screen)
  fit <- pair_lasso(x, y, pairs = screen, nlambda = 10)
  peer <- glmnet::glmnet(design, y, "cox", nlambda = 10)
  expect_equal(as.matrix(coef(fit)), as.matrix(coef(peer)), ignore_attr = TRUE)
  expect_equal(
    predict(fit, x, type = "response"), predict(peer, design, type = "response"),
    ignore_attr = TRUE
  )
  raw <- cbind(1, x, x[, screen$i] * x[, screen$j])
  expect_equal(as.matrix(raw %*% coef(fit, centred = FALSE)), predict(fit, x), ignore_attr = TRUE)
  expect_setequal(summary(fit)$terms$kind, c("main", "pair"))
  # cv.glmnet() leaves the offset out of its C-index, and rescales the weights differently in
  # the two deviances that it subtracts. The next test has the weighted deviance.
  for (measure in c("deviance", "C")) {
    shared <- list(
      x, y,
      family = "cox", foldid = rep_len(1:4, 160), type.measure = measure, lambda = 0.2 / 1:6,
      weights = if (measure == "C") rexp(160), offset = if (measure != "C") rnorm(160, sd = 0.3)
    )
    ours <- do.call(cv_pair_lasso, c(shared, keep = 0))
    peer <- unclass(do.call(glmnet::cv.glmnet, shared))
    expect_equal(unclass(ours)[cv_fields], peer[cv_fields], ignore_attr = TRUE, tolerance = 1e-6)
  }
  expect_output(print(ours), "C-index")
  rare <- survival::Surv(y[, 1], seq_len(160) <= 2)
  expect_error(cv_pair_lasso(x, rare, keep = 0), "fewer than 2 events")
})

test_that("the rows' losses add up to Cox's partial likelihood", {
  skip_if_not_installed("survival")
  weights <- mtcars$carb / 2
  eta <- cbind(0, mtcars$wt)
  time <- round(mtcars$mpg)
  likelihood <- apply(eta, 2, function(fixed) {
    y <- survival::Surv(time, mtcars$am)
    survival::coxph(y ~ offset(fixed), weights = weights, ties = "breslow")$loglik
  })
  sets <- weighted_risk_sets(list(y = time, status = mtcars$am, weights = weights))
  losses <- colSums(hazard_losses(eta, sets))
  expect_equal(diff(losses), -2 * diff(likelihood))
  expect_equal(diff(partial_deviance(eta, sets)), -2 * diff(likelihood))
})

test_that("the default model finds a pair given weights, an offset or survival times", {
  skip_if_not_installed("survival")
  set.seed(4)
  x <- normals(200, 4)
  signal <- x[, 1] * x[, 2]
  strongest <- function(y, ...) {
    terms <- summary(cv_pair_lasso(x, y, nfolds = 3, nlambda = 15, ...))$terms
    terms$term[which.max(abs(terms$standardised))]
  }
  expect_identical(strongest(survival::Surv(rexp(200, exp(signal)), runif(200) < 0.8)), "V1:V2")
  other <- 3 * x[, 3] * x[, 4]
  expect_identical(strongest(signal + other + rnorm(200), offset = other), "V1:V2")
  slight <- seq_len(200) > 100
  y <- ifelse(slight, other, signal) + rnorm(200, sd = 0.3)
  expect_identical(strongest(y, weights = ifelse(slight, 0.001, 1)), "V1:V2")
})
