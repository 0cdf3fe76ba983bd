test_that("the older kinds of .bed file give PLINK's genotypes", {
  genotypes <- random_genotypes(13L, 22L)
  by_marker <- read_bytes(paste0(write_fileset(genotypes), ".bed"))[-(1:3)]
  by_sample <- read_bytes(paste0(write_fileset(t(genotypes)), ".bed"))[-(1:3)]
  with_bytes <- function(...) edit_bed(write_fileset(genotypes), function(x) as.raw(c(...)))
  sample_major <- with_bytes(0x6c, 0x1b, 0, by_sample)
  expect_identical(as.matrix(expect_silent(read_plink(sample_major))), genotypes)
  cache <- withr::local_tempdir()
  expect_true(startsWith(read_genotypes(sample_major, cache)$bed, normalizePath(cache, "/")))
  expect_error(read_plink(with_bytes(0x6c, 0x1b, 0, by_marker)), "has 91 bytes.* need 81")
  older <- c(with_bytes(1, by_marker), with_bytes(0, by_sample), with_bytes(by_sample))
  for (prefix in older) {
    expect_warning(fileset <- read_plink(prefix), "lacks the magic number")
    expect_identical(as.matrix(fileset), genotypes)
  }
  for (prefix in c(sample_major, older)) {
    suppressWarnings(expect_same_as_plink(prefix))
  }
})
