test_that("factors enter as indicators, and covariates are not penalised", {
  set.seed(6)
  d <- mixed_frame(300)
  fit <- pair_lasso(
    y ~ . - dose, d,
    keep = 1, covariates = d["dose"], lambda = c(100, 0), thresh = 1e-14
  )
  expect_equal(tidy(fit, 100)$estimate, unname(coef(lm(y ~ dose, d))))
  centred <- function(x) x - mean(x)
  peer <- lm(
    y ~ dose + weight + noise + arm + town + smoker +
      I(centred(weight) * centred(arm == "b")) + I(centred(weight) * centred(arm == "c")),
    d
  )
  expect_equal(rownames(coef(fit)), c(names(coef(peer))[1:8], "weight:armb", "weight:armc"))
  expect_equal(as.vector(coef(fit, 0)), unname(coef(peer)), tolerance = 1e-5)
  expect_equal(c(predict(fit, newdata = d, s = 0)), unname(fitted(peer)), tolerance = 1e-5)
  expect_equal(glance(fit, 0)[c("mains", "pairs")], data.frame(mains = 5L, pairs = 1L))
  expect_error(predict(fit, d[names(d) != "dose"]), "needs `covariates`.*\"dose\"")
  d$dose[2] <- NA
  expect_message(predicted <- predict(fit, d[1:3, ], s = 0), "predicted as NA")
  expect_equal(c(is.na(predicted)), c(FALSE, TRUE, FALSE))
})
