test_that("coefficients and predictions are glmnet's, for every family", {
  set.seed(1)
  x <- normals(200, 8) + 3
  new <- normals(5, 8) + 3
  models <- list(Gamma = Gamma("log"), inverse.gaussian = inverse.gaussian("log"))
  for (family in c(ssi_families, "multinomial")) {
    y <- draw_response(family, (x[, 1] - 3) * (x[, 2] - 3) + x[, 3] - 3)
    fit <- pair_lasso(x, y, family = family, keep = 6, glmnet_alpha = 0.8, nlambda = 15)
    expect_identical(fit$screen, screen_pairs(x, y, family = family, keep = 6))
    model <- if (family %in% names(models)) models[[family]] else family
    peer <- glmnet::glmnet(lasso_design(x, fit$screen), y, model, alpha = 0.8, nlambda = 15)
    expect_equal(fit$lambda, peer$lambda)
    s <- c(peer$lambda[4], mean(peer$lambda[6:7]), 1e3)
    dense <- function(coefficients) unlist(lapply(c(coefficients), as.vector))
    # glmnet's loop for a family object stops about this far from the solution.
    within <- if (family %in% names(models)) 1e-3 else 1e-8
    expect_equal(dense(coef(fit, s)), dense(coef(peer, s)), tolerance = within, ignore_attr = TRUE)
    for (type in c("link", "response", if (family == "multinomial") "class")) {
      expected <- predict(peer, lasso_design(new, fit$screen, x), s = s, type = type)
      expect_equal(predict(fit, new, s, type), expected, tolerance = within, ignore_attr = TRUE)
    }
  }
})
