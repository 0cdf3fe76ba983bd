random_genotypes <- function(n = 7L, p = 5L) {
  set.seed(n * 100L + p)
  matrix(
    sample(c(0:2, NA), n * p, replace = TRUE), n, p,
    dimnames = list(paste0("s", seq_len(n)), paste0("m", seq_len(p)))
  )
}

# A fresh fileset in which `edit` has rewritten the lines of one text file.
edited_fileset <- function(extension, edit, ...) {
  prefix <- write_fileset(random_genotypes())
  file <- paste0(prefix, extension)
  write_text(edit(readLines(file)), file, ...)
  prefix
}

edit_bed <- function(prefix, edit) {
  bed <- paste0(prefix, ".bed")
  writeBin(edit(readBin(bed, "raw", file.size(bed))), bed)
  prefix
}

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

test_that("the handle describes the files", {
  genotypes <- random_genotypes(2L, 2L)
  prefix <- write_fileset(genotypes, c("1.50", NA), c("01", "X"), c(1e5, 3e9))
  fileset <- read_plink(prefix)
  expect_named(fileset, c(
    "format_version", "bed", "markers_per_file", "samples", "markers", "stamps"
  ))
  expect_identical(fileset$samples, data.frame(
    fid = c("s1", "s2"), iid = c("s1", "s2"), father = "0", mother = "0",
    sex = "0", phenotype = c("1.50", "NA")
  ))
  expect_identical(fileset$markers, data.frame(
    chromosome = c("01", "X"), id = c("m1", "m2"), position = c(1e5, 3e9),
    allele1 = "A", allele2 = "G"
  ))
  expect_identical(dim(fileset), dim(genotypes))
  expect_identical(dimnames(fileset), dimnames(genotypes))
  expect_identical(read_plink(paste0(prefix, ".bed")), fileset)
  expect_output(print(fileset), "2 samples, 2 markers on 2 chromosomes")
  expect_output(str(fileset), "markers_per_file: int 2")
})

