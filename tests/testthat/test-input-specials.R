skip_if_not_installed("survival")

test_that("strata() is no predictor, and gives the stratified test of coxph()", {
  veteran <- survival::veteran
  strata <- survival::strata
  fit <- function(form) survival::coxph(form, veteran)$loglik[2]
  base <- survival::Surv(time, status) ~ karno + age + strata(celltype, trt)
  right <- 2 * (fit(update(base, ~ . + karno:age)) - fit(base))
  rm(strata)
  forms <- list(
    base, survival::Surv(time, status) ~ . - prior - diagtime + strata(celltype) + strata(trt),
    survival::Surv(time, status) ~ karno + age + survival::strata(celltype, trt, sep = "/")
  )
  for (form in forms) {
    expect_equal(screen_pairs(form, veteran, "ssi")$statistic, right, tolerance = 1e-6)
  }
  x <- veteran[c("karno", "age", "celltype", "trt")]
  y <- survival::Surv(veteran$time, veteran$status)
  screen <- screen_pairs(x, y, "ssi", covariates = ~ strata(celltype, trt))
  expect_equal(screen$statistic, right, tolerance = 1e-6)
})

test_that("a missing stratum drops its row, unless it is to be a stratum of its own", {
  lung <- survival::lung
  expect_message(
    problem_of(survival::Surv(time, status) ~ age + sex + strata(ph.ecog), lung), "or stratum; 227"
  )
  form <- survival::Surv(time, status) ~ age + sex + strata(ph.ecog, na.group = TRUE)
  expect_identical(tabulate(problem_of(form, lung)$strata), c(63L, 113L, 50L, 1L, 1L))
})

test_that("other special terms are refused by name", {
  terms <- c(
    "tt(hp)", "frailty(cyl)", "frailty.gamma(cyl)", "survival::pspline(hp)", "ridge(hp)", "s(hp)",
    "mgcv::te(hp, qsec)", "Error(cyl)"
  )
  for (term in terms) {
    form <- stats::as.formula(paste("mpg ~ wt + drat +", term))
    expect_error(problem_of(form, mtcars), paste0(term, "\", but"), fixed = TRUE)
  }
  expect_error(problem_of(mpg ~ wt + hp + (1 | cyl), mtcars), "use cluster")
  expect_error(problem_of(mpg ~ wt + hp + strata(cyl), mtcars), "needs a `Surv` response")
  s <- function(x) x / 2
  expect_identical(problem_of(mpg ~ wt + s(hp), mtcars)$data$names, c("wt", "s(hp)"))
})
