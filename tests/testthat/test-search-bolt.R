test_that("the paper's 16 samples give its table and loglin's deviance", {
  x <- cbind(
    c(1, 3, 2, 3, 1, 2, 3, 2, 2, 2, 1, 1, 3, 2, 2, 1),
    c(3, 2, 1, 1, 3, 2, 2, 1, 2, 3, 2, 3, 1, 2, 3, 2)
  )
  y <- rep(0:1, each = 8)
  counts <- pair_table(x, y, 1, 2)
  expect_equal(counts["2", "2", "0"], 1)
  expect_equal(c(counts), c(table(x[, 1], x[, 2], y)))
  expect_tests(
    screen_pairs(x, y, "bolt"), all_tests(x, function(a, b) loglin_test(a, b, y)), 1e-4
  )
})

test_that("statistics match loglin for any levels, classes and missing values", {
  set.seed(1)
  x <- normals(600, 6)
  x[, 5] <- rbinom(600, 1, 0.3)
  x[sample(length(x), 90)] <- NA
  y <- x[, 1] * x[, 2] + rnorm(600)
  y[is.na(y)] <- 0
  for (levels in c(2, 3, 5)) {
    codes <- apply(x, 2, quantile_bins, levels)
    codes[, 5] <- x[, 5]
    for (classes in 2:4) {
      screen <- screen_pairs(x, y, "bolt", levels = levels, response_levels = classes)
      test <- function(a, b) loglin_test(a, b, quantile_bins(y, classes))
      expect_tests(screen, all_tests(codes, test), 1e-6)
    }
  }
})

test_that("tables with empty cells get the deviance that glm converges to", {
  set.seed(2)
  x <- genotypes(60, 16, missing = 0.05)
  x[, 2] <- ifelse(runif(60) < 0.9, x[, 1], x[, 2])
  y <- rbinom(60, 1, 0.3)
  test <- function(a, b) {
    expected <- loglin_test(a, b, y)
    if (expected[["df"]] > 0) {
      expected[["statistic"]] <- glm_test(factor(a), factor(b), y, "binomial")[[1]]
    }
    expected
  }
  expect_tests(screen_pairs(x, y, "bolt", keep = Inf), all_tests(x, test), 1e-6)
})

test_that("sparse tables of many classes get the deviance that glm converges to", {
  set.seed(10)
  x <- matrix(sample(5, 70 * 5, replace = TRUE), 70)
  y <- factor(sample(4, 70, replace = TRUE))
  test <- function(a, b) {
    cells <- as.data.frame(table(a, b, y))
    design <- model.matrix(~ (a + b + y)^2, cells)
    fit <- suppressWarnings(glm.fit(design, cells$Freq, family = poisson(), control = list(
      epsilon = 1e-9, maxit = 100
    )))
    c(statistic = fit$deviance, df = 48, n = 70)
  }
  expect_tests(screen_pairs(x, y, "bolt", levels = 5), all_tests(x, test), 1e-5)
})

test_that("a pair with no df is neither returned nor counted", {
  set.seed(3)
  x <- genotypes(200, 4)
  x[1:100, 1] <- NA
  x[101:200, 2] <- NA
  screen <- screen_pairs(x, rep(0:1, 100), "bolt")
  expect_false("1 2" %in% pair_names(screen))
  expect_equal(screen$p_value, pchisq(screen$statistic, screen$df, lower.tail = FALSE))
  expect_equal(screen$p_adjusted, pmin(1, 5 * screen$p_value))
})

test_that("keep, threshold, alpha and rank_by select from the full list", {
  set.seed(4)
  x <- genotypes(500, 60, missing = 0.02)
  x[, 41:60] <- x[, 41:60] > 0
  y <- rbinom(500, 1, plogis(2 * (x[, 1] %in% 1) * (x[, 50] %in% 1) - 0.5))
  all <- as.data.frame(screen_pairs(x, y, "bolt", keep = Inf))
  by_statistic <- all[order(-all$statistic, all$i, all$j), ]
  expect_same <- function(expected, ...) {
    expect_equal(as.data.frame(screen_pairs(x, y, "bolt", ...)), expected, ignore_attr = TRUE)
  }
  expect_false(is.unsorted(all$p_value))
  expect_same(all[1:500, ])
  expect_same(all[1:7, ], keep = 7)
  expect_same(by_statistic[1:40, ], keep = 40, rank_by = "statistic")
  expect_same(all[all$statistic >= 4, ], threshold = 4)
  expect_same(all[all$p_adjusted <= 0.9, ], alpha = 0.9)
  expect_same(all, alpha = 1)
  expect_same(all[0, ], threshold = 1e6)
  passing <- by_statistic[by_statistic$p_adjusted <= 0.9, ]
  expect_same(passing[1, ], alpha = 0.9, keep = 1, rank_by = "statistic")
})

test_that("ksa_threshold drops exactly the pairs whose KSA value is below it", {
  set.seed(5)
  x <- genotypes(300, 15)
  y <- rbinom(300, 1, plogis(x[, 1] - 1))
  ksa <- function(a, b) {
    counts <- table(a, b, y)
    fit <- counts * 0 + 1
    for (two in list(1:2, c(1, 3), 2:3)) fit <- sweep(fit, two, apply(counts, two, sum), "*")
    for (one in 1:3) fit <- sweep(fit, one, apply(counts, one, sum), "/")
    terms <- counts * log(counts / (fit / sum(fit) * 300))
    c(statistic = 2 * sum(terms[counts > 0]), df = 1)
  }
  values <- all_tests(x, ksa)
  screen <- screen_pairs(x, y, "bolt", ksa_threshold = 5)
  expect_setequal(pair_names(screen), pair_names(values[values$statistic >= 5, ]))
})

