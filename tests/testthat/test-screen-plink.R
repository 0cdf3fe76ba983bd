# PLINK lists the pairs whose KSA value passes `--epi1`, to six digits.
expect_plink_boost <- function(prefix, y, ...) {
  fileset <- read_plink(prefix)
  phenotypes <- tempfile()
  writeLines(paste(fileset$samples$fid, fileset$samples$iid, y + 1), phenotypes)
  out <- run_plink("--bfile", prefix, "--pheno", phenotypes, "--fast-epistasis", "boost", ...)
  peer <- read.table(paste0(out, ".epi.cc"), header = TRUE)
  peer <- peer[is.finite(peer$STAT) & peer$DF > 0, ]
  ours <- screen_pairs(fileset, y, "bolt", threshold = max(min(peer$STAT) - 0.25, 0))
  key <- function(a, b) paste(pmin(a, b), pmax(a, b))
  ours <- ours[match(key(peer$SNP1, peer$SNP2), key(ours$var_i, ours$var_j)), ]
  testthat::expect_gt(nrow(peer), 10)
  testthat::expect_equal(ours$df, peer$DF)
  # PLINK stops IPF early, which leaves it a little high on tables with empty cells.
  testthat::expect_lt(max(ours$statistic - peer$STAT), 1e-3)
  testthat::expect_lt(max(peer$STAT - ours$statistic), 0.25)
  testthat::expect_lt(median(abs(peer$STAT - ours$statistic)), 1e-4)
}

test_that("STAT and DF are PLINK's, with missing calls and two-genotype markers", {
  set.seed(1)
  x <- genotypes(803, 40, missing = 0.03)
  x[, 1:8] <- pmin(x[, 1:8], 1)
  expect_plink_boost(write_fileset(x), rbinom(803, 1, 0.4), "--epi1", 1)
})

test_that("every public fileset screens as its matrix does, and as PLINK does", {
  set.seed(2)
  beds <- list.files(test_data("plink"), "[.]bed$", recursive = TRUE, full.names = TRUE)
  expect_length(beds, 9)
  for (bed in beds) {
    fileset <- read_plink(bed)
    y <- rep_len(0:1, nrow(fileset))[sample(nrow(fileset))]
    screen <- screen_pairs(fileset, y, "bolt", keep = 200)
    expected <- screen_pairs(as.matrix(fileset), y, "bolt", keep = 200)
    expect_identical(as.list(screen)[1:9], as.list(expected)[1:9])
    level <- min(1, 200 / choose(ncol(fileset), 2))
    expect_plink_boost(sub("[.]bed$", "", bed), y, "--epi1", level)
  }
})

test_that("the .fam phenotype is the default response", {
  fileset <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
  expect_message(screen <- screen_pairs(fileset, keep = 5), "case")
  expect_identical(screen, screen_pairs(fileset, fileset$samples$phenotype, keep = 5))
  expect_equal(c(screen$var_i[1], screen$var_j[1]), c("snp23", "snp157"))
  counts <- suppressMessages(pair_table(fileset, "snp23", "snp157"))
  expected <- table(fileset[, "snp23"], fileset[, "snp157"], fileset$samples$phenotype)
  expect_equal(c(counts), c(expected))
  expect_equal(dimnames(counts)$y, c("control", "case"))
  expect_error(screen_pairs(read_plink(test_data("plink", "bglr", "sample"))), "no controls")
})

test_that("a screen prints one line a pair, and names the columns that do not fit", {
  fileset <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
  screen <- suppressMessages(screen_pairs(fileset, keep = 3))
  printed <- function(width) withr::with_options(list(width = width), capture.output(screen))
  expect_match(printed(180), "^ +i +j +var_i .* pos_j +r2 +estimate .* other_j$", all = FALSE)
  expect_no_match(printed(180), "... and", fixed = TRUE)
  expect_match(printed(60), "^ +var_i .* p_adjusted +r2$", all = FALSE)
  expect_match(printed(60), "the columns i, j, n, chr_i, pos_i, chr_j, pos_j", all = FALSE)
})

