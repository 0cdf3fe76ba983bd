# Ancestry, and pairs of nearby markers.

two_ancestries <- function(n, p) {
  shared <- runif(p, 0.2, 0.8)
  drifted <- function() {
    vapply(rbeta(p, 8 * shared, 8 * (1 - shared)), rbinom, integer(n), n = n, size = 2)
  }
  rbind(drifted(), drifted())
}

test_that("a marker that tags a variant in one ancestry does not interact with the others", {
  set.seed(1)
  x <- two_ancestries(1000, 300)
  x[, 1] <- rbinom(2000, 2, 0.4)
  # This marker all but tells the two ancestries apart.
  x[, 2] <- rbinom(2000, 2, rep(c(0.02, 0.98), each = 1000))
  y <- 0.7 * c(x[1:1000, 1], rbinom(1000, 2, 0.4)) + rnorm(2000)
  expect_gt(nrow(screen_pairs(x, y, "ssi", alpha = 0.05)), 0)
  expect_message(screen <- screen_pairs(x, y, keep = 5), "allows for 1 principal component")
  expect_gt(min(screen$p_adjusted), 0.05)
  expect_output(print(screen), "given ancestry")
  component <- svd(scale(x), 1, 0)$u
  run <- function(...) screen_pairs(x[, -2], y, keep = 5, ...)
  expect_silent(given <- run(covariates = component))
  expect_equal(log(suppressMessages(run())$p_value), log(given$p_value), tolerance = 0.05)
  expect_silent(screen_pairs(x, y, keep = 5, background = FALSE))
})

test_that("true pairs are found among ancestries, that of a marker and the ancestry too", {
  set.seed(3)
  x <- two_ancestries(500, 200)
  origin <- data.frame(origin = gl(2, 500))
  z <- scale(x)
  y <- 0.3 * z[, 1] * z[, 2] + 0.5 * z[, 3] * rep(c(-1, 1), each = 500) + rnorm(1000)
  found <- suppressMessages(find_interactions(x, y, extra = origin))
  expect_setequal(paste(found$i, found$j), c("1 2", "3 201"))
})

test_that("the chromosomes of a cross are not taken for ancestry, in any order", {
  set.seed(4)
  for (chromosomes in c(2, 4, 8)) {
    x <- linked_lines(400, chromosomes, 40)
    for (columns in list(seq_len(ncol(x)), sample(ncol(x)))) {
      screen <- among_relatives(screen_pairs(x[, columns], rnorm(400), keep = 1))
      expect_equal(summary(screen)$background$ancestry, 0)
    }
  }
})

test_that("a pair is linked within a megabase, whatever its correlation", {
  set.seed(5)
  x <- genotypes(500, 6)
  y <- centred(x, 1, 2) + centred(x, 3, 4) + centred(x, 5, 6) + rnorm(500)
  position <- c(1, 1.9, 5, 6.1, 9, 9) * 1e6
  fileset <- read_plink(write_fileset(x, chromosome = c(1, 1, 1, 1, 1, 2), position = position))
  found <- find_interactions(fileset, y)
  expect_identical(found$linked[order(found$i)], c(TRUE, FALSE, FALSE))
  clumps <- clump_pairs(screen_pairs(fileset, y, keep = 3), fileset)
  expect_identical(clumps$linked[order(clumps$i)], c(TRUE, FALSE, FALSE))
  expect_false(any(find_interactions(x, y)$linked))
})
