test_that("every family matches glm, with covariates, factors and missing values", {
  set.seed(1)
  x <- as.data.frame(normals(250, 5))
  eta <- x$V1 * x$V2 + x$V3
  x$V4[sample(250, 30)] <- NA
  x$group <- factor(sample(c("a", "b", "c"), 250, replace = TRUE))
  covariates <- data.frame(age = rnorm(250, 50, 10), site = sample(letters[1:4], 250, TRUE))
  for (family in ssi_families) {
    y <- draw_response(family, eta)
    for (given in list(NULL, covariates)) {
      screen <- screen_pairs(x, y, "ssi", family, covariates = given)
      expect_tests(screen, all_tests(x, function(a, b) glm_test(a, b, y, family, given)))
    }
  }
})

test_that("large means, extreme scales, heavy tails and duplicates change nothing", {
  set.seed(2)
  x <- normals(200, 4)
  x <- cbind(x[, 1] + 1e6, x[, 2] * 1e-8, x[, 3] * 1e8, rcauchy(200), x[, 4], x[, 4])
  x <- cbind(x, x[, 5] + 1e-5 * rnorm(200))
  for (family in ssi_families) {
    y <- draw_response(family, x[, 5] * (x[, 1] - 1e6))
    screen <- screen_pairs(x, y, "ssi", family)
    expect_tests(screen, all_tests(x, function(a, b) glm_test(a, b, y, family)))
    expect_equal(screen_pairs(x * 1e150, y, "ssi", family)$statistic, screen$statistic)
  }
})

test_that("a product that adds no rank is not tested", {
  set.seed(3)
  level <- sample(4, 120, replace = TRUE)
  x <- cbind(outer(level, 1:3, "==") + 0, level <= 2, rnorm(120))
  y <- rnorm(120)
  expected <- all_tests(x, function(a, b) glm_test(a, b, y))
  expect_false("1 2" %in% pair_names(expected))
  expect_tests(screen_pairs(x, y, "ssi"), expected)
  expect_equal(summary(screen_pairs(x, y, "ssi", keep = 1))$tested, nrow(expected))
})

test_that("a perfect fit comes first, and perfect main effects score 0", {
  set.seed(4)
  x <- normals(100, 30)
  screen <- screen_pairs(x, 3 + x[, 4] * x[, 9], "ssi", keep = 2)
  expect_equal(pair_names(screen)[1], "4 9")
  expect_true(is.finite(screen$statistic[1]) && screen$p_value[1] == 0)
  expect_identical(screen_pairs(x[, 1:2], x[, 1] - x[, 2], "ssi")$statistic, 0)
})

test_that("separation gives what glm converges to", {
  set.seed(5)
  x <- cbind(normals(60, 3), rbinom(60, 1, 0.1), rbinom(60, 1, 0.5))
  for (y in list(x[, 1] * x[, 2] > 0, x[, 3] > 0, x[, 4] == 1 | runif(60) < 0.3)) {
    expected <- all_tests(x, function(a, b) glm_test(a, b, y + 0, "binomial"))
    expect_tests(screen_pairs(x, y, "ssi"), expected, 1e-4)
  }
})

test_that("counts in the thousands match glm", {
  set.seed(6)
  x <- normals(200, 6)
  y <- rpois(200, exp(8 + x[, 1] / 2 + x[, 2] * x[, 3] / 100))
  expected <- all_tests(x, function(a, b) glm_test(a, b, y, "poisson"))
  expect_tests(screen_pairs(x, y, "ssi", poisson()), expected)
})

test_that("the pruned list is the head of the full one, on every kernel", {
  set.seed(7)
  x <- simulate_example(1, 300, 70, rho = 0.8)$x
  x[sample(300 * 10, 100)] <- NA
  for (family in ssi_families[1:3]) {
    y <- draw_response(family, x[, 20] + x[, 21] * x[, 30])
    all <- screen_pairs(x, y, "ssi", family, keep = Inf, threads = 1)
    for (kernel in boltssi_info()$kernels) {
      withr::local_envvar(BOLTSSI_KERNEL = kernel)
      best <- screen_pairs(x, y, "ssi", family, keep = 25, threads = 2)
      expect_identical(tidy(best), tidy(all[1:25, ]))
    }
  }
})

