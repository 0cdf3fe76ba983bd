test_that("bytes decode as the format specifies", {
  prefix <- write_fileset(matrix(0, 6L, 2L))
  edit_bed(prefix, function(x) c(x[1:3], as.raw(c(0xdc, 0x0f, 0xe4, 0x02))))
  expect_identical(
    unname(as.matrix(read_plink(prefix))),
    cbind(c(2L, 0L, NA, 0L, 0L, 0L), c(2L, NA, 1L, 0L, 1L, 2L))
  )
})

test_that("any number of samples is read, whatever the padding bits hold", {
  for (n in 1:8) {
    genotypes <- random_genotypes(n, 1L)
    padding <- as.raw(256 - 4^((n - 1L) %% 4L + 1L))
    prefix <- edit_bed(write_fileset(genotypes), function(x) {
      replace(x, length(x), x[length(x)] | padding)
    })
    expect_identical(as.matrix(read_plink(prefix)), genotypes)
  }
})

test_that("indexing agrees with a matrix, across several files", {
  genotypes <- random_genotypes(7L, 6L)
  fileset <- read_plink(c(
    write_fileset(genotypes[, 1:2]),
    write_fileset(genotypes[, 3L, drop = FALSE]),
    write_fileset(genotypes[, 4:6])
  ))
  expect_identical(fileset$markers_per_file, c(2L, 1L, 3L))
  indices <- list(3, c(6, 1, 1, 4, 5), -c(2, 3), c(TRUE, FALSE), 0, NULL)
  for (i in c(indices, list(c("s7", "s2")))) {
    expect_identical(fileset[i, ], genotypes[i, ])
    for (j in c(indices, list(c("m5", "m3")))) {
      expect_identical(fileset[i, j], genotypes[i, j])
      expect_identical(
        fileset[i, j, drop = FALSE], genotypes[i, j, drop = FALSE]
      )
    }
  }
  expect_identical(fileset[, "m4"], genotypes[, "m4"])
  expect_identical(fileset[], genotypes)
})

test_that("a bad index is refused", {
  genotypes <- random_genotypes()
  colnames(genotypes)[1:2] <- "."
  fileset <- read_plink(write_fileset(genotypes))
  expect_error(fileset[8, ], "out of bounds: the fileset has 7 samples")
  expect_error(fileset[, logical(6L)], "out of bounds.*5 markers")
  expect_error(fileset[, "rs1"], "no marker named \"rs1\"")
  expect_error(fileset[, "."], "More than one marker is named")
  expect_error(fileset[c(1, NA), ], "without NA")
  expect_error(fileset[c(1, -2), ], "mixes positive and negative")
  expect_error(fileset[factor("s3"), ], "numbers, logicals or character")
  expect_error(fileset[1], "by samples and markers")
  expect_error(fileset[1, 1, drop = NA], "`drop` must be")
})
