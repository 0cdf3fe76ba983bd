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

test_that("the strata of stratifySurv() are kept, in the search and in the lasso's curves", {
  veteran <- survival::veteran
  strata <- survival::strata
  x <- veteran[c("age", "karno")]
  y <- survival::Surv(veteran$time, veteran$status)
  stratified <- glmnet::stratifySurv(y, veteran$celltype)
  fit <- function(form) survival::coxph(form, veteran)$loglik[2]
  right <- 2 * (fit(y ~ age * karno + strata(celltype)) - fit(y ~ age + karno + strata(celltype)))
  expect_equal(screen_pairs(x, stratified, "ssi")$statistic, right, tolerance = 1e-6)
  expect_equal(screen_pairs(stratified ~ age + karno, x, "ssi")$statistic, right, tolerance = 1e-6)
  traits <- data.frame(t = stratified)
  by_term <- find_interactions(x, y, covariates = ~ strata(veteran$celltype), alpha = 1)
  expect_equal(find_interactions(x, traits, alpha = 1)$statistic, by_term$statistic)

  new <- cbind(x, strata = veteran$celltype)
  curves <- function(fit) predict(fit, new, type = "survival", times = 100)
  lasso <- pair_lasso(x, stratified, lambda = 0.02)
  expect_equal(curves(lasso), curves(pair_lasso(y ~ . + strata(strata), new, lambda = 0.02)))
  expect_error(predict(lasso, x, type = "survival"), "Give the column \"strata\"")
})

test_that("columns of times and a status are survival times, or point to Surv()", {
  lung <- survival::lung
  x <- lung[c("age", "sex")]
  fit <- function(form) survival::coxph(form, lung)$loglik[2]
  y <- survival::Surv(lung$time, lung$status)
  right <- 2 * (fit(y ~ age * sex) - fit(y ~ age + sex))
  ssi <- function(...) suppressMessages(screen_pairs(..., method = "ssi"))$statistic
  named <- cbind(time = lung$time, status = lung$status - 1)
  late <- cbind(start = 0, stop = y[, 1], event = y[, 2])
  for (form in list(named, named[, 2:1], lung[2:3], late)) {
    expect_equal(ssi(x, form), right, tolerance = 1e-6)
  }
  expect_equal(ssi(x, unname(named), family = "cox"), right, tolerance = 1e-6)
  expect_equal(ssi(x, lung[1:3], family = "cox"), right, tolerance = 1e-6)
  family <- function(...) summary(suppressMessages(find_interactions(...)))$traits$family
  expect_identical(family(x, named), "cox")
  expect_identical(family(cbind(time, status) ~ age + sex, lung), "cox")
  expect_identical(family(x, lung[2:3], family = "cox"), "cox")
  expect_warning(expect_length(family(x, lung[2:3]), 2), "Surv(time, status)", fixed = TRUE)
  expect_warning(ssi(x, unname(named)), "Surv(time, event)", fixed = TRUE)
  expect_error(ssi(x, replace(named, 300, -9)), "It has \"-9\"")
  timeline <- survival::Surv2(lung$time, lung$status)
  expect_error(ssi(x, timeline), "Surv2.*Surv\\(time, event\\)")
  expect_error(family(x, timeline), "Surv2.*Surv\\(time, event\\)")
})
