# The same linked markers in the order of the genome and in another, with a trait.
two_orders <- function() {
  set.seed(1)
  steps <- matrix(runif(300L * 300L) < 0.03, 300L)
  steps[, c(1L, 101L, 201L)] <- runif(900L) < 0.5
  calls <- t(apply(steps, 1L, cumsum)) %% 2
  colnames(calls) <- paste0("m", 1:300)
  y <- 1.6 * calls[, 50L] * calls[, 250L] + rnorm(300L)
  calls[sample(length(calls), 200L)] <- NA
  chromosome <- rep(c("chr2", "chr10", "chrUn"), each = 100L)
  # Two markers share each position.
  position <- 1000 * rep(1:50, each = 2L, times = 3L)
  open <- function(k) read_plink(write_fileset(calls[, k], NULL, chromosome[k], position[k]))
  places <- sample(300L)
  list(sorted = open(1:300), shuffled = open(places), places = places, y = y)
}

test_that("a shuffled file has the findings and intervals of a sorted one", {
  skip_if_not_installed("future")
  files <- two_orders()
  traits <- cbind(first = files$y, second = replace(files$y, 1:9, NA))
  options <- list(
    list(), list(between = list(paste0("m", 1:100)), min_distance = 5000, extra = rnorm(300L))
  )
  for (given in options) {
    find <- function(x, ...) do.call(find_interactions, c(list(x, traits, ...), given))
    expected <- tidy(find(files$sorted))
    expect_identical(nrow(expected), 2L)
    expect_no_warning(found <- find(files$shuffled))
    expect_identical(colnames(files$shuffled)[c(found$i, found$j)], c(found$var_i, found$var_j))
    columns <- setdiff(names(expected), c("i", "j"))
    expect_identical(tidy(found)[columns], expected[columns])
  }
  folder <- tempfile()
  expect_identical(find(files$shuffled, shards = 2, checkpoint = folder), found)
  unlink(dir(folder, "result", full.names = TRUE, recursive = TRUE))
  expect_identical(find(files$shuffled, checkpoint = folder), found)
  expect_identical(find(files$shuffled, checkpoint = folder), found)
})

test_that("its screens, tests and lasso agree too, and keep its own column numbers", {
  files <- two_orders()
  by_pair <- function(tests, places = 1:300) {
    ends <- cbind(places[tests$i], places[tests$j])
    keys <- paste(pmin(ends[, 1L], ends[, 2L]), pmax(ends[, 1L], ends[, 2L]))
    stats::setNames(tests$p_value, keys)[order(keys)]
  }
  for (rounds in 1:2) {
    expected <- screen_pairs(files$sorted, files$y, keep = 5, rounds = rounds)
    expect_no_warning(screen <- screen_pairs(files$shuffled, files$y, keep = 5, rounds = rounds))
    expect_true(all(screen$i < screen$j))
    expect_identical(by_pair(screen, files$places), by_pair(expected))
    predictors <- function(screen) screen_about(screen)$background$predictors
    expect_setequal(predictors(screen), predictors(expected))
  }
  tested <- lapply(files[1:2], test_pairs, files$y, cbind("m250", "m50"))
  expect_equal(tested$shuffled$p_value, tested$sorted$p_value, tolerance = 1e-6)
  fits <- suppressMessages(lapply(files[1:2], pair_lasso, files$y, nlambda = 5))
  expect_identical(by_pair(fits$shuffled$screen, files$places), by_pair(fits$sorted$screen))
})

test_that("a scan that was stored in the file's order is not taken for one in the map's", {
  folder <- withr::local_tempdir()
  slot <- list(folder = folder, name = "scan1-1-of-1.rds", fingerprints = c("a", "a"), inputs = "")
  write_slot(slot, "stored")
  expect_identical(read_slot(c(slot, mapped = FALSE)), "stored")
  expect_null(read_slot(c(slot, mapped = TRUE)))
})

test_that("markers without positions stay in the file's order", {
  order_of <- function(chromosome, position) {
    calls <- matrix(0, 2L, 4L, dimnames = list(NULL, c("d", "c", "b", "a")))
    map_order(as_predictors(read_plink(write_fileset(calls, NULL, chromosome, position))))
  }
  expect_null(order_of(1, 0))
  expect_null(order_of(1, 1))
  expect_null(order_of(0, 4:1))
  expect_null(order_of(c("chrIV", "chrV", "chrIX", "chrX"), 5))
  expect_null(order_of(c("9", "10", "X", "MT"), 5))
  expect_identical(order_of(c(23, 25, 23, 25), 1:4), c(1L, 3L, 2L, 4L))
  expect_identical(order_of(1, c(7, 7, 0, 2)), c(3L, 4L, 2L, 1L))
})
