# find_interactions(): its threshold against Bonferroni's and a simulation, its tests against lm(),
# and what it reports.

test_that("independent predictors pay Bonferroni's price, and main effects a smaller one", {
  set.seed(1)
  x <- normals(500, 40)
  found <- find_interactions(x, 0.35 * x[, 1] * x[, 2] + rnorm(500))
  expect_equal(c(found$i, found$j, found$main_effects), c(1, 2, 0))
  expect_equal(found$p_adjusted / found$p_value, choose(40, 2))

  y <- rowSums(x[, 1:4]) + 0.3 * rowSums(x[, c(1, 3, 11)] * x[, c(2, 9, 12)]) + rnorm(500)
  found <- find_interactions(x, y, robust = FALSE)
  found <- found[order(found$i), ]
  expect_equal(found$main_effects, 2:0)
  expect_equal(found$p_adjusted / found$p_value, c(choose(4, 2) * 4, 4 * 39 * 4, choose(40, 2) * 2))

  # Each is tested given the others, with its own squares.
  others <- cbind(x[, c(1:4, 9, 11, 12)], x[, 3] * x[, 9], x[, 11] * x[, 12], x[, 1:2]^2)
  peer <- lm(y ~ others + I(x[, 1] * x[, 2]))
  expected <- utils::tail(coef(summary(peer)), 1)[c(1, 2, 4)]
  expect_equal(unlist(found[1, c("estimate", "std_error", "p_value")]) / expected, rep(1, 3),
    ignore_attr = TRUE, tolerance = 1e-6
  )
  gain <- deviance(lm(y ~ others)) - deviance(peer)
  expect_equal(found$explained[1], gain / deviance(lm(y ~ 1)), tolerance = 0.02)
})

test_that("the threshold among linked markers is near that of simulated scans", {
  set.seed(2)
  x <- linked_lines(600, 4, 25)
  z <- scale(x) * sqrt(600 / 599)
  across <- outer(rep(1:4, each = 25), rep(1:4, each = 25), "<")
  largest <- replicate(1500, max(abs(crossprod(z * rnorm(600), z)[across])) / sqrt(600))
  y <- rnorm(600) + 0.17 * centred(x, 10, 60)
  found <- find_interactions(x, y, alpha = 1, robust = FALSE)[1, ]
  price <- found$p_adjusted / found$p_value
  needed <- 0.05 / (2 * pnorm(-quantile(largest, 0.95))) * choose(100, 2) / sum(across)
  expect_lt(price, choose(100, 2) / 1.5)
  expect_gt(price, 0.7 * needed)
  expect_lt(price, 2 * needed)

  # The order of the columns is no part of it, and copies cost nothing.
  shuffled <- cbind(x, x)[, sample(200)]
  y <- centred(x, 10, 60) / 4 + rnorm(600)
  again <- among_relatives(find_interactions(shuffled, y, robust = FALSE))
  expect_equal(nrow(again), 1)
  expect_lt(again$p_adjusted / again$p_value, choose(100, 2))
})

test_that("numbers that share one factor get no credit for it", {
  set.seed(11)
  x <- rnorm(300) + normals(300, 20) / 10
  found <- find_interactions(x, 0.5 * x[, 1] * x[, 2] + rnorm(300), background = FALSE)
  expect_equal(found$p_adjusted[1] / found$p_value[1], choose(20, 2))
})

test_that("nearby markers, which may tag one untyped variant, get no credit", {
  set.seed(10)
  x <- linked_lines(800, 4, 25, 0.1)
  y <- x[, 10] + x[, 14] + x[, 60] + 0.6 * (centred(x, 10, 14) + centred(x, 10, 60)) + rnorm(800)
  found <- find_interactions(x, y)
  expect_equal(found$main_effects, c(2, 2))
  expect_equal((found$p_adjusted / found$p_value)[order(found$j)], c(2 * choose(100, 2), 4 * 3))
})

