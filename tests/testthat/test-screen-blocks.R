test_that("blocks have each pair once, whatever the sets and their number", {
  set.seed(1)
  listed <- function(sets) {
    grid <- expand.grid(sets)
    keys <- pmin(grid[[1L]], grid[[2L]]) * 100 + pmax(grid[[1L]], grid[[2L]])
    sort(unique(keys[grid[[1L]] != grid[[2L]]]))
  }
  for (case in 1:80) {
    width <- sample(2:30, 1L)
    between <- if (case %% 3 > 0) lapply(sample(width, 2L, TRUE), sample.int, n = width)
    count <- sample(c(1:9, 40), 1L)
    blocks <- pair_blocks(between, width, count)
    expect_length(blocks, count)
    all <- listed(between %||% list(1:width, 1:width))
    expect_equal(sort(unlist(lapply(blocks, listed))), all)
  }
})

test_that("blocks are equal shares, and each has few of the columns", {
  for (count in c(2, 7, 100, 1000)) {
    blocks <- pair_blocks(NULL, 1e5, count)
    pairs <- vapply(blocks, function(sets) {
      both <- length(intersect(sets[[1L]], sets[[2L]]))
      prod(lengths(sets)) - choose(both + 1, 2)
    }, 0)
    expect_equal(sum(pairs), choose(1e5, 2))
    expect_lt(max(pairs) / min(pairs), 1.01)
    expect_lt(max(lengths(lapply(blocks, function(sets) unique(unlist(sets))))), 2e5 / sqrt(count))
  }
})

test_that("futures in blocks skip the columns and find the pairs of the whole screen", {
  skip_if_not_installed("future")
  set.seed(2)
  x <- genotypes(150, 40)
  x[, c(1, 17)] <- 1
  x[, 40] <- NA
  x[, 30] <- x[, 5]
  x[sample(length(x), 60)] <- NA
  y <- rnorm(150)
  variants <- list(
    list(keep = 20), list(method = "bolt", alpha = 1), list(method = "ssi", keep = 9),
    list(method = "bolt", between = list(c(1:3, 20), 15:40))
  )
  for (arguments in variants) {
    expected <- do.call(screen_pairs, c(list(x, y), arguments))
    expect_identical(do.call(future_screen_pairs, c(list(x, y, shards = 7), arguments)), expected)
  }
  few <- x[, 2:4]
  expect_identical(future_screen_pairs(few, y, shards = 9), screen_pairs(few, y))
})

test_that("a scan that cannot hold its markers gives the same screen", {
  set.seed(3)
  x <- genotypes(300, 1100)
  x[sample(length(x), 3000)] <- NA
  fileset <- read_plink(write_fileset(x, rep(1:2, 150)))
  y <- rnorm(300)
  screen <- function(...) screen_pairs(fileset, y, ..., keep = 20, background = FALSE)
  expected <- list(screen("bolt"), screen())
  withr::local_options(boltssi.memory = 3e5)
  expect_identical(list(screen("bolt"), screen()), expected)
  shards <- lapply(1:2, function(k) screen("bolt", shard = c(k, 2)))
  expect_identical(merge_screens(shards), expected[[1L]])
})
