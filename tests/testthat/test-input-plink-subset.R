test_that("a subset holds the chosen genotypes, markers and samples", {
  genotypes <- random_genotypes(70L, 9L)
  whole <- read_plink(write_fileset(genotypes, seq_len(70L) + 0.5, rep(1:3, 3L)))
  for (rows in list(c(9L, 2L, 2L), 70:1, rep(1:70, 2L), 5L)) {
    part <- subset(whole, c(7, 2, 4), rows)
    expect_s3_class(part, "plink_fileset")
    expect_identical(as.matrix(part), genotypes[rows, c(7, 2, 4), drop = FALSE])
    expect_equal(part$markers, whole$markers[c(7, 2, 4), ], ignore_attr = TRUE)
    expect_equal(part$samples, whole$samples[rows, ], ignore_attr = TRUE)
  }
  expect_identical(subset(whole), whole)
  expect_identical(subset(whole, -(1:2))[, ], genotypes[, -(1:2)])
  expect_identical(subset(whole, samples = factor(c("s9", "s10")))[, ], genotypes[9:10, ])
  twice <- subset(subset(whole, 9:3, 60:11), c("m4", "m8"), c(50, 1, 1))
  expect_identical(twice[, ], genotypes[c(11, 60, 60), c(4, 8)])
  expect_output(print(twice), "3 samples, 2 markers on 2 chromosomes, a subset of")
})

test_that("a subset spans files of calls and dosages whose samples are in different orders", {
  set.seed(1)
  dosages <- noisy_dosages(11L, 4L)
  calls <- random_genotypes(11L, 3L)
  files <- c(write_dosages(dosages, first = 4L), write_fileset(calls[11:1, ]))
  whole <- suppressWarnings(read_genotypes(files, dosages = TRUE))
  rows <- c(3, 3, 11, 1:11)
  part <- subset(whole, c(6, 2, 7, 1), rows)
  expect_equal(unname(part[, ]), unname(cbind(dosages, calls)[rows, c(6, 2, 7, 1)]))
})

test_that("a subset is searched like a file of just those genotypes, here and in shards", {
  skip_if_not_installed("future")
  set.seed(2)
  genotypes <- matrix(rbinom(3600L, 2L, 0.4), 300L, dimnames = list(NULL, paste0("m", 1:12)))
  y <- (genotypes[, 3L] - 0.8) * (genotypes[, 8L] - 0.8) + rnorm(300L)
  genotypes[sample(3600L, 40L)] <- NA
  rows <- 290:20
  columns <- c(2, 3, 5, 8, 11)
  saveRDS(subset(read_plink(write_fileset(genotypes)), columns, rows), saved <- tempfile())
  part <- readRDS(saved)
  written <- read_plink(write_fileset(genotypes[rows, columns], position = columns))
  for (method in c("auto", "bolt", "ssi")) {
    screen <- function(x) screen_pairs(x, y[rows], method, threads = 1)
    expect_identical(as.data.frame(screen(part)), as.data.frame(screen(written)))
  }
  find <- function(x, ...) find_interactions(x, y[rows], ..., threads = 1)
  expected <- find(written)
  expect_identical(c(expected$var_i, expected$var_j), c("m3", "m8"))
  folder <- tempfile()
  expect_identical(find(part, shards = 2, checkpoint = folder), expected)
  expect_identical(find(written, checkpoint = folder), expected)
  expect_error(find(subset(part, samples = 271:1), checkpoint = folder), "checkpoint")
})

test_that("a subset keeps its alleles, so a sign holds in a cohort that counts the other", {
  set.seed(3)
  genotypes <- matrix(rbinom(1500L, 2L, 0.3), 300L)
  y <- (genotypes[, 2L] - 0.6) * (genotypes[, 4L] - 0.6) + rnorm(300L)
  found <- find_interactions(subset(cohort_of(genotypes), 2:4), y, threads = 1)
  genotypes[, 2L] <- 2L - genotypes[, 2L]
  other <- cohort_of(genotypes, ref = c("G", "A", "G", "G", "G"), alt = c("A", "G", "A", "A", "A"))
  again <- suppressMessages(test_pairs(other, y, found, threads = 1))
  expect_equal(again$estimate, found$estimate, tolerance = 0.05)
  unplaced <- find_interactions(other[, 2:4], y, threads = 1)
  expect_message(test_pairs(other, y, unplaced, threads = 1), "signs may be turned")
})

