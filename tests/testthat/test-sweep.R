skip_if_not_installed("survival")

test_that("the whole default call runs on real tables", {
  skip_if_not_installed("MASS")
  withr::local_seed(1)
  Surv <- survival::Surv # nolint: object_name_linter. As in survival.
  calls <- list(
    list(Surv(rfstime, status) ~ . - pid, data = survival::gbsg[1:300, ]),
    list(Surv(start, stop, event) ~ . - id + strata(surgery), data = survival::heart),
    list(Surv(futime, fustat) ~ ., data = survival::ovarian),
    list(cbind(Deaths, N - Deaths) ~ ., data = MASS::snails, family = "binomial"),
    list(breaks ~ ., data = warpbreaks, family = "poisson")
  )
  for (call in calls) {
    outcome <- whole_default_call(call, list(newdata = call$data))
    expect_identical(unname(outcome), rep("ok", 3), label = deparse1(call[[1]]))
  }
})

test_that("any mixture of inputs gets a finite result, or a refusal with its cause", {
  outcomes <- unlist(lapply(stats::setNames(nm = 1:10), random_default_call))
  expect_identical(outcomes[startsWith(outcomes, "FAULT")], outcomes[0])
  expect_gt(mean(outcomes == "ok"), 0.6)
})

test_that("covariates that order the few events perfectly are named as the cause", {
  expect_match(random_default_call(67)[["lasso"]], "refused: `covariates` alone have no finite fit")
})
