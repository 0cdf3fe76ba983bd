test_that("strata with a binary response give conditional logistic regression", {
  skip_if_not_installed("survival")
  d <- datasets::infert
  scope <- list2env(mget(c("coxph", "strata", "Surv"), asNamespace("survival")))
  fit <- function(form) eval(bquote(survival::clogit(.(form), .(d))), scope)
  whole <- fit(quote(case ~ induced * spontaneous + strata(stratum)))
  additive <- fit(quote(case ~ induced + spontaneous + strata(stratum)))
  form <- case ~ induced + spontaneous + strata(stratum)
  for (family in list(NULL, "binomial")) {
    expect_message(screen <- screen_pairs(form, d, "ssi", family), "matched sets")
    expect_equal(screen$estimate, coef(whole)[[3]], tolerance = 1e-6)
    expect_equal(screen$statistic, 2 * (whole$loglik[2] - additive$loglik[2]), tolerance = 1e-6)
  }
  expect_error(problem_of(case ~ induced + age + strata(education), d), "Surv(rep(1", fixed = TRUE)
  expect_error(problem_of(age ~ induced + case + strata(stratum), d), "needs a `Surv` response")
  expect_warning(
    problem_of(case ~ induced + age, d, covariates = factor(d$stratum)), "83 levels.*strata"
  )
})