test_that("the residential data, of rank 74, match lm", {
  d <- read.csv(test_data("residential_building.csv"))
  x <- as.matrix(d[5:107])
  all <- screen_pairs(x, d[[108]], "ssi", keep = Inf)
  expect_tests(all, all_tests(x, function(a, b) {
    design <- cbind(1, scale(a), scale(b), scale(a) * scale(b))
    fits <- list(.lm.fit(design[, 1:3], d[[108]]), .lm.fit(design, d[[108]]))
    squares <- vapply(fits, function(fit) sum(fit$residuals^2), 0)
    c(statistic = 372 * log(squares[1] / squares[2]), df = fits[[2]]$rank - fits[[1]]$rank, n = 372)
  }))
  expect_identical(tidy(screen_pairs(x, d[[108]], "ssi", keep = 100)), tidy(all[1:100, ]))
})

test_that("null p-values are uniform", {
  set.seed(8)
  x <- normals(1000, 50)
  for (family in ssi_families) {
    screen <- screen_pairs(x, draw_response(family, numeric(1000)), "ssi", family, keep = Inf)
    expect_gt(ks.test(screen$p_value, "punif")$p.value, 0.001)
  }
})

test_that("between gives the same tests as the full screen, each pair once", {
  set.seed(9)
  x <- normals(100, 40)
  colnames(x) <- paste0("x", 1:40)
  y <- rnorm(100)
  for (method in c("ssi", "bolt")) {
    all <- screen_pairs(x, y, method, keep = Inf)
    across <- function(a, b) all$i %in% a & all$j %in% b | all$i %in% b & all$j %in% a
    screen <- screen_pairs(x, y, method, keep = Inf, between = list(30:5, c("x3", "x7", "x40")))
    expect_identical(screen$statistic, all$statistic[across(5:30, c(3, 7, 40))])
    expect_equal(screen$p_adjusted, pmin(1, screen$p_value * nrow(screen)))
    screen <- screen_pairs(x, y, method, keep = Inf, between = list(c(9, 2)))
    expect_identical(pair_names(screen), pair_names(all)[across(c(2, 9), 1:40)])
  }
})

test_that("rescoring ranks BOLT's shortlist by the SSI statistic", {
  set.seed(10)
  d <- simulate_example(5, 300, 40)
  shortlist <- screen_pairs(d$x, d$y, "bolt", keep = 100)
  ssi <- screen_pairs(d$x, d$y, "ssi", keep = Inf)
  expected <- ssi[pair_names(ssi) %in% pair_names(shortlist), ][1:20, ]
  screen <- screen_pairs(d$x, d$y, "bolt", rescore = TRUE, shortlist = 100, keep = 20)
  expect_equal(as.data.frame(screen), as.data.frame(expected), ignore_attr = TRUE)
})

test_that("BOLT refits with covariates in the response's family", {
  set.seed(11)
  x <- genotypes(900, 5, missing = 0.02)
  sex <- data.frame(sex = sample(c("f", "m"), 900, replace = TRUE))
  for (covariates in list(sex, cbind(sex, age = rnorm(900)))) {
    for (family in ssi_families[1:3]) {
      y <- draw_response(family, (sex$sex == "f") - 0.5)
      expected <- all_tests(x, function(a, b) glm_test(factor(a), factor(b), y, family, covariates))
      expect_tests(screen_pairs(x, y, "bolt", family, covariates = covariates), expected, 1e-5)
    }
  }
})

test_that("pairs of factors match glm with empty, pure and collinear cells", {
  set.seed(15)
  n <- 240
  a <- sample(4, n, replace = TRUE, prob = c(20, 8, 2, 1))
  x <- data.frame(
    a = a, linked = ifelse(runif(n) < 0.9, a, sample(3, n, replace = TRUE)),
    blocks = 2 * (a > 1) + rbinom(n, 1, 0.5), free = sample(c(1:3, NA), n, replace = TRUE)
  )
  x[] <- lapply(x, factor)
  covariates <- data.frame(age = rnorm(n), dose = rexp(n))
  collinear <- cbind(covariates, both = as.numeric(a == 1 & x$blocks == 0))
  for (family in ssi_families) {
    y <- draw_response(family, covariates$age / 2 + (a == 2) - 1)
    for (adjusted in list(covariates, collinear)) {
      expected <- all_tests(x, function(a, b) glm_test(a, b, y, family, adjusted))
      expect_tests(screen_pairs(x, y, "ssi", family, covariates = adjusted), expected, 1e-5)
    }
  }
})

