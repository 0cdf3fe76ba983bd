# Every export, method, argument and column that the second release added, against what its help
# pages promise. This file also passes on that release.

effect_columns <- c(estimate = "double", std_error = "double")

set.seed(2)
counts <- matrix(rbinom(1200, 2, 0.4), 200)
counts[, 2] <- replace(counts[, 1], 1:6, 1L)
y <- 2 * (counts[, 1] - 0.8) * (counts[, 4] - 0.8) + rnorm(200)
fileset <- read_plink(write_fileset(counts, 1 + (y > 0), position = 1:6 * 100))
weights <- runif(200, 0.5, 2)
offset <- rnorm(200, sd = 0.1)
x <- normals(200, 4)
colnames(x) <- letters[1:4]

test_that("the screens take the second release's arguments, and give its columns", {
  for (coding in c("auto", "additive", "categories")) {
    screen <- screen_pairs(
      counts, y,
      background = TRUE, robust = FALSE, coding = coding, weights = weights, offset = offset
    )
    expect_columns(screen, pair_columns, effect_columns)
  }
  expect_columns(
    screen_pairs(fileset, y), pair_columns,
    chr_i = "character", pos_i = "double", chr_j = "character", pos_j = "double", r2 = "double",
    effect_columns, allele_i = "character", other_i = "character", allele_j = "character",
    other_j = "character"
  )
  main <- screen_main(x, y, weights = weights, offset = offset)
  expect_columns(main, i = "integer", var = "character", statistic_columns, effect_columns)
  frame <- data.frame(x, y, known = offset)
  expect_equal(
    screen_pairs(y ~ a + b + c + d + offset(known), frame)$statistic,
    screen_pairs(x, y, offset = offset)$statistic
  )
  skip_if_not_installed("survival")
  times <- survival::Surv(rexp(200), rbinom(200, 1, 0.8))
  for (method in c("auto", "ssi")) {
    expect_identical(summary(screen_pairs(x, times, method, "cox"))$family, "cox")
  }
})

test_that("a screen keeps the second release's methods", {
  screen <- screen_pairs(fileset, y)
  brief <- summary(screen)
  expect_elements(brief, "summary.pair_screen", "partners", "sample", "inflation")
  expect_named(brief$partners[1:5], c("column", "name", "partner", "p_value", "hits"))
  expect_type(brief$inflation, "double")
  expect_draws(plot(screen, type = "qq"), screen)
  expect_draws(plot(screen, type = "genome"), screen)
  skip_if_not_installed("dplyr")
  expect_s3_class(dplyr::filter(screen, i == 1L), "pair_screen")
  expect_s3_class(dplyr::filter(screen_main(x, y), i == 1L), "main_screen")
})

test_that("hits can be clumped and tested again", {
  screen <- screen_pairs(fileset, y, alpha = 0.05)
  leads <- clump_pairs(screen = screen, x = fileset, r2 = 0.5)
  expect_identical(names(leads)[seq_along(screen)], names(screen))
  expect_columns(
    leads[-seq_along(screen)],
    pairs = "integer", from_i = "double", to_i = "double", from_j = "double", to_j = "double",
    linked = "logical"
  )
  expect_equal(unlist(leads[c("pairs", "from_i", "to_i")]), c(2, 100, 200), ignore_attr = TRUE)
  again <- test_pairs(x = fileset, y = y, pairs = leads, coding = "additive")
  expect_columns(again, pair_columns)
  expect_columns(again[c("smallest_cell", "note")], smallest_cell = "integer", note = "character")
  named <- test_pairs(y ~ ., pairs = cbind(c("c", "a"), "b"), data = data.frame(x, y))
  expect_identical(named$i, c(3L, 1L))
})

test_that("genotypes are read from a VCF, and from calls in R", {
  fields <- c("#CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO", "FORMAT", "p", "q")
  file <- withr::local_tempfile(fileext = ".vcf")
  writeLines(c(
    "##fileformat=VCFv4.2", paste(fields, collapse = "\t"),
    "1\t10\tone\tA\tG\t.\t.\t.\tGT\t0/1\t1|1", "1\t20\ttwo\tC\tT\t.\t.\t.\tGT\t./.\t0/0"
  ), file)
  for (cache in list(NULL, withr::local_tempdir())) {
    read <- read_genotypes(file = file, cache = cache)
    expect_elements(read, "plink_fileset", "samples", "markers", "bed", "origin")
    expect_identical(unname(as.matrix(read)), cbind(1:2, c(NA, 0L)))
  }
  calls <- as_genotypes(x = cbind(m = c("AA", "AG", "GG", "??")), missing = "??", counted = "G")
  expect_identical(c(calls), c(0:2, NA))
  expect_equal(attr(calls, "counted"), "G", ignore_attr = TRUE)
  expect_identical(c(as_genotypes(cbind(m = c("B", "H", "A")), codes = c("A", "H", "B"))), 2:0)
})

test_that("a lasso keeps the second release's arguments and methods", {
  curved <- x[, 1]^2 + x[, 2] * x[, 3] + offset + rnorm(200, sd = 0.3)
  fit <- cv_pair_lasso(x, curved, weights = weights, offset = offset, nfolds = 3)
  expect_type(fit$call, "language")
  expect_true(all(c("curve", "pair") %in% tidy(fit)$kind))
  expect_identical(dim(predict(fit, x, newoffset = offset)), c(200L, 1L))
  expect_identical(dim(coef(fit, centred = FALSE)), dim(coef(fit, centred = TRUE)))
  expect_type(summary(fit)$terms$standardised, "double")

  best <- screen_pairs(x, curved, keep = 1)
  expect_true("b:c" %in% tidy(pair_lasso(x, curved, pairs = best), s = 0.01)$term)
  expect_warning(cv_pair_lasso(x, curved, pairs = best, nfolds = 3), "optimistic")

  frame <- data.frame(x, curved)
  fit <- pair_lasso(curved ~ a + b + c, data = frame, keep = 1)
  expect_type(update(fit, keep = 2, evaluate = FALSE), "language")
  expect_true("d" %in% rownames(coef(update(object = fit, formula. = ~ . + d), s = 0.1)))

  skip_if_not_installed("survival")
  times <- survival::Surv(rexp(200, exp(x[, 1])), rbinom(200, 1, 0.8))
  cox <- cv_pair_lasso(x, times, keep = 1, nfolds = 3, type.measure = "C")
  expect_equal(predict(cox, x, type = "response"), exp(predict(cox, x)))
})
