# Files written at each released format version. They must open for ever: never
# write them again, and add a folder for a new version.

test_that("screens, shards, fits and checkpoints of format 1 open whole", {
  stored <- function(name) test_path("fixtures", "format-1", name)
  screen <- screen_pairs(mpg ~ ., mtcars, "ssi", keep = 5)
  expect_equal(tidy(readRDS(stored("screen.rds")))[1:6], tidy(screen)[1:6])
  expect_output(print(readRDS(stored("screen.rds"))), "45 pairs tested, 5 kept")

  other <- screen_pairs(mpg ~ ., mtcars, keep = 5, shard = c(2, 2))
  old <- readRDS(stored("shard-1-of-2.rds"))
  expect_message(merged <- merge_screens(list(old, other)), "default of an earlier release")
  expect_equal(merged[1:9], screen[1:9])
  named <- screen_pairs(mpg ~ ., mtcars, "ssi", keep = 5, shard = c(2, 2))
  expect_identical(merge_screens(list(named, old)), merged)
  attr(other, "screen")$shard$first_release <- NULL
  expect_error(merge_screens(list(old, other)), "run the other shards with `method = \"ssi\"`")
  expect_identical(summary(readRDS(stored("screen.rds")))$inflation, NA_real_)

  # With no penalty left, the fit is that of least squares.
  fit <- readRDS(stored("fit.rds"))
  peer <- lm(Sepal.Length ~ Petal.Length * Species, iris)
  expect_equal(c(predict(fit, iris, s = 0)), unname(fitted(peer)), tolerance = 1e-5)
  expect_output(print(fit), "3-fold")

  skip_if_not_installed("future")
  folder <- withr::local_tempdir()
  file.copy(stored("scan1-1-of-2.rds"), folder)
  Sys.setFileTime(file.path(folder, "scan1-1-of-2.rds"), "2020-01-01")
  finish <- function(keep) future_screen_pairs(mpg ~ ., mtcars, keep = keep, checkpoint = folder)
  for (again in 1:2) {
    expect_message(expect_equal(finish(5), screen), "default of an earlier release")
  }
  expect_error(finish(6), "other data or other settings")
  expect_equal(format(file.mtime(file.path(folder, "scan1-1-of-2.rds")), "%Y"), "2020")
})

test_that("a shard of BOLT in format 1 has the pairs that new shards leave to it", {
  fileset <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
  screen <- function(...) suppressMessages(screen_pairs(fileset, keep = 30, ...))
  old <- readRDS(test_path("fixtures", "format-1", "bolt-shard-1-of-2.rds"))
  expect_message(merged <- merge_screens(list(old, screen(shard = c(2, 2)))), "\"bolt\"")
  expect_equal(merged[1:14], screen(method = "bolt")[1:14])
  expect_equal(summary(merged)$tested, choose(300, 2))
})

test_that("screens, shards, fits and checkpoints of format 2 open whole", {
  stored <- function(name) test_path("fixtures", "format-2", name)
  screen <- screen_pairs(mpg ~ ., mtcars, keep = 5)
  expect_equal(tidy(readRDS(stored("screen.rds"))), tidy(screen), tolerance = 1e-6)
  expect_equal(summary(readRDS(stored("screen.rds")))$inflation, summary(screen)$inflation)
  expect_merges <- function(name, ...) {
    run <- function(shard) suppressMessages(screen_pairs(..., keep = 5, shard = shard))
    shards <- list(readRDS(stored(name)), run(c(2, 2)))
    expect_warning(merged <- merge_screens(shards), "run shard 1 again")
    expect_equal(tidy(merged), tidy(run(NULL)), tolerance = 1e-4)
  }
  expect_merges("shard-1-of-2.rds", mpg ~ ., mtcars)
  example <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
  expect_merges("fileset-shard-1-of-2.rds", example)

  # Its terms' names, read as R code, give its predictions.
  fit <- readRDS(stored("fit.rds"))
  air <- na.omit(airquality)
  slopes <- drop(as.matrix(coef(fit, s = "lambda.min", centred = FALSE)))
  terms <- sub("(Intercept)", "1", chartr(":", "*", names(slopes)), fixed = TRUE)
  by_hand <- Map(function(term, slope) slope * eval(str2lang(term), air), terms, slopes)
  expect_equal(c(predict(fit, air, s = "lambda.min")), Reduce(`+`, by_hand))
  expect_output(print(fit), "curved main effects")

  skip_if_not_installed("future")
  folder <- withr::local_tempdir()
  file.copy(stored("scan1-1-of-2.rds"), folder)
  Sys.setFileTime(file.path(folder, "scan1-1-of-2.rds"), "2020-01-01")
  expect_equal(future_screen_pairs(mpg ~ ., mtcars, keep = 5, checkpoint = folder), screen)
  expect_equal(format(file.mtime(file.path(folder, "scan1-1-of-2.rds")), "%Y"), "2020")
})

test_that("screens, shards, findings, fits and checkpoints of format 3 open whole", {
  stored <- function(name) test_path("fixtures", "format-3", name)
  example <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
  y <- example$samples$phenotype == "2"
  screen <- screen_pairs(example, y, keep = 5)
  saved <- readRDS(stored("screen.rds"))
  expect_equal(tidy(saved), tidy(screen), tolerance = 1e-4)
  expect_equal(summary(saved)$tested, 44850)
  other <- screen_pairs(example, y, keep = 5, shard = c(2, 2))
  shards <- list(other, readRDS(stored("shard-1-of-2.rds")))
  expect_warning(merged <- merge_screens(shards), "run shard 1 again")
  expect_equal(tidy(merged), tidy(screen), tolerance = 1e-4)

  found <- readRDS(stored("interactions.rds"))
  expect_equal(tidy(found), tidy(find_interactions(example, y)), tolerance = 1e-4)
  expect_output(print(summary(found)), "44,850")
  expect_lt(test_pairs(example, y, found)$p_value, 1e-10)

  # With no penalty left, its curves are those of coxph().
  skip_if_not_installed("survival")
  veteran <- survival::veteran
  strata <- survival::strata
  model <- survival::Surv(time, status) ~ karno * age + strata(celltype)
  peer <- survival::survfit(survival::coxph(model, veteran, ties = "breslow"), veteran[1, ])
  curve <- predict(readRDS(stored("cox-fit.rds")), veteran[1, ], 0, "survival", times = c(30, 200))
  expect_equal(c(curve), summary(peer, times = c(30, 200))$surv, tolerance = 1e-3)

  skip_if_not_installed("future")
  # Goes on from a checkpoint that has this one file, which must be used as it is.
  resumed <- function(name, within, run, ...) {
    folder <- withr::local_tempdir()
    file <- file.path(folder, within, name)
    dir.create(dirname(file), showWarnings = FALSE)
    file.copy(stored(name), file)
    Sys.setFileTime(file, "2020-01-01")
    result <- run(example, y, ..., checkpoint = folder)
    expect_equal(format(file.mtime(file), "%Y"), "2020")
    result
  }
  expect_equal(resumed("scan1-1-of-2.rds", ".", future_screen_pairs, keep = 5), screen)
  expect_warning(
    again <- resumed("result1-1-of-2.rds", "trait-1", find_interactions),
    "result1-1-of-2.rds\" have the p-values of an earlier release"
  )
  expect_equal(tidy(again), tidy(found))
})
