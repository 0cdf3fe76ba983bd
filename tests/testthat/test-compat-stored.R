# Files written at each released format version. They must open for ever: never
# write them again, and add a folder for a new version.

test_that("screens, shards, fits and checkpoints of format 1 open whole", {
  stored <- function(name) test_path("fixtures", "format-1", name)
  screen <- screen_pairs(mpg ~ ., mtcars, keep = 5)
  expect_equal(tidy(readRDS(stored("screen.rds")))[1:6], tidy(screen)[1:6])
  expect_output(print(readRDS(stored("screen.rds"))), "45 pairs tested, 5 kept")

  other <- screen_pairs(mpg ~ ., mtcars, keep = 5, shard = c(2, 2))
  expect_equal(merge_screens(list(readRDS(stored("shard-1-of-2.rds")), other)), screen)

  # With no penalty left, the fit is that of least squares.
  fit <- readRDS(stored("fit.rds"))
  peer <- lm(Sepal.Length ~ Petal.Length * Species, iris)
  expect_equal(c(predict(fit, iris, s = 0)), unname(fitted(peer)), tolerance = 1e-5)
  expect_output(print(fit), "3-fold")

  skip_if_not_installed("future")
  folder <- withr::local_tempdir()
  file.copy(stored("scan1-1-of-2.rds"), folder)
  Sys.setFileTime(file.path(folder, "scan1-1-of-2.rds"), "2020-01-01")
  expect_equal(future_screen_pairs(mpg ~ ., mtcars, keep = 5, checkpoint = folder), screen)
  expect_equal(format(file.mtime(file.path(folder, "scan1-1-of-2.rds")), "%Y"), "2020")
})
