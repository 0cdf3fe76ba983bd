grouped_cars <- function() {
  transform(mtcars[c("mpg", "wt", "hp", "qsec")], id = rep(sprintf("f%02d", 16:1), each = 2))
}

test_that("groups are the same as values, a name, a formula or a cluster() term", {
  d <- grouped_cars()
  right <- rep(16:1, each = 2)
  problems <- list(
    problem_of(mpg ~ . - id, d, groups = d$id), problem_of(mpg ~ ., d, groups = "id"),
    problem_of(mpg ~ ., d, groups = ~id), problem_of(mpg ~ ., d, groups = id),
    problem_of(mpg ~ . + cluster(id), d), problem_of(d, mpg ~ . + survival::cluster(factor(id))),
    problem_of(mpg ~ ., d, covariates = ~ cluster(id))
  )
  for (problem in problems) {
    expect_identical(problem$groups, right)
    expect_identical(problem$data$names, c("wt", "hp", "qsec"))
  }
  expect_null(problem_of(mpg ~ wt + hp, d)$groups)
  expect_identical(subset_problem(problems[[1]], c(1, 2, 9, 32))$groups, c(3L, 3L, 2L, 1L))
})

test_that("a column of `x` that holds the groups keeps its place, and is no predictor", {
  d <- transform(grouped_cars(), id = rep(16:1, each = 2))[c(1, 5, 2:4)]
  for (x in list(d[-1], as.matrix(d[-1]))) {
    problem <- problem_of(x, d$mpg, groups = "id")
    expect_identical(problem$groups, d$id)
    expect_identical(problem$held_out, 1L)
    expect_identical(read_columns(problem$data, 1:2), cbind(0, d$wt))
  }
})

test_that("a row with a missing group is left out", {
  d <- grouped_cars()
  d$id[c(1, 2, 5)] <- NA
  expect_message(problem <- problem_of(mpg ~ ., d, groups = ~id), "3 rows .* or group; 29")
  expect_identical(problem$data$rows, c(3:4, 6:32))
  expect_identical(sort(unique(problem$groups)), 1:15)
})

test_that("unusable groups are refused with the cause", {
  d <- grouped_cars()
  given <- function(...) problem_of(mpg ~ wt + hp, d, ...)
  expect_error(given(groups = "family"), "`groups` names no column: \"family\"")
  expect_error(given(groups = 1:3), "`groups` has 3 values but `x` has 32 rows")
  expect_error(given(groups = ~ id + qsec), "one side with one term")
  expect_error(given(groups = rep(1, 32)), "into one group")
  expect_error(given(groups = as.list(1:32)), "a label for each row")
  expect_error(given(groups = ~id, kinship = diag(32)), "not both")
  expect_error(given(groups = ~id, method = "ssi"), "cannot allow for `groups`")
  expect_error(given(kinship = diag(32), method = "bolt"), "cannot allow for `kinship`")
  expect_error(problem_of(mpg ~ wt + cluster(id), d, groups = ~id), "more than once")
  expect_error(screen_main(mpg ~ wt + cluster(id), d), "cannot allow for cluster")
  expect_error(pair_lasso(mpg ~ wt + hp, d, kinship = diag(32)), "as `groups`")
})

test_that("groups, kinship and strata change the fingerprint", {
  y <- survival::Surv(mtcars$mpg, mtcars$am)
  of <- function(y, ...) {
    problem <- problem_of(mtcars[3:6], y, ...)
    screen_fingerprints(problem, new_plan(problem, as_settings(list())), new_runner(1))[2]
  }
  halves <- rep(1:2, 16)
  hashes <- c(
    of(y), of(y, groups = rep(1:16, 2)), of(y, groups = rep(1:16, each = 2)),
    of(y, kinship = diag(32)), of(y, kinship = diag(32) + 0.1),
    of(y, covariates = ~ strata(halves)), of(survival::Surv(mtcars$wt, mtcars$mpg, mtcars$am))
  )
  expect_identical(anyDuplicated(hashes), 0L)
})