test_that("a strong pair is one row, hides no weaker one, and has intervals on its map", {
  set.seed(3)
  x <- linked_lines(800, 4, 60, 0.01)
  y <- 1.5 * centred(x, 30, 90) + 0.3 * centred(x, 150, 210) + rnorm(800)
  typed <- setdiff(1:240, c(30, 210))
  prefix <- write_fileset(x[, typed], chromosome = (typed - 1) %/% 60 + 1, position = 1000 * typed)
  found <- find_interactions(read_plink(prefix), y)
  expect_equal(found$chr_i, c("1", "3"))
  expect_true(all(found$from_i <= c(3e4, 15e4) & c(3e4, 15e4) <= found$to_i))
  expect_true(all(found$from_j <= c(9e4, 21e4) & c(9e4, 21e4) <= found$to_j))
  expect_lt(found$to_i[1] - found$from_i[1], 1e4)
  expect_equal(found$linked, c(FALSE, FALSE))
  expect_gt(nrow(screen_pairs(x, y, alpha = 0.05)), 1000)

  withr::local_pdf(NULL)
  expect_identical(plot(found), found)
  expect_identical(plot(found, type = "network"), found)
  expect_lt(max(test_pairs(read_plink(prefix), y, found)$p_adjusted), 0.01)
})

test_that("a wrong scale shows in p_any_scale, and an interaction on every scale does not", {
  set.seed(4)
  x <- matrix(rbinom(1500 * 20, 2, 0.5), 1500)
  eta <- 0.3 * rowSums(x[, 1:6])
  curved <- find_interactions(x, exp(eta) + rnorm(1500))
  expect_gt(nrow(curved), 3)
  expect_gt(min(curved$p_any_scale), 0.001)
  real <- find_interactions(x, eta + 0.6 * centred(x, 10, 11) + rnorm(1500))
  expect_lt(real$p_any_scale, 1e-10)
  two <- find_interactions(x, x[, 1] * x[, 2] + rnorm(1500))
  expect_identical(two$p_any_scale, NA_real_)
})

test_that("many traits each get their own rows and family, and one that fails loses no other", {
  set.seed(5)
  x <- normals(500, 15)
  eta <- x[, 1] * x[, 2]
  traits <- data.frame(
    size = replace(eta + rnorm(500), 1:50, NA), ill = runif(500) < plogis(1.5 * eta), flat = 1,
    count = rpois(500, exp(0.4 * x[, 3] * x[, 4])), noise = rnorm(500),
    kind = cut(2 * eta + rlogis(500), c(-Inf, -1, 1, Inf))
  )
  traits$time <- survival::Surv(rexp(500, exp(0.7 * eta)), rbinom(500, 1, 0.8))
  expect_warning(
    found <- find_interactions(x, traits, family = c(count = "poisson"), fdr = 0.01),
    "Could not analyse 1 trait: \"flat\".*constant"
  )
  expect_setequal(paste(found$trait, pair_names(found)), c(
    "size 1 2", "ill 1 2", "count 3 4", "kind 1 2", "time 1 2"
  ))
  table <- summary(found)$traits
  families <- c("gaussian", "binomial", NA, "poisson", "gaussian", "multinomial", "cox")
  expect_equal(table$family, families)
  expect_equal(table$n[1:3], c(450, 500, NA))
  expect_equal(found$q_value, rev(cummin(rev(6 * found$p_adjusted / 1:5))))
  alone <- suppressMessages(find_interactions(x, traits$size))
  expect_identical(alone$p_adjusted[1], found$p_adjusted[found$trait == "size"])
  expect_output(print(summary(found)), "5 interactions at a false discovery rate.*flat: `y` is")
  expect_error(find_interactions(x, traits$flat), "constant")
})

test_that("traits come as a matrix, a formula or a table with IDs", {
  set.seed(6)
  d <- data.frame(a = rnorm(300), b = rnorm(300), c = rnorm(300), w = runif(300, 1, 2))
  d$u <- d$a * d$b + rnorm(300)
  d$v <- d$b * d$c + rnorm(300)
  expected <- tidy(find_interactions(d[1:3], as.matrix(d[c("u", "v")]), weights = d$w))
  expect_setequal(paste(expected$trait, pair_names(expected)), c("u 1 2", "v 2 3"))
  expect_equal(tidy(find_interactions(cbind(u, v) ~ . - w, d, weights = w)), expected)
  expect_equal(tidy(find_interactions(d, cbind(u, v) ~ a + b + c, weights = w)), expected)
  d$yes <- rbinom(300, 9, plogis(d$a * d$b))
  counted <- find_interactions(cbind(yes, 9 - yes) ~ a + b + c, d, family = "binomial")
  expect_equal(pair_names(counted), "1 2")

  fileset <- read_plink(write_fileset(genotypes(300, 5)))
  table <- data.frame(FID = "f", IID = paste0("id", 1:300), u = d$u)
  expect_equal(summary(find_interactions(fileset, table))$traits$trait, "u")
  found <- lapply(list(table, table[300:1, ]), find_interactions, x = fileset, alpha = 1)
  expect_identical(found[[1]], found[[2]])
})

