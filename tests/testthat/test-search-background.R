# The default test's fits against lm(), glm() and a dense mixed model.

background_model <- function(x, y, family = NULL) {
  problem <- new_problem(x, y, family)
  plan <- new_plan(problem, as_settings(list()))
  model <- fit_backgrounds(problem, plan, new_runner())[[1]]$null$model
  last <- !duplicated(model$terms$i, fromLast = TRUE)
  list(mains = model$terms$i[last], curves = model$form[last], offset = model$offset)
}

# The offset's standardised columns, and the prior variance of each one's coefficient.
offset_prior <- function(x, offset) {
  effects <- matrix(offset$followers, 5)
  part <- function(column, place) {
    g <- x[, column + 1]
    own <- if (place == 0) g - mean(g) else residuals(lm(g == 1 ~ g))
    own / sqrt(mean(own^2))
  }
  list(z = mapply(part, effects[1, ], effects[2, ]), variances = effects[5, ])
}

test_that("both fits hold the chosen predictors, their curves and the pair's own", {
  set.seed(1)
  d <- data.frame(a = rnorm(500), b = rnorm(500), g = rbinom(500, 2, 0.4), big = rnorm(500))
  d$b[1:30] <- NA
  for (family in ssi_families) {
    y <- switch(family,
      Gamma = rgamma(500, 30, 30 * (8 + d$big + d$big^2)),
      inverse.gaussian = rgamma(500, 300, 300 * sqrt(8 + d$big + d$big^2)),
      draw_response(family, d$big + 0.7 * d$big^2 - 1)
    )
    screen <- screen_pairs(d, y, family = family, robust = FALSE, between = list(1:3, 1:3))
    model <- background_model(d, y, family)
    expect_equal(model, list(mains = 4, curves = 2, offset = NULL))
    curve <- function(name) if (name == "g") d$g == 1 else d[[name]]^2
    expected <- all_tests(t(names(d)[1:3]), function(a, b) {
      others <- list(big = d$big, square = d$big^2, s = curve(a), t = curve(b))
      glm_test(d[[a]], d[[b]], y, family, others)
    })
    expect_tests(screen, expected, 1e-5)
  }
})

test_that("with many small effects, the test is that of the mixed model with the offset's prior", {
  set.seed(2)
  for (p in c(60, 400)) {
    n <- 200
    founders <- genotypes(20, p)
    x <- founders[sample(20, n, TRUE), ]
    x[] <- ifelse(runif(n * p) < 0.3, rbinom(n * p, 2, 0.3), x)
    z <- scale(x) * sqrt(n / (n - 1))
    y <- c(z %*% sample(c(-1, 1), p, TRUE)) / sqrt(p) + rnorm(n)
    model <- background_model(x, y)
    prior <- offset_prior(x, model$offset)
    fixed <- cbind(1, x[, model$mains], x[, model$mains[model$curves > 1]] == 1)
    root <- function(related) t(chol(diag(n) + related))
    gls <- function(design, root) lm(forwardsolve(root, y) ~ 0 + forwardsolve(root, design))
    reml <- function(ratio) {
      own <- root(ratio * tcrossprod(z) / p)
      fit <- gls(fixed, own)
      2 * sum(log(c(diag(own), abs(diag(qr.R(fit$qr)))))) + fit$df.residual * log(deviance(fit))
    }
    # Its variance is well within the confidence interval of REML's.
    expect_lt(reml(sum(prior$variances)) - optimize(reml, c(0, 20))$objective, 1)

    screen <- among_relatives(screen_pairs(x, y, robust = FALSE, coding = "additive", keep = 4))
    for (row in 1:4) {
      pair <- x[, c(screen$i[row], screen$j[row])]
      smaller <- cbind(fixed, pair, pair == 1)
      designs <- list(smaller, cbind(smaller, pair[, 1] * pair[, 2]))
      fits <- lapply(designs, gls, root(prior$z %*% (prior$variances * t(prior$z))))
      statistic <- n * log(deviance(fits[[1]]) / deviance(fits[[2]]))
      expected <- c(statistic, utils::tail(coef(summary(fits[[2]])), 1)[1:2])
      found <- unlist(screen[row, c("statistic", "estimate", "std_error")])
      expect_lt(max(abs(found / expected - 1)), 0.04)
    }
  }
})

