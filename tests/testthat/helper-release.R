# For the tests of what each release promised.

expect_columns <- function(frame, ...) {
  types <- c(...)
  testthat::expect_s3_class(frame, "data.frame")
  testthat::expect_identical(vapply(as.list(frame), typeof, "")[seq_along(types)], types)
}

expect_elements <- function(object, class, ...) {
  testthat::expect_s3_class(object, class)
  testthat::expect_identical(setdiff(c(...), names(object)), character())
}

expect_draws <- function(code, value) {
  withr::local_pdf(NULL)
  testthat::expect_identical(withVisible(code), list(value = value, visible = FALSE))
}

statistic_columns <- c(
  statistic = "double", df = "integer", p_value = "double", p_adjusted = "double", n = "integer"
)
pair_columns <- c(
  i = "integer", j = "integer", var_i = "character", var_j = "character", statistic_columns
)
