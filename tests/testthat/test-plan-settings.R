test_that("the settings have the defaults of screen_pairs()", {
  arguments <- as.list(formals(screen_pairs.default))
  expect_identical(arguments[!names(arguments) %in% c("x", "y", "...")], setting_defaults())
})
