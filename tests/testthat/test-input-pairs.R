test_that("findings that were saved as text are tested like the findings themselves", {
  set.seed(1)
  calls <- matrix(rbinom(1500L, 2L, 0.3), 300L)
  y <- (calls[, 2L] - 0.6) * (calls[, 4L] - 0.6) + rnorm(300L, sd = 0.5)
  for (alleles in list(c("C", "T"), c("T", "G"))) {
    x <- cohort_of(calls, paste0(1:5, "00000"), ref = alleles[1L], alt = alleles[2L])
    found <- find_interactions(x, y)
    expect_identical(found$var_j, "400000")
    saved <- function(table, ...) {
      utils::write.csv(table, file <- tempfile(), row.names = FALSE)
      utils::read.csv(file, ...)
    }
    tables <- list(
      saved(found), transform(saved(found), var_j = as.double(var_j)),
      saved(found, colClasses = "factor"), saved(saved(found), colClasses = "character")
    )
    for (table in tables) {
      expect_identical(expect_silent(test_pairs(x, y, table)), test_pairs(x, y, found))
    }
  }
})
