dosages_of <- function(...) {
  unname(as.matrix(read_genotypes(write_vcf(paste("1 1 m A G . . .", c(...))), dosages = TRUE)))
}

test_that("a VCF gives DS, or else GP, HDS or the call, on the scale of two copies", {
  expect_identical(
    dosages_of(
      "GT:GP:DS 0/0:1,0,0:0.123 0/1:0,0.5,0.5:. 1/1", "GP 0.25,0.5,0.25 0,0,0 0.9,0.1",
      "HDS 0.5,0.25 . 0.3", "GT:DS 1:0.9 .:0.4 ./.:1.234567", "DS 1e-2 2.001 NaN"
    ),
    cbind(c(0.123, 1.5, 2), c(1, NA, 0.2), c(0.75, NA, 0.6), c(1.8, 0.8, 1.234567), c(0.01, 2, NA))
  )
  expect_equal(c(dosages_of("GP 10,0.457575,99 0,99,99 99,99,0")), c(0.9, 0, 2), tolerance = 1e-6)
  expect_message(calls <- dosages_of("GT 0/1 ./. 1"), "hard calls of 1 site without dosages")
  expect_identical(c(calls), c(1, NA, 2))
  for (cell in c("0/1:2.5", "0/1:-1", "0/1:high", "1:1.5", "0/1:0,5")) {
    expect_error(dosages_of(paste("GT:DS 0/0:0", cell, "0/0:0")), "Line 3 .* for sample 2. DS must")
  }
})

test_that("a .pgen gives its dosages in each kind of record, and counts the calls that it lacks", {
  set.seed(1)
  dosages <- noisy_dosages(700L, 12L)
  for (k in 1:9) {
    certain <- runif(700L) > c(0.01, 0.3, 1)[k %% 3L + 1L]
    dosages[certain, k] <- round(dosages[certain, k])
  }
  dosages[cbind(c(3L, 9L), c(2L, 12L))] <- NA
  # All, some or none of the heterozygous calls are phased.
  phased <- runif(length(dosages)) < rep(c(1, 0.5, 0), each = 2100L, length.out = length(dosages))
  calls <- c("0/0", "0/1", "1/1", "0|0", "1|0", "1|1")[round(dosages) + 1 + 3 * phased]
  cells <- ifelse(is.na(calls), "./.:.", paste0(calls, ":", dosages))
  vcf <- write_dosages(array(cells, dim(dosages)))
  writeLines(sub("\tDS\t", "\tGT:DS\t", readLines(vcf)), vcf)
  for (form in list("vzs", "erase-phase")) {
    pgen <- run_plink2("--vcf", vcf, "dosage=DS", "--make-pgen", form)
    found <- unname(as.matrix(suppressMessages(read_genotypes(pgen, dosages = TRUE))))
    expect_identical(is.na(found), is.na(dosages))
    expect_lt(max(abs(found - dosages), na.rm = TRUE), 2^-14)
  }
  note <- capture_messages(calls <- as.matrix(read_genotypes(pgen)))
  expect_match(note, paste("lost", with_commas(sum(is.na(calls)) - 2L), "calls.*dosages = TRUE"))
})

test_that("dosages are tested on their own values, and are markers in all else", {
  set.seed(2)
  dosages <- replace(noisy_dosages(400L, 12L), 7L, NA)
  dosages[, 12L] <- round(dosages[, 12L] / 50, 3L)
  y <- (dosages[, 2L] - 0.7) * (dosages[, 9L] - 0.7) + rnorm(400L)
  x <- read_genotypes(write_dosages(dosages), dosages = TRUE)
  expect_identical(unname(as.matrix(x)), dosages)
  for (family in c("gaussian", "binomial")) {
    response <- if (family == "binomial") (y > 0) + 0 else y
    by_glm <- function(i, j) glm_test(dosages[, i], dosages[, j], response, family)[["p_value"]]
    for (method in c("auto", "ssi")) {
      screen <- screen_pairs(x, response, method, background = FALSE, robust = FALSE, keep = 5)
      expect_equal(screen$p_value, mapply(by_glm, screen$i, screen$j), tolerance = 1e-6)
    }
  }
  screen <- screen_pairs(x, y, min_maf = 0.05, keep = 5)
  expect_identical(c(screen$pos_i[1L], screen$pos_j[1L]), c(200, 900))
  expect_equal(screen$r2[1L], cor(dosages[, 2L], dosages[, 9L])^2)
  expect_identical(summary(screen)$skipped$name, "m12")
  shards <- lapply(1:2, function(k) screen_pairs(x, y, min_maf = 0.05, keep = 5, shard = c(k, 2)))
  expect_identical(merge_screens(shards), screen)
  expect_equal(test_pairs(x, y, screen)$p_value, screen$p_value)
  expect_identical(clump_pairs(screen, x)$from_j[1L], 900)
  calls <- (dosages > 0.5) + (dosages > 1.5)
  bolt <- function(x) screen_pairs(x, y > 0, "bolt", between = list(1:11, 1:11))$statistic
  expect_equal(bolt(x), bolt(calls))
  fit <- suppressMessages(pair_lasso(x, y, keep = 2))
  expect_equal(suppressMessages(c(predict(fit, x))), suppressMessages(c(predict(fit, dosages))))
})

test_that("files that list the samples in different orders are joined by ID", {
  set.seed(3)
  dosages <- noisy_dosages(21L, 3L)
  calls <- random_genotypes(21L, 4L)
  orders <- replicate(2L, sample(21L))
  fileset <- read_genotypes(dosages = TRUE, c(
    write_fileset(calls), write_dosages(dosages[orders[, 1L], ], rownames(calls)[orders[, 1L]], 5L),
    write_fileset(calls[orders[, 2L], ])
  ))
  expect_identical(unname(as.matrix(fileset)), unname(cbind(calls, dosages, calls)))
  expect_identical(fileset[c(9, 2), 9], calls[c(9, 2), 2] + 0)
  fewer <- c(write_fileset(calls), write_fileset(calls[-3L, ]))
  expect_error(read_plink(fewer), "only one has \"s3 s3\"")
  twins <- lapply(list(c(1, 1, 2), c(1, 2, 1)), function(rows) write_fileset(calls[rows, ]))
  expect_error(suppressWarnings(read_plink(unlist(twins))), "\"s1 s1\" is repeated")
})
