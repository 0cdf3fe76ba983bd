skip_if_not_installed("survival")

test_that("times that differ by rounding error are ties, as in survival", {
  withr::local_seed(1)
  for (unit in c(1e-3, 1, 1e9)) {
    times <- unit * (sample.int(9, 60, TRUE) + 10^sample(-16:-5, 60, TRUE))
    right <- survival::aeqSurv(survival::Surv(times))[, 1]
    expect_identical(merge_near_ties(times), right)
  }
  x <- normals(60, 2)
  entry <- runif(60)
  y <- survival::Surv((entry + sample.int(5, 60, TRUE) / 10) - entry, rbinom(60, 1, 0.8))
  fit <- function(form) survival::coxph(form)$loglik[2]
  right <- 2 * (fit(y ~ x[, 1] * x[, 2]) - fit(y ~ x))
  expect_equal(screen_pairs(x, y, "ssi")$statistic, right, tolerance = 1e-6)
  y <- survival::Surv(replace(numeric(60), 7, 7 - 1e-12), 1:60, rep(1, 60))
  expect_error(problem_of(x, y), "Row 7 .* rounding error")
})

test_that("the risk sets hold the rows that have started and not yet stopped", {
  withr::local_seed(2)
  for (trial in 1:20) {
    n <- sample(2:30, 1)
    start <- sample.int(6, n, TRUE)
    problem <- list(
      start = start, y = start + sample.int(4, n, TRUE), status = c(1, rbinom(n - 1, 1, 0.5)),
      strata = sample.int(3, n, TRUE)
    )
    sets <- weighted_risk_sets(problem)
    at_risk <- outer(problem$strata, sets$stratum, "==") & outer(start, sets$time, "<") &
      outer(problem$y, sets$time, ">=")
    values <- matrix(runif(2 * n), n)
    expect_equal(risk_totals(values, sets), crossprod(at_risk, values))
    expect_identical(has_contrast(problem), sum(at_risk) > sum(problem$status))
  }
})

test_that("a pair's plot has the hazard ratios of coxph(), and its table the events", {
  withr::local_pdf(NULL)
  veteran <- survival::veteran
  strata <- survival::strata
  form <- survival::Surv(time, status) ~ trt + prior + strata(celltype)
  cells <- plot_pair(form, data = veteran, covariates = "age")
  by_cell <- update(form, ~ interaction(trt, prior) + age + strata(celltype))
  right <- survival::coxph(by_cell, veteran)
  expect_equal(cells$mean, c(0, unname(coef(right)[1:3])))
  expect_equal(cells$se, c(NA, unname(sqrt(diag(vcov(right)))[1:3])))
  expect_equal(c(pair_table(form, data = veteran)), c(table(veteran[c("trt", "prior", "status")])))
  veteran$status[veteran$trt == 1 & veteran$prior == 0] <- 0
  expect_identical(plot_pair(form, data = veteran)$mean[1:2], c(NA, 0))
  heart <- survival::heart
  form <- survival::Surv(start, stop, event) ~ surgery + transplant
  cells <- plot_pair(form, data = heart)
  right <- survival::coxph(update(form, ~ interaction(surgery, transplant)), heart)
  expect_equal(cells$mean[-1], unname(coef(right)))
})