test_that("a binary response's test is close to that of the penalised fits", {
  set.seed(3)
  x <- genotypes(600, 40)
  z <- scale(x) * sqrt(600 / 599)
  y <- rbinom(600, 1, plogis(z %*% rep(c(-0.15, 0.15), 20) + 0.5 * z[, 1] * z[, 2]))
  model <- background_model(x, y)
  prior <- offset_prior(x, model$offset)
  least_deviance <- function(fixed) {
    design <- cbind(fixed, prior$z)
    precision <- c(rep(1e-9, ncol(fixed)), 1 / prior$variances)
    beta <- numeric(ncol(design))
    for (step in 1:20) {
      mu <- c(plogis(design %*% beta))
      info <- crossprod(design, design * mu * (1 - mu)) + diag(precision)
      beta <- beta + solve(info, crossprod(design, y - mu) - precision * beta)
    }
    sum(precision * beta^2) - 2 * sum(dbinom(y, 1, mu, log = TRUE))
  }
  smaller <- cbind(1, x[, union(1:2, model$mains)], x[, 1:2] == 1)
  expected <- least_deviance(smaller) - least_deviance(cbind(smaller, x[, 1] * x[, 2]))
  screen <- screen_pairs(x, y, robust = FALSE, coding = "additive", between = list(1, 2))
  expect_equal(screen$statistic, expected, tolerance = 0.03)
})

test_that("any number of large effects is allowed for, and counted", {
  set.seed(1)
  x <- matrix(rbinom(2000 * 240, 2, 0.4), 2000)
  z <- scale(x)
  y <- c(z %*% c(0.4, 0.4, rep(1, 238))) + 0.3 * z[, 1] * z[, 2] + rnorm(2000)
  found <- find_interactions(x, y)
  expect_equal(c(found$i, found$j, found$main_effects), c(1, 2, 2))
  expect_equal(summary(found)$traits$main_effects, 240)
  peer <- coef(summary(lm(y ~ x + I(x[, 1] * x[, 2]))))[242, ]
  expect_equal(c(found$estimate, found$std_error), unname(peer[1:2]), tolerance = 0.03)
})

test_that("a pair that could be significant gets the exact test, on any threads, kernel or shard", {
  set.seed(10)
  x <- genotypes(8200, 150, missing = 0.01)
  z <- scale(x)
  z[is.na(z)] <- 0
  eta <- c(z %*% rnorm(150, 0, 0.06)) + 0.3 * z[, 1] * z[, 2]
  for (y in list(eta + rnorm(8200), eta + rlogis(8200) > 1)) {
    run <- function(...) screen_pairs(x, y, keep = 200, ...)
    screen <- run(threads = 2)
    expect_true(summary(screen)$background$ridge)
    exact <- test_pairs(x, y, screen[c(1, 200), ])
    expect_identical(exact$p_value[1], screen$p_value[1])
    expect_equal(exact$statistic[2], screen$statistic[200], tolerance = 0.1)
    merged <- merge_screens(lapply(1:2, function(k) run(shard = c(k, 2))))
    expect_identical(tidy(merged), tidy(screen))
    fileset <- read_plink(write_fileset(x))
    expect_identical(screen_pairs(fileset, y, keep = 200)$p_value, screen$p_value)
    for (kernel in boltssi_info()$kernels) {
      expect_identical(withr::with_envvar(c(BOLTSSI_KERNEL = kernel), run(threads = 1)), screen)
    }
  }
})

test_that("many small effects are fitted in every family, with weights and with relatives", {
  set.seed(11)
  x <- genotypes(1000, 80)
  z <- scale(x)
  eta <- c(z %*% rep(c(-0.07, 0.07), 40)) + 0.35 * z[, 1] * z[, 2]
  group <- rep(1:250, 4)
  calls <- list(
    list(rpois(1000, exp(2 + eta)), family = "poisson"),
    list(rgamma(1000, 20, 20 * (5 + eta)), family = "Gamma"),
    list(rgamma(1000, 5, 5 / exp(eta)), family = Gamma("log")),
    list(eta + rnorm(1000, 0, 0.5), weights = rlnorm(1000, 0, 0.5)),
    list(eta + rnorm(250)[group] + rnorm(1000, 0, 0.5), groups = group)
  )
  for (call in calls) {
    screen <- do.call(screen_pairs, c(list(x), call, keep = 1))
    expect_true(summary(screen)$background$ridge)
    expect_equal(c(screen$i, screen$j), 1:2)
    expect_lt(screen$p_adjusted, 0.01)
  }
})

test_that("markers get both codings, and the smaller p-value is doubled", {
  set.seed(4)
  x <- matrix(rbinom(3200, 2, 0.5), 800)
  y <- 0.5 * (x[, 1] - 1) * (x[, 2] - 1) + 0.6 * xor(x[, 3] == 1, x[, 4] == 1) + rnorm(800)
  by_pair <- function(coding) {
    screen <- screen_pairs(x, y, background = FALSE, robust = FALSE, coding = coding)
    screen[order(screen$i, screen$j), ]
  }
  tables <- all_tests(x, function(a, b) glm_test(factor(a), factor(b), y))
  expect_tests(by_pair("categories"), tables)
  smaller <- pmin(by_pair("additive")$p_value, by_pair("categories")$p_value)
  expect_equal(log(by_pair("auto")$p_value), log(pmin(2 * smaller, 1)))
  expect_equal(by_pair("auto")$df[c(1, 6)], c(1, 4))
})