test_that("the scope holds, and sets the price", {
  set.seed(7)
  x <- genotypes(600, 30, missing = 0.01)
  filled <- replace(x, is.na(x), 0)
  age <- rnorm(600)
  y <- c(scale(filled[, 1]) * (0.5 * age + scale(filled[, 2]))) + rnorm(600)
  found <- find_interactions(x, y, extra = cbind(age), between = list("age"))
  expect_equal(c(found$i, found$j), c(1, 31))
  expect_equal(summary(found)$traits$tested, 30)
  expect_equal(found$n, sum(!is.na(x[, 1])))
})

test_that("a result with no rows says how close the best pair came", {
  set.seed(8)
  x <- normals(200, 10)
  y <- rnorm(200)
  found <- find_interactions(x, y)
  best <- screen_pairs(x, y, keep = 1)
  expect_equal(nrow(found), 0)
  columns <- c("i", "j", "p_adjusted")
  expect_equal(summary(found)$closest[columns], tidy(best)[columns])
  expect_output(print(found), "No interaction at an adjusted p-value of 0.05.*The best pair was")
  expect_identical(lapply(found, typeof), lapply(find_interactions(x, y, alpha = 1), typeof))
  withr::local_pdf(NULL)
  expect_identical(plot(found), found)
  expect_identical(class(found[c("i", "j")]), "data.frame")
  expect_identical(class(rbind(found, found)), "data.frame")
})

test_that("arguments that do not apply are refused by name", {
  expect_error(find_interactions(mpg ~ ., mtcars, rounds = 3), "`rounds` belongs to screen_pairs")
  expect_error(find_interactions(mpg ~ ., mtcars, alpha = 0.1, fdr = 0.1), "not both")
  expect_error(find_interactions(mpg ~ ., mtcars, fdr = 0), "`fdr`")
  expect_error(find_interactions(mtcars[3:6], mtcars[1:2], family = c(x = "poisson")), "traits are")
  expect_error(find_interactions(mtcars[3:6], mtcars[0]), "no trait")
})

test_that("threads, kernels, shards and checkpoints change nothing, nor is the seed touched", {
  skip_if_not_installed("future")
  set.seed(9)
  x <- linked_lines(300, 3, 100)
  eta <- 0.8 * centred(x, 10, 150) + rowSums(x) / 50
  traits <- data.frame(a = eta + rnorm(300), b = eta + rnorm(300) > mean(eta))
  seed <- .Random.seed
  expected <- find_interactions(x, traits, threads = 1)
  expect_equal(nrow(expected), 2)
  for (kernel in boltssi_info()$kernels) {
    withr::local_envvar(BOLTSSI_KERNEL = kernel)
    expect_identical(find_interactions(x, traits, threads = 2), expected)
  }
  withr::local_envvar(BOLTSSI_KERNEL = "")
  folder <- withr::local_tempdir()
  run <- function(...) find_interactions(x, ..., checkpoint = folder, threads = 1)
  expect_identical(run(traits, shards = 3), expected)
  files <- list.files(folder, recursive = TRUE, full.names = TRUE)
  lost <- grepl("trait-2/(result|scan2-2)", files)
  unlink(files[lost])
  Sys.setFileTime(files[!lost], "2020-01-01")
  expect_identical(run(traits), expected)
  expect_equal(format(file.mtime(files), "%Y") == "2020", !lost)
  expect_error(run(traits[2:1]), "other data or other settings")
  expect_identical(.Random.seed, seed)
})

test_that("a published interaction of the yeast cross is one row", {
  cross <- read_plink(test_data("yeast", "cross"))
  traits <- read_phenotypes(test_data("yeast", "traits.tsv"), cross)
  expect_no_warning(found <- suppressMessages(find_interactions(cross, traits["Maltose"])))
  expect_equal(sum(found$chr_i == "7" & found$chr_j == "11"), 1)
  expect_lt(nrow(found), 10)
})