test_that("results carry positions and linkage, and filters apply", {
  set.seed(3)
  x <- genotypes(201, 30, missing = 0.05)
  colnames(x) <- paste0("m", 1:30)
  chromosome <- rep(c("1", "X"), each = 15)
  position <- rep(1:15 * 100, 2)
  halves <- list(1:15, 16:30)
  fileset <- read_plink(vapply(halves, function(k) {
    write_fileset(x[, k], chromosome = chromosome[k], position = position[k])
  }, ""))
  y <- rnorm(201)
  age <- data.frame(age = rnorm(201))
  all <- screen_pairs(fileset, y, "bolt", keep = Inf, extra = age)
  expect_equal(all$chr_j, chromosome[all$j])
  expect_equal(all$pos_i, position[all$i])
  expect_equal(all$r2, cor(cbind(x, age), use = "pairwise")[cbind(all$i, all$j)]^2)

  frequency <- colMeans(x, na.rm = TRUE) / 2
  rare <- unname(which(pmin(frequency, 1 - frequency) < 0.2))
  close <- (all$chr_i == all$chr_j & abs(all$pos_i - all$pos_j) < 300) %in% TRUE
  expected <- all[!close & !all$i %in% rare & !all$j %in% rare, ]
  screen <- screen_pairs(
    fileset, y, "bolt", keep = Inf, extra = age, min_maf = 0.2, min_distance = 300
  )
  expect_identical(screen$statistic, expected$statistic)
  expect_equal(summary(screen)$tested, nrow(expected))
  expect_equal(summary(screen)$skipped$column, rare)

  expect_identical(screen_pairs(fileset, y, "ssi")$statistic, screen_pairs(x, y, "ssi")$statistic)
  expect_identical(screen_main(fileset, y), screen_main(x, y))
  expect_equal(discretize(fileset), discretize(x), ignore_attr = TRUE)
  cat("\n", file = sub("bed$", "bim", fileset$bed[2]), append = TRUE)
  expect_error(screen_pairs(fileset, y), "changed since")
})

test_that("a lasso on a fileset preselects where memory is short, and follows alleles", {
  set.seed(4)
  x <- genotypes(300, 200)
  y <- 2 * x[, 150] + 3 * scale(x[, 3]) * scale(x[, 90]) + rnorm(300)
  fileset <- read_plink(write_fileset(x))
  expected <- coef(pair_lasso(as.matrix(fileset), y, keep = 5))
  expect_equal(coef(pair_lasso(fileset, y, keep = 5)), expected)
  withr::local_options(boltssi.memory = 6 * 8 * 300 * 40)
  expect_message(fit <- cv_pair_lasso(fileset, y, keep = 5), "preselected by screen_main")
  expect_equal(nrow(coef(fit)), 41)
  expect_true(all(c("snp150", "snp3:snp90") %in% tidy(fit)$term))

  swapped <- write_fileset(2 - x)
  bim <- paste0(swapped, ".bim")
  writeLines(sub("A\tG", "G\tA", readLines(bim)), bim)
  expect_equal(predict(fit, read_plink(swapped)), predict(fit, fileset))
  writeLines(sub("G\tA", "C\tA", readLines(bim)), bim)
  expect_error(predict(fit, read_plink(swapped)), "other alleles")
})

test_that("a fileset's bytes are encoded as its values are, whichever rows are dropped", {
  set.seed(9)
  for (n in c(30, 64, 65, 130, 700)) {
    x <- genotypes(n, 12, missing = 0.05)
    fileset <- read_plink(write_fileset(x))
    for (dropped in list(NULL, 1, n, sample(n, n / 3), seq_len(n / 2))) {
      y <- replace(rep_len(0:1, n), dropped, NA)
      screen <- function(x) suppressMessages(screen_pairs(x, y, "bolt", min_maf = 0.1, keep = Inf))
      found <- screen(fileset)
      expect_identical(found[c(1:2, 5:9)], screen(x)[c(1:2, 5:9)])
      r2 <- function(i, j) cor(x[!is.na(y), i], x[!is.na(y), j], use = "complete.obs")^2
      expect_equal(found$r2, as.double(mapply(r2, found$i, found$j)))
    }
  }
})