test_that("a multinomial refit matches the log-linear model with the covariate", {
  set.seed(12)
  x <- matrix(sample(0:2, 3000, replace = TRUE), ncol = 2)
  site <- sample(c("a", "b"), 1500, replace = TRUE)
  y <- draw_response("multinomial", x[, 1] * x[, 2] / 4 - (site == "a"))
  deviance <- function(...) {
    margins <- list(1:3, 3:4, ...)
    loglin(table(x[, 1], x[, 2], site, y), margins, eps = 1e-9, iter = 1e3, print = FALSE)$lrt
  }
  screen <- screen_pairs(x, y, "bolt", covariates = site)
  expect_equal(screen$statistic, deviance(c(1, 4), c(2, 4)) - deviance(c(1, 2, 4)))
  expect_identical(screen$df, 8L)
})

test_that("a test of one df has the raw product's coefficient and standard error", {
  set.seed(13)
  x <- data.frame(
    a = rnorm(300, 5, 3), b = 2 * rbinom(300, 1, 0.4), c = gl(2, 1, 300), d = gl(3, 100)
  )
  age <- rnorm(300)
  expect_effect <- function(screen, fit) {
    expected <- unname(utils::tail(coef(summary(fit)), 1)[1:2])
    expect_equal(c(screen$estimate, screen$std_error), expected, tolerance = 1e-4)
  }
  for (family in ssi_families) {
    y <- draw_response(family, (x$b - 1) * (x$a - 5) / 8)
    fit <- function(formula) glm(formula, family, x, control = list(epsilon = 1e-12))
    screen <- function(columns, ...) screen_pairs(x[columns], y, family = family, ...)
    expect_effect(screen(1:2, "ssi"), fit(y ~ a * b))
    expect_effect(screen(c(1, 3), "ssi", covariates = age), fit(y ~ age + a * c))
    expect_effect(screen(2:3, "bolt", covariates = age), fit(y ~ age + b * c))
    expect_effect(screen(1:2, background = FALSE, robust = FALSE), fit(y ~ a * b))
    expect_effect(screen_main(x[1], y, family = family), fit(y ~ a))
    expect_identical(screen(c(1, 4), "ssi")$estimate, NA_real_)
  }
  expect_effect(screen_pairs(x[2:3], y, "bolt"), glm(y > median(y) ~ b * c, binomial, x))
})

test_that("screen_main matches glm and the two-way table", {
  set.seed(14)
  x <- data.frame(normals(200, 3), group = gl(4, 50), flat = 1)
  x$X2[1:20] <- NA
  age <- rnorm(200)
  for (family in c("binomial", "poisson")) {
    y <- draw_response(family, x$X1 + age)
    screen <- screen_main(x, y, family = family, covariates = age)
    expected <- vapply(screen$i, function(k) {
      anova(glm(y ~ age + x[[k]], family = family))$Deviance[3]
    }, 0)
    expect_equal(screen$statistic, expected, tolerance = 1e-6)
    expect_equal(screen$var[1], "X1")
  }
  y <- x$X1 + rnorm(200)
  screen <- screen_main(x, y, keep = 1)
  expect_equal(screen$statistic, -200 * log(1 - cor(x$X1, y)^2))
  expect_equal(screen$p_adjusted, 4 * screen$p_value)
  screen <- screen_main(x, y, "bolt", levels = 4, response_levels = 3, keep = 1)
  counts <- table(quantile_bins(x$X1, 4), quantile_bins(y, 3))
  expect_equal(screen$statistic, loglin(counts, list(1, 2), print = FALSE)$lrt)
  expect_identical(screen$df, 6L)
  expect_output(print(screen), "Skipped as constant: \"flat\"")
})
