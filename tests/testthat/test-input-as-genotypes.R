test_that("numeric codings become 0, 1 and 2", {
  genotypes <- random_genotypes(20L, 4L)
  expect_identical(expect_silent(as_genotypes(genotypes + 0)), genotypes)
  expect_message(expect_identical(as_genotypes(genotypes - 1), genotypes), "Read -1/0/1 as")
  expect_message(expect_identical(as_genotypes(genotypes + 1), genotypes), "Read 1/2/3 as")
  expect_identical(as_genotypes(2 - genotypes, codes = 2:0), genotypes)
  expect_identical(as_genotypes(as.data.frame(genotypes)), genotypes)
  expect_identical(as_genotypes(read_plink(write_fileset(genotypes))), genotypes)
  text <- array(sprintf("%4.1f", genotypes), dim(genotypes), dimnames(genotypes))
  expect_identical(as_genotypes(text), genotypes)
  expect_identical(as_genotypes(cbind(c(0, NaN, 2))), cbind(c(0L, NA, 2L)))
  expect_identical(as_genotypes(cbind(c(1, 2)), codes = 1:3), cbind(0:1))
  expect_identical(dim(as_genotypes(genotypes[0L, ])), c(0L, 4L))
})

test_that("a stray code is an error until it is stated as missing", {
  genotypes <- random_genotypes(20L, 4L)
  for (code in c(-9, 9, 99, -1, 3, 0.5)) {
    coded <- replace(genotypes, is.na(genotypes), code)
    expect_error(as_genotypes(coded), "Column \"m1\" of `x` has .* in row \\d+.*`missing`")
    expect_identical(as_genotypes(coded, missing = code), genotypes)
  }
})

test_that("stated codes may be letters, in factors", {
  frame <- data.frame(a = factor(c("H", "A", "U")), b = c("B", "B", NA))
  expect_identical(
    as_genotypes(frame, codes = c("A", "H", "B"), missing = "U"),
    cbind(a = c(1L, 0L, NA), b = c(2L, 2L, NA))
  )
  expect_error(as_genotypes(frame), "has \"H\" in row 1.*state the `codes`")
})

test_that("bad arguments are named", {
  expect_error(as_genotypes("study.vcf"), "must be a matrix.*read_genotypes")
  expect_error(as_genotypes(data.frame(a = I(list(1)))), "Column \"a\" of `x` is not a vector")
  expect_error(as_genotypes(matrix(0), -9), "an argument too many")
  expect_error(as_genotypes(matrix(0), codes = c(1, 1, 2)), "three different values")
  expect_error(as_genotypes(matrix(0), codes = 0:2, missing = 0), "in both")
  expect_error(as_genotypes(matrix(0), missing = list(1)), "`missing` must be")
  expect_error(as_genotypes(matrix(0), counted = "A"), "is for letter calls")
})
