test_that("each fold screens its own rows, and the curve follows cv.glmnet's rules", {
  set.seed(2)
  d <- simulate_example(1, 150, 25)
  folds <- rep_len(1:4, 150)
  fit <- cv_pair_lasso(d$x, d$y, keep = 12, foldid = folds)
  errors <- vapply(1:4, function(fold) {
    train <- d$x[folds != fold, ]
    screen <- screen_pairs(train, d$y[folds != fold], keep = 12)
    peer <- glmnet::glmnet(lasso_design(train, screen), d$y[folds != fold], lambda = fit$lambda)
    held <- lasso_design(d$x[folds == fold, ], screen, train)
    colSums((predict(peer, held) - d$y[folds == fold])^2)
  }, fit$lambda)
  expect_equal(fit$cvm, unname(rowSums(errors)) / 150)

  # With main effects alone there is no screen, and cv.glmnet is the whole answer.
  measures <- list(
    gaussian = "mae", poisson = "deviance", binomial = c("deviance", "mse", "class", "auc"),
    multinomial = c("deviance", "mae", "class")
  )
  for (family in names(measures)) {
    y <- draw_response(family, d$x[, 1])
    for (measure in measures[[family]]) {
      shared <- list(
        d$x, y, family = family, foldid = folds, type.measure = measure, lambda = 0.2 / 1:12
      )
      fields <- c("cvm", "cvsd", "lambda.min", "lambda.1se")
      ours <- unclass(do.call(cv_pair_lasso, c(shared, keep = 0)))[fields]
      expect_equal(ours, unclass(do.call(glmnet::cv.glmnet, shared))[fields], ignore_attr = TRUE)
    }
  }
})

test_that("pure noise does not look predictive", {
  set.seed(3)
  r2 <- replicate(6, {
    y <- rnorm(100)
    1 - min(cv_pair_lasso(normals(100, 60), y, keep = 60, nlambda = 20)$cvm) / var(y)
  })
  expect_lt(mean(r2), 0.03)
})
