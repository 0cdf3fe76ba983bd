test_that("the core refuses a field that it does not know", {
  withr::local_envvar(RUST_BACKTRACE = "0")
  task <- columns_task(as_predictors(mtcars), 1L, NULL)
  expect_equal(run_task(task, new_runner(1L)), mtcars$mpg)
  task$job$weights <- 1
  expect_error(run_task(task, new_runner(1L)), "unknown field `weights`")
})