test_that("a handle from a relative path can be saved and used elsewhere", {
  genotypes <- random_genotypes()
  prefix <- write_fileset(genotypes, prefix = tempfile("100% of it"))
  saved <- tempfile()
  home <- setwd(dirname(prefix))
  tryCatch(saveRDS(read_plink(basename(prefix)), saved), finally = setwd(home))
  expect_identical(as.matrix(readRDS(saved)), genotypes)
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

test_that("several filesets must share their samples", {
  genotypes <- random_genotypes()
  one <- write_fileset(genotypes, prefix = tempfile("one"))
  two <- write_fileset(genotypes[7:1, ], prefix = tempfile("two"))
  expect_error(
    read_plink(c(one, two)),
    "one\\w+.fam\" and .*two\\w+.fam\" do not list the same samples"
  )
  expect_error(read_plink(c(one, paste0(one, ".bed"))), "more than once")
  expect_warning(
    read_plink(c(one, write_fileset(genotypes, 1:7))), "different phenotypes"
  )
})

test_that("a missing or damaged file is named", {
  for (extension in c(".bed", ".bim", ".fam")) {
    prefix <- write_fileset(random_genotypes())
    unlink(paste0(prefix, extension))
    expect_error(read_plink(prefix), paste0(extension, "\" does not exist"))
  }
  damaged <- function(edit) {
    read_plink(edit_bed(write_fileset(random_genotypes()), edit))
  }
  expect_error(damaged(rev), "bed\" is not a PLINK 1 .bed file.*magic number")
  expect_error(damaged(function(x) raw()), "magic number")
  expect_error(
    damaged(function(x) replace(x, 3L, as.raw(0L))),
    "bed\" is in sample-major mode"
  )
  expect_error(
    damaged(function(x) x[-13L]),
    "bed\" has 12 bytes, but 7 samples .* and 5 markers .* need 13"
  )
  expect_error(damaged(function(x) c(x, x[1L])), "has 14 bytes")
  expect_error(read_plink(1), "`prefix` must be a character vector")
})

test_that("a bad line is reported with its number", {
  with_line <- function(extension, line) {
    read_plink(edited_fileset(extension, function(x) c(x[1:2], "", line)))
  }
  expect_error(
    with_line(".fam", "a a 0 0 1"),
    "Line 4 of .*fam\" has 5 fields instead of 6"
  )
  expect_error(
    with_line(".bim", "1\tm\t0\t1\tA\tG\tT"),
    "Line 4 of .*bim\" has 7 fields instead of 6"
  )
  expect_error(with_line(".fam", "a a 0 0 1 \"2"), "Line 4 of .* has a quote")
  expect_error(
    read_plink(edited_fileset(".fam", function(x) {
      c(chartr(" ", "\t", x), "Total\t\t\t\t\t8")
    })),
    "Line 8 of .*fam\" has an empty ID"
  )
  for (position in c("abc", "1.5", "1,000", "1.000")) {
    expect_error(
      with_line(".bim", paste("1 m 0", position, "A G")),
      paste0("Line 4 of .*bim\" has the position \"", position)
    )
  }
  expect_error(
    with_line(".fam", "s2 s2 0 0 1 1"),
    "Duplicate sample ID in .*fam\": \"s2 s2\" is on lines 2 and 4"
  )
  expect_error(
    read_plink(edited_fileset(".fam", function(x) "")), "fam\" is empty"
  )
})

test_that("IDs stay as written, and may repeat between families", {
  ids <- c("007", "1e5", "NA", "O'Brien", "#12", "a,b;c", "007")
  prefix <- edited_fileset(".fam", function(x) {
    paste(c(ids[-7L], "other"), ids, "0 0 1 -9")
  })
  expect_identical(rownames(read_plink(prefix)), ids)
})

test_that("the .fam and .bim may be saved in other ways", {
  expected <- read_plink(write_fileset(random_genotypes()))
  expect_same <- function(...) {
    fileset <- read_plink(edited_fileset(...))
    expect_identical(fileset$samples, expected$samples)
    expect_identical(fileset$markers, expected$markers)
  }
  for (extension in c(".fam", ".bim")) {
    for (separator in c("\t", "   ", " \t\t", ",", ";")) {
      expect_same(extension, function(x) gsub("\\s", separator, x))
    }
    expect_same(extension, function(x) gsub("(\\S+)", "\"\\1\"", x))
    expect_same(extension, function(x) c("# a b c d e", "", paste(" ", x), " "))
    expect_same(extension, identity, eol = "\r")
    expect_same(extension, identity, eol = "\r\n", encoding = "UTF-16")
  }
  expect_same(".fam", function(x) c("#FID IID PAT MAT SEX PHENO1", x))
  expect_same(".bim", function(x) c("CHR SNP CM BP A1 A2", x))
})

test_that("a file that changed since it was opened is refused", {
  for (extension in c(".bed", ".bim", ".fam")) {
    prefix <- write_fileset(random_genotypes())
    file <- paste0(prefix, extension)
    fileset <- read_plink(prefix)
    expect_silent(check_unchanged(fileset))
    Sys.setFileTime(file, Sys.time() + 10)
    expect_error(fileset[1, 1], paste0(extension, "\" changed since"))
    unlink(file)
    expect_error(check_unchanged(fileset), paste0(extension, "\" does not"))
  }
  fileset$format_version <- 2L
  expect_error(check_unchanged(fileset), "another version of boltssi")
})

recoded_by_plink <- function(prefix) {
  out <- run_plink("--bfile", prefix, "--recode", "A", "--keep-allele-order")
  raw <- paste0(out, ".raw")
  header <- scan(raw, "", nlines = 1L, quiet = TRUE)
  cells <- matrix(scan(raw, "", skip = 1L, quiet = TRUE), length(header))
  genotypes <- t(cells[-(1:6), ])
  storage.mode(genotypes) <- "integer"
  dimnames(genotypes) <- list(cells[2L, ], header[-(1:6)])
  genotypes
}

expect_same_as_plink <- function(prefix) {
  expected <- recoded_by_plink(prefix)
  fileset <- read_plink(prefix)
  genotypes <- as.matrix(fileset)
  colnames(genotypes) <- paste0(colnames(fileset), "_", fileset$markers$allele1)
  testthat::expect_identical(genotypes, expected)
}

test_that("PLINK reads the same genotypes from a written fileset", {
  expect_same_as_plink(write_fileset(random_genotypes(13L, 9L)))
})

test_that("every public fileset agrees with PLINK", {
  beds <- list.files(test_data("plink"), "[.]bed$", recursive = TRUE)
  expect_gte(length(beds), 9L)
  for (bed in beds) {
    expect_same_as_plink(test_data("plink", sub("[.]bed$", "", bed)))
  }
})

test_that("public chromosomes join as PLINK merges them", {
  prefixes <- test_data("plink", "bgdata", paste0("chr", 1:3))
  merged <- read_plink(run_plink(
    "--merge-list", write_text(prefixes), "--keep-allele-order",
    "--indiv-sort", "0", "--make-bed"
  ))
  fileset <- read_plink(prefixes)
  expect_identical(fileset$markers, merged$markers)
  expect_identical(as.matrix(fileset), as.matrix(merged))
})
