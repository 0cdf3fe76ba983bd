public_file <- function(name) {
  test_data("dosages", name)
}

public_dosages <- function(name, ...) {
  unname(as.matrix(suppressMessages(read_genotypes(public_file(name), ...))))
}

# The copies of ALT that plink2 reads from a file.
exported_dosages <- function(...) {
  out <- run_plink2(..., "--export", "Av")
  2 - unname(t(utils::read.delim(paste0(out, ".traw"))[-(1:6)]))
}

expect_close <- function(found, expected, within) {
  testthat::expect_identical(is.na(found), is.na(expected))
  testthat::expect_lte(max(abs(found - expected), na.rm = TRUE), within)
}

write_bgen <- function(dosages, format = "bgen-1.2") {
  vcf <- write_dosages(dosages)
  paste0(run_plink2("--vcf", vcf, "dosage=DS", "--export", format, "ref-first"), ".bgen")
}

test_that("each layout that plink2 writes gives its dosages", {
  set.seed(1)
  dosages <- replace(noisy_dosages(37L, 9L), c(5L, 200L), NA)
  for (form in list("bgen-1.1", c("bgen-1.2", "bits=8"), c("bgen-1.3", "bits=13"))) {
    bgen <- write_bgen(dosages, form)
    fileset <- expect_silent(read_genotypes(bgen))
    expect_close(unname(as.matrix(fileset)), dosages, if ("bits=8" %in% form) 1 / 255 else 3e-4)
    expect_identical(dimnames(fileset), list(paste0("s", 1:37), paste0("m", 1:9)))
    expect_identical(unlist(fileset$markers[1L, 4:5]), c(allele1 = "A", allele2 = "G"))
  }
  calls <- as.matrix(read_genotypes(sub("[.]bgen$", "", bgen), dosages = FALSE))
  expect_equal(calls, round(as.matrix(fileset)))
  expect_type(calls, "integer")
  expect_survives_damage(bgen, times = 30L)
  expect_survives_damage(sub("bgen$", "sample", bgen), bgen, 20L)
})

test_that("a bad BGEN file is refused with its name and the place", {
  set.seed(1)
  bgen <- write_bgen(noisy_dosages(5L, 3L))
  edited <- function(edit) {
    copy <- tempfile("study", fileext = ".bgen")
    writeBin(edit(read_bytes(bgen)), copy)
    read_genotypes(copy)
  }
  expect_error(edited(function(x) head(x, -2L)), "study.*variant 3, at byte \\d+, runs past")
  expect_error(edited(function(x) c(x, x[1L])), "counts 3 variants, but more follows")
  expect_error(edited(function(x) replace(x, length(x), !x[length(x)])), "variant 3.*be unpacked")
  expect_error(edited(function(x) replace(x, 17L, x[1L])), "is not a BGEN file")
  expect_error(edited(function(x) replace(x, 21L, as.raw(1L))), "has layout 0")
  expect_error(edited(function(x) replace(x, 16L, as.raw(255L))), "samples in its header")
})

test_that("samples are named by `sample`, by the file beside, or by the BGEN file", {
  set.seed(1)
  bgen <- write_bgen(noisy_dosages(3L, 2L))
  beside <- sub("bgen$", "sample", bgen)
  listing <- function(ids, file = tempfile()) {
    rows <- paste("f", ids, 0, c("male", "F", NA), c(1, 0, NA))
    write_text(c("ID_1 ID_2 missing sex ill", "0 0 0 D B", rows), file)
  }
  listing(c("s1", "s2", "s3"), beside)
  fileset <- read_genotypes(bgen)
  expect_identical(fileset$samples$sex, c("1", "2", "0"))
  expect_identical(fileset$samples$phenotype, c("2", "1", "-9"))
  expect_identical(read_phenotypes(beside, fileset)$ill, c(1, 0, NA))
  expect_identical(rownames(read_genotypes(bgen, sample = listing(7:9))), c("7", "8", "9"))
  expect_identical(rownames(read_genotypes(bgen, sample = c("x", "y", "z"))), c("x", "y", "z"))
  expect_error(read_genotypes(bgen, sample = c("s2", "s1", "s3")), "Sample 1 .* different orders")
  expect_error(read_genotypes(bgen, sample = c("x", "y")), "3 samples .* `sample` lists 2")
  expect_error(read_genotypes(bgen, sample = write_text(c("ID", "a", "b", "c"))), "Line 2 .* types")
  expect_error(read_genotypes(bgen, sample = write_text("")), "is empty")
  listing(7:9, beside)
  expect_warning(fileset <- read_genotypes(bgen), "The latter is ignored")
  expect_identical(rownames(fileset), c("s1", "s2", "s3"))
  old <- write_bgen(noisy_dosages(3L, 2L), "bgen-1.1")
  unlink(sub("bgen$", "sample", old))
  expect_message(expect_identical(rownames(read_genotypes(old))[3L], "sample_3"), "no sample IDs")
})

test_that("the reference examples give their known answers", {
  gen <- utils::read.table(public_file("example.gen.gz"))
  chances <- array(t(gen[-(1:6)]), c(3L, 500L, nrow(gen)))
  expected <- colSums(chances * 0:2) / colSums(chances)
  bits <- c("1bits" = 1, "3bits" = 3, "8bits" = 8, "16bits.zstd" = 14, "32bits" = 14, v11 = 14)
  within <- 2 / (2^bits - 1)
  for (kind in names(within)) {
    bgen <- public_file(paste0("example.", kind, ".bgen"))
    fileset <- read_genotypes(bgen, sample = public_file("example.sample"))
    expect_close(unname(fileset[, gen$V3]), expected, within[[kind]])
  }
  haplotypes <- t(utils::read.table(public_file("haplotypes.haps"))[-(1:6)])
  expect_equal(public_dosages("haplotypes.bgen"), unname(rowsum(haplotypes, rep(1:4, each = 2L))))
  for (file in public_file(c("complex.bgen", "complex.vcf"))) {
    expect_message(fileset <- read_genotypes(file, dosages = TRUE), "5 multi-allelic.* 2 polyploid")
    expect_identical(unname(as.matrix(fileset)), cbind(c(0, 0, 0, 1), c(0, 0, 0, 2), c(0, 2, 0, 1)))
  }
  regenie <- public_file(paste0("regenie_example_3chr", c(".bgen", ".sample")))
  expected <- exported_dosages("--bgen", regenie[1L], "ref-first", "--sample", regenie[2L])
  expect_close(public_dosages(basename(regenie[1L])), expected, 1e-4)
  hail <- expect_silent(read_genotypes(public_file("hail_random.bgen")))
  expect_identical(rownames(hail), as.character(0:9))
  expect_true(anyNA(as.matrix(hail)))
  for (vcf in c("minimac3_set1a.vcf.gz", "minimac4_small.vcf")) {
    expected <- exported_dosages("--vcf", public_file(vcf), "dosage=DS")
    expect_close(public_dosages(vcf, dosages = TRUE), expected, 1e-4)
  }
})

test_that("an impossible count of samples is refused alike with and without `sample`", {
  word <- function(number) as.raw(number %/% 256^(0:3) %% 256)
  for (count in c(0, 2^31, 2^32 - 1)) {
    file <- tempfile(fileext = ".bgen")
    writeBin(c(word(20), word(20), word(1), word(count), charToRaw("bgen"), word(9)), file)
    refusal <- conditionMessage(expect_error(read_genotypes(file), class = "boltssi_error"))
    expect_error(read_genotypes(file, sample = c("a", "b")), refusal, fixed = TRUE)
  }
})
