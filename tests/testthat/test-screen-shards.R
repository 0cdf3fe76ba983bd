example_fileset <- function() {
  read_plink(system.file("extdata", "example.bed", package = "boltssi"))
}

local_plan <- function(strategy, frame = parent.frame()) {
  testthat::skip_if_not_installed("future")
  old <- future::plan(strategy, substitute = FALSE)
  withr::defer(future::plan(old), frame)
}

test_that("merged shards are identical to the whole screen", {
  set.seed(1)
  fileset <- example_fileset()
  y <- rnorm(600)
  age <- rnorm(600)
  variants <- list(
    list(), list(alpha = 0.9), list(threshold = 15, rank_by = "statistic"),
    list(rescore = TRUE, shortlist = 300, keep = 40), list(covariates = age, shortlist = 200),
    list(method = "ssi", covariates = age, keep = 30), list(method = "bolt", keep = 30),
    list(method = "bolt", covariates = age, shortlist = 200),
    list(between = list(1:3), min_distance = 1e5, min_maf = 0.25, extra = age)
  )
  for (arguments in variants) {
    screen <- function(...) do.call(screen_pairs, c(list(fileset, y, ...), arguments))
    shards <- lapply(c(3, 1, 5, 2, 4), function(k) screen(shard = c(k, 5), threads = k %% 2 + 1))
    expect_identical(merge_screens(shards), screen())
  }
})

test_that("shards take equal shares", {
  set.seed(2)
  x <- normals(30, 200)
  y <- rnorm(30)
  tested <- vapply(1:7, function(k) summary(screen_pairs(x, y, shard = c(k, 7)))$tested, 0)
  expect_equal(sum(tested), choose(200, 2))
  expect_lt(max(tested) / min(tested), 1.01)
})

test_that("missing, repeated and foreign shards are refused", {
  shard <- function(k, count = 3, data = mtcars, ...) {
    screen_pairs(mpg ~ ., data, shard = c(k, count), ...)
  }
  expect_output(print(shard(2)), "Shard 2 of 3")
  two <- list(shard(1), shard(3))
  expect_error(merge_screens(two), "missing 1 of 3 shards: 2")
  expect_error(merge_screens(c(two, list(shard(3)))), "Shard 3 is repeated")
  changed <- mtcars
  changed$wt[5] <- 3.45
  for (other in list(shard(2, 4), shard(2, keep = 5), shard(2, data = changed))) {
    expect_error(merge_screens(c(two, list(other))), "Element 3 .* other data")
  }
  expect_error(merge_screens(list(screen_pairs(mpg ~ ., mtcars))), "not a shard")
  expect_error(shard(4), "`shard` must be")
})

test_that("futures give the identical screen under every plan", {
  skip_on_cran()
  skip_if_not_installed("future.batchtools")
  withr::local_options(future.cache.path = withr::local_tempdir())
  fileset <- example_fileset()
  file <- system.file("extdata", "example-traits.txt", package = "boltssi")
  traits <- read_phenotypes(file, fileset)
  arguments <- list(fileset, traits$height, covariates = traits["sex"], shortlist = 500, keep = 20)
  expected <- do.call(screen_pairs, arguments)
  workers <- parallelly::makeClusterPSOCK(2)
  withr::defer(parallel::stopCluster(workers))
  plans <- list(
    future::sequential, future::tweak(future::multisession, workers = 2),
    future::tweak(future::cluster, workers = workers), future.batchtools::batchtools_local
  )
  for (plan in plans) {
    local({
      local_plan(plan)
      expect_identical(do.call(future_screen_pairs, c(arguments, shards = 2)), expected)
    })
  }
})

test_that("futures run rounds and formulas, and report progress", {
  skip_if_not_installed("progressr")
  local_plan(future::sequential)
  set.seed(3)
  d <- simulate_example(1, 200, 40)
  expect_identical(
    future_screen_pairs(d$x, d$y, rounds = 3, shards = 3, checkpoint = withr::local_tempdir()),
    screen_pairs(d$x, d$y, rounds = 3)
  )
  withr::local_options(progressr.enable = TRUE)
  updates <- 0
  count <- function(condition) updates <<- updates + (condition$type == "update")
  screen <- withCallingHandlers(
    future_screen_pairs(mpg ~ ., data = mtcars, shards = 4),
    progression = count
  )
  expect_identical(screen, screen_pairs(mpg ~ ., mtcars))
  expect_equal(updates, 2 * 4)
  expect_error(future_screen_pairs(d$x, d$y, kep = 1), "Did you mean `keep`")
})