test_that("the robust p-value is that of flipping signs where the spread is uneven", {
  set.seed(5)
  x <- normals(300, 2)
  y <- (rnorm(300) + 0.08 * x[, 1] * x[, 2]) * exp(x[, 1])
  smaller <- lm(y ~ x)
  w <- residuals(lm(x[, 1] * x[, 2] ~ x))
  terms <- w * residuals(smaller) / sqrt(1 - hatvalues(smaller))
  flips <- matrix(sample(c(-1, 1), 6e6, TRUE), 2e4) %*% terms
  robust <- screen_pairs(x, y, "ssi", robust = TRUE)
  plain <- screen_pairs(x, y, "ssi")
  expect_equal(robust$p_value, mean(abs(flips) >= abs(sum(w * y))), tolerance = 0.15)
  expect_gt(robust$p_value, 10 * plain$p_value)
  expect_gt(robust$std_error, plain$std_error)
  expect_equal(robust$statistic, plain$statistic)
})

test_that("several classes are each compared with the commonest", {
  set.seed(6)
  x <- normals(600, 2)
  y <- sample(c("a", "b", "c"), 600, TRUE, c(1, 2, 1))
  y[y == "b" & x[, 1] * x[, 2] > 1] <- "c"
  rows <- y != "a"
  expected <- glm_test(x[rows, 1], x[rows, 2], y[rows] == "c", "binomial")
  screen <- screen_pairs(x, y, background = FALSE, robust = FALSE)
  expect_equal(c(screen$statistic, screen$n), unname(expected[c("statistic", "n")]))
  expect_equal(log(screen$p_value), log(2 * expected[["p_value"]]))
})

test_that("a wave enters the background among any number of predictors", {
  set.seed(7)
  x <- normals(400, 120)
  y <- 3 * sin(3 * x[, 100]) + rnorm(400)
  for (p in c(48, 49, 120)) {
    model <- background_model(x[, 121 - seq_len(p)], y)
    expect_equal(c(model$mains[1], model$curves[1]), c(21, 4))
  }
})

test_that("the tests that are left out could not have been selected", {
  set.seed(8)
  x <- genotypes(300, 30, missing = 0.01)[, c(1:30, 1:3)]
  eta <- c(scale(rowSums(x, na.rm = TRUE))) + 0.5 * pmax(x[, 1] * x[, 2], 0, na.rm = TRUE)
  for (y in list(eta + rexp(300), eta + rnorm(300) > 0.5)) {
    all <- tidy(screen_pairs(x, y, keep = Inf))
    expect_identical(tidy(screen_pairs(x, y, keep = 60, shortlist = Inf)), all[1:60, ])
    expect_identical(tidy(screen_pairs(x, y, alpha = 0.9)), all[all$p_adjusted <= 0.9, ])
  }
})

test_that("a process that is sent the model gives the same tests", {
  set.seed(9)
  x <- genotypes(300, 270)
  eta <- c(scale(rowSums(x))) + x[, 1]
  for (y in list(eta + rnorm(300), eta + rlogis(300) > 1)) {
    problem <- new_problem(x, y)
    plan <- new_plan(problem, as_settings(list()))
    background <- fit_backgrounds(problem, plan, new_runner())[[1]]
    task <- given_tests_task(background, list(i = 1:20, j = 21:40), "auto")
    expected <- run_task(task, new_runner())
    expect_identical(run_task(unserialize(serialize(task, NULL)), new_runner()), expected)
    release_handles(list(background))
    expect_identical(run_task(task, new_runner()), expected)
  }
})

test_that("factors that all but separate the classes get their likelihood ratios", {
  skip_if_not_installed("mlbench")
  set.seed(1)
  data("BreastCancer", package = "mlbench", envir = environment())
  cancer <- BreastCancer[sample(699, 300), -1]
  screen <- screen_pairs(Class ~ ., cancer, robust = FALSE, between = list(1:2, 3:4))
  # No pair can gain more than the deviance that its own two factors leave.
  bound <- function(a, b) deviance(suppressWarnings(glm(Class ~ ., binomial, cancer[c(a, b, 10)])))
  expect_true(all(screen$statistic < mapply(bound, screen$i, screen$j)))
})
