test_that("every spelling of a chromosome is one chromosome", {
  set.seed(1)
  chromosome <- c("X", "23", "chrX", "chr01", "1", "chrM", "26")
  fileset <- read_plink(write_fileset(genotypes(300, 7), chromosome = chromosome))
  screen <- screen_pairs(fileset, rnorm(300), "bolt", min_distance = 100)
  expect_setequal(
    setdiff(combn(7, 2, paste, collapse = " "), pair_names(screen)),
    c("1 2", "1 3", "2 3", "4 5", "6 7")
  )
})
