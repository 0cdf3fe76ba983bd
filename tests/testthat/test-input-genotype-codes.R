test_that("a code for a missing call gets a warning", {
  set.seed(1)
  x <- genotypes(200, 8)
  y <- rnorm(200)
  calls <- array(c("AA", "AG", "GG")[x + 1], dim(x))
  for (code in c(-9, 9, -1)) {
    expect_warning(screen_pairs(replace(x, 1:20 * 50, code), y), paste(code, "is analysed as"))
  }
  expect_warning(screen_main(replace(x * 0.99, 3, -9), y), "-9 is analysed as a value in 1 column")
  for (code in c("NN", "--", "./.", "00")) {
    expect_warning(screen_pairs(replace(calls, 7, code), y), "set it to NA")
  }
  expect_warning(screen_pairs(replace(calls, 7, "GA"), y), "both \"AG\" and \"GA\"")
  for (clean in list(x, x - 1, calls, replace(x, 7, NA), matrix(rpois(1600, 3), 200))) {
    expect_no_warning(screen_pairs(clean, y))
  }
})

test_that("min_maf follows the coding, or says that it cannot", {
  set.seed(2)
  frequencies <- c(0.99, 0.07, 0.4, 0.4)
  draw <- function(copies) vapply(frequencies, rbinom, 1:2000, n = 2000, size = copies)
  y <- rnorm(2000)
  skipped <- function(x) summary(screen_pairs(x, y, min_maf = 0.05))$skipped$column
  x <- draw(2)
  expect_identical(skipped(x), 1L)
  for (other in list(x - 1, x + 1, draw(1))) {
    expect_message(expect_identical(skipped(other), 1L), "two homozygotes")
  }
  expect_warning(skipped(array(c("AA", "AG", "GG")[x + 1], dim(x))), "holds letters")
  expect_warning(skipped(10 * x), "No column of `x` is coded so")
})