test_that("p-values that underflow still rank, and duplicate columns tie by i and j", {
  set.seed(6)
  x <- matrix(rbinom(4e4, 1, 0.5), ncol = 4)
  x[, 3] <- ifelse(runif(1e4) < 0.9, x[, 2], x[, 3])
  screen <- screen_pairs(cbind(x[, c(3, 2, 1)], x[, 2]), xor(x[, 1], x[, 2]), "bolt")
  expect_equal(screen$p_value[1:3], c(0, 0, 0))
  expect_equal(pair_names(screen)[1:3], c("2 3", "3 4", "1 3"))
  expect_identical(screen$statistic[1], screen$statistic[2])
})

test_that("kernel, threads and row order change nothing", {
  set.seed(7)
  x <- cbind(genotypes(700, 520, missing = 0.01), round(normals(700, 30), 1))
  y <- round(rnorm(700), 1)
  expected <- screen_pairs(x, y, "bolt", threads = 1)
  for (kernel in boltssi_info()$kernels) {
    withr::local_envvar(BOLTSSI_KERNEL = kernel)
    expect_identical(boltssi_info()$kernel, kernel)
    rows <- sample(700)
    expect_identical(screen_pairs(x[rows, ], y[rows], "bolt", threads = 2), expected)
  }
  withr::local_envvar(BOLTSSI_KERNEL = "neon%s")
  expect_error(screen_pairs(x, y), "BOLTSSI_KERNEL is \"neon%s\"", fixed = TRUE)
})

test_that("tall data with few columns are counted right", {
  set.seed(8)
  x <- genotypes(250000, 3)
  y <- rbinom(250000, 1, 0.4)
  expected <- all_tests(x, function(a, b) loglin_test(a, b, y))
  expect_tests(screen_pairs(x, y, "bolt"), expected, 1e-6)
})

test_that("discretize follows the rules for cuts", {
  set.seed(9)
  for (levels in c(2, 3, 7, 40)) {
    x <- round(rnorm(301), 2)
    bins <- quantile_bins(x, levels)
    expect_identical(discretize(x, levels), match(bins, sort(unique(bins))))
  }
  expect_identical(discretize(c(0, 1, 2, 3, 4, 6), binning = "width"), c(1L, 1L, 1L, 2L, 2L, 3L))
  expect_identical(discretize(c(1, 2, 3, 100), binning = "width"), c(1L, 1L, 1L, 2L))
  expect_identical(discretize(c(1, 2, 3, rep(9, 20))), rep(1:2, c(3, 20)))
  expect_identical(discretize(c(rep(0, 20), 1, 2, 3)), rep(1:2, c(20, 3)))
  expect_identical(discretize(c(a = 5, b = NA, c = -1)), c(a = 2L, b = NA, c = 1L))
  expect_identical(discretize(factor(letters[1:5]), 2), 1:5)
  expect_identical(discretize(c(-1e308, 0, 1, 1e308), 2, "width"), c(1L, 1L, 2L, 2L))
  expect_identical(colnames(discretize(iris)), names(iris))
})

test_that("the mice data give the values confirmed with glm", {
  mice <- new.env()
  load(test_data("mice.RData"), mice)
  screen <- screen_pairs(mice$mice.X, mice$mice.pheno$CoatColour == "black", "bolt")
  expect_equal(pair_names(screen)[1:3], c("1570 1572", "1569 1570", "1557 1570"))
  expect_equal(round(screen$statistic[1:3], 4), c(326.2123, 293.1579, 270.7252))

  bmi <- mice$mice.pheno$Obesity.BMI
  screen <- screen_pairs(mice$mice.X, bmi, "bolt", keep = 1)
  expect_equal(c(screen$i, screen$j, round(screen$statistic, 4)), c(10160, 10169, 114.8968))

  sex <- mice$mice.pheno["GENDER"]
  pair <- mice$mice.X[, c(10160, 10169)]
  adjusted <- screen_pairs(pair, bmi > median(bmi), "bolt", covariates = sex)
  expect_equal(round(adjusted$statistic, 2), 17.71)
  adjusted <- screen_pairs(
    mice$mice.X, bmi, "bolt", covariates = sex, keep = 1000, shortlist = 5000
  )
  expect_false("10160 10169" %in% pair_names(adjusted))
})

test_that("the true pair is first in each GAMETES file", {
  truth <- list(wide = c("P1", "P2"), missing = c("M0P0", "M0P1"), continuous = c("M0P0", "M0P1"))
  for (name in names(truth)) {
    d <- read.delim(test_data("gametes", paste0(name, ".tsv.gz")))
    for (method in c("auto", "bolt")) {
      screen <- screen_pairs(d[-ncol(d)], d[[ncol(d)]], method, keep = 5)
      expect_equal(c(screen$var_i[1], screen$var_j[1]), truth[[name]])
    }
  }
})