test_that("a restart redoes only missing and damaged shards", {
  local_plan(future::sequential)
  folder <- file.path(withr::local_tempdir(), "100% [of] it*")
  screen <- function(...) future_screen_pairs(mtcars[-1], mtcars$mpg, ..., checkpoint = folder)
  expected <- screen(shards = 6)
  expect_identical(expected, screen_pairs(mtcars[-1], mtcars$mpg))
  files <- list.files(folder, full.names = TRUE)
  contents <- function() lapply(files, readBin, "raw", 1e6)
  intact <- contents()
  expect_identical(readRDS(files[1])$format_version, 4L)

  unlink(files[1], expand = FALSE)
  writeBin(intact[[2]][1:100], files[2])
  writeBin(replace(intact[[3]], 400, xor(intact[[3]][400], as.raw(1))), files[3])
  writeBin(intact[[5]], files[4])
  writeBin(raw(9), paste0(files[1], ".1f.partial"))
  Sys.setFileTime(files[5:6], "2020-01-01")
  expect_identical(screen(), expected)
  expect_identical(contents(), intact)
  expect_equal(format(file.mtime(files[5:6]), "%Y"), c("2020", "2020"))
  expect_equal(list.files(folder, full.names = TRUE), files)

  expect_error(screen(keep = 3), "other data or other settings")
  expect_error(screen(shards = 5), "split into 6 shards")
  expect_identical(contents(), intact)
})

test_that("a checkpoint that cannot be written stops the screen, which can then go on", {
  local_plan(future::sequential)
  folder <- withr::local_tempdir()
  screen <- function() future_screen_pairs(mtcars[-1], mtcars$mpg, shards = 3, checkpoint = folder)
  obstacle <- file.path(folder, "scan1-2-of-3.rds")
  dir.create(obstacle)
  expect_error(screen(), "Cannot write the checkpoint")
  expect_equal(list.files(folder), c("scan1-1-of-3.rds", "scan1-2-of-3.rds"))
  unlink(obstacle, recursive = TRUE)
  expect_identical(screen(), screen_pairs(mtcars[-1], mtcars$mpg))
})

test_that("a screen goes on after its process is killed", {
  skip_on_cran()
  skip_if_not_installed("callr")
  local_plan(future::sequential)
  set.seed(4)
  folder <- withr::local_tempdir()
  arguments <- list(
    normals(300, 200), rexp(300), method = "ssi", family = "Gamma", keep = 50, threads = 1
  )
  stored <- c(arguments, shards = 100, checkpoint = folder)
  process <- callr::r_bg(function(...) boltssi::future_screen_pairs(...), stored)
  while (process$is_alive() && length(list.files(folder)) < 5) Sys.sleep(0.01)
  process$kill()
  expect_gte(length(list.files(folder)), 4)
  expect_identical(do.call(future_screen_pairs, stored), do.call(screen_pairs, arguments))
})

test_that("a checkpoint is refused when a column moves from `x` to `extra`", {
  local_plan(future::sequential)
  set.seed(5)
  x <- cbind(genotypes(200, 5), rbinom(200, 1, 0.08))
  colnames(x) <- letters[1:6]
  arguments <- list(y = rnorm(200), min_maf = 0.1, checkpoint = withr::local_tempdir())
  do.call(future_screen_pairs, c(list(x), arguments))
  expect_error(
    do.call(future_screen_pairs, c(list(x[, 1:5], extra = x[, 6, drop = FALSE]), arguments)),
    "other data or other settings"
  )
})

test_that("the data travel whatever limit future sets on globals", {
  skip_on_cran()
  withr::local_options(future.globals.maxSize = 1e4)
  local_plan(future::tweak(future::multisession, workers = 2))
  set.seed(6)
  x <- normals(2000, 10)
  y <- rnorm(2000)
  expect_identical(future_screen_pairs(x, y, keep = 1, shards = 2), screen_pairs(x, y, keep = 1))
})
