test_that("the settings have the defaults of screen_pairs()", {
  arguments <- as.list(formals(screen_pairs.default))
  expect_identical(arguments[!names(arguments) %in% c("x", "y", "...")], setting_defaults())
})

test_that("a shortlist bounds the memory that `keep` can ask for", {
  withr::local_options(boltssi.memory = 5e6)
  x <- withr::with_seed(1, matrix(rnorm(30 * 300), 30))
  expect_error(screen_pairs(x[, -1], x[, 1], keep = Inf), "`keep` asks for")
  expect_equal(nrow(screen_pairs(x[, -1], x[, 1], keep = Inf, shortlist = 40)), 40)
})