test_that("repeated samples get a warning, and with groups count once", {
  set.seed(4)
  genotypes <- matrix(rbinom(1200L, 2L, 0.3), 300L)
  whole <- read_plink(write_fileset(genotypes, round(rnorm(300L), 3L)))
  twice <- subset(whole, samples = rep(1:300, 2L))
  test <- function(x, ...) suppressMessages(test_pairs(x, pairs = cbind(1, 2), ...))
  expect_warning(test(twice), "repeats samples", class = "boltssi_relatives")
  grouped <- expect_no_warning(test(twice, groups = "iid", coding = "additive"))
  expect_equal(grouped$std_error, test(whole, coding = "additive")$std_error, tolerance = 0.15)
})

test_that("a choice that is not plain is refused with its cause", {
  whole <- read_plink(write_fileset(random_genotypes()))
  expect_error(subset(whole, "m9"), "no marker named \"m9\"")
  expect_error(subset(whole, c(1, 1)), "\"m1\" more than once")
  expect_error(subset(whole, c(TRUE, FALSE)), "2 logical values, but the fileset has 5 markers")
  expect_error(subset(whole, logical(5L)), "keeps no marker")
  expect_error(subset(whole, samples = character()), "keeps no sample")
  for (stray in c(0, 1.5, 8, -8, Inf)) {
    expect_error(subset(whole, samples = stray), "numbered from 1 to 7")
  }
  expect_error(subset(whole, c(1, NA)), "without NA")
  expect_error(subset(whole, whole$markers), "must be a vector")
  expect_error(subset(whole, chromosome == "1"), "x$markers$chromosome", fixed = TRUE)
  expect_error(subset(whole, select = 1), "Unknown argument `select`")
})

test_that("an imputed file's quality scores stay with its markers", {
  info <- c("AF=0.1;R2=0.95;ER2=0.1", "ER2=0.9;R2=0.2", "AR2=0.1;DR2=0.85", "INFO=1e-2", "R2=.")
  records <- paste(1L, 1:6, paste0("m", 1:6), "G", c("A,C", rep("A", 5L)), ". .", c("R2=0.5", info))
  vcf <- write_vcf(paste(records, "GT:DS 0/0:0.1 0/1:1 1/1:1.9"))
  imputed <- suppressMessages(read_genotypes(vcf, dosages = TRUE))
  expect_identical(imputed$markers$quality, c(0.95, 0.2, 0.85, 0.01, NA))
  expect_message(good <- subset(imputed, imputed$markers$quality >= 0.8), "Left out 1 marker")
  expect_identical(colnames(good), c("m2", "m4"))

  typed <- write_vcf("2 1 t1 G A . . . GT 0/0 0/1 1/1")
  expect_null(read_genotypes(typed)$markers$quality)
  joined <- suppressMessages(read_genotypes(c(typed, vcf)))
  expect_identical(joined$markers$quality, c(NA, imputed$markers$quality))
})

test_that("a subset by quality has the markers that PLINK 2 keeps, from a VCF or a .pgen file", {
  vcf <- dir(test_data("dosages"), "^minimac.*vcf", full.names = TRUE)
  vcf <- Filter(function(file) any(grepl("ID=R2", readLines(file, 30L))), vcf)[1L]
  imputed <- suppressMessages(read_genotypes(vcf, dosages = TRUE))
  kept <- run_plink2("--vcf", vcf, "--extract-if-info", "R2 >= 0.5", "--make-just-bim")
  good <- suppressMessages(subset(imputed, imputed$markers$quality >= 0.5))
  expect_lt(ncol(good), ncol(imputed))
  expect_equal(good$markers$position, utils::read.table(paste0(kept, ".bim"))[[4L]])
  pgen <- run_plink2("--vcf", vcf, "dosage=DS", "--make-pgen")
  expect_identical(read_genotypes(pgen, dosages = TRUE)$markers$quality, imputed$markers$quality)
})
