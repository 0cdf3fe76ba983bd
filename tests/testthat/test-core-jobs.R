# The core's fits of strata, late entry and binomial trials, against coxph() and glm().

# A problem with the `fields` that the input layer would fill in.
problem_with <- function(x, y, fields, ...) {
  utils::modifyList(new_problem(x, y, ...), fields)
}

core_tests <- function(problem) {
  pairs <- utils::combn(length(problem$data$names), 2L)
  pairs <- list(i = pairs[1L, ], j = pairs[2L, ])
  list2DF(c(pairs, run_task(pair_tests_task(problem, pairs, NULL), new_runner(1L))))
}

cox_fit <- function(terms, frame) {
  formula <- reformulate(c(terms, "strata(s)", "offset(o)"), "Surv(start, stop, event)")
  environment(formula) <- list2env(list(frame = frame), parent = asNamespace("survival"))
  suppressWarnings(
    survival::coxph(formula, frame, weights = frame$w, robust = FALSE, eps = 1e-11, iter.max = 100)
  )
}

cox_problem <- function(x, frame, covariates = NULL) {
  problem_with(
    x, survival::Surv(frame$stop, frame$event), list(start = frame$start, strata = frame$s),
    weights = frame$w, offsets = list(frame$o), covariates = covariates
  )
}

expect_cox_tests <- function(x, frame) {
  found <- core_tests(cox_problem(x, frame, frame$z))
  for (k in seq_len(nrow(found))) {
    own <- names(x)[c(found$i[k], found$j[k])]
    complete <- stats::na.omit(cbind(x[own], frame))
    small <- cox_fit(c("z", own), complete)
    large <- cox_fit(c("z", own, paste(own, collapse = ":")), complete)
    df <- sum(!is.na(coef(large))) - sum(!is.na(coef(small)))
    testthat::expect_equal(found$df[k], if (df > 0) df else NA_integer_)
    if (df > 0) {
      gain <- 2 * (large$loglik[2] - small$loglik[2])
      testthat::expect_lt(abs(found$statistic[k] - gain), 1e-6)
    }
    if (df == 1 && !is.na(rev(coef(large))[[1]])) {
      effect <- c(rev(coef(large))[[1]], sqrt(rev(diag(vcov(large)))[[1]]))
      testthat::expect_equal(c(found$estimate[k], found$std_error[k]), effect, tolerance = 1e-4)
    }
  }
}

test_that("strata and late entry give the fits of coxph(), with ties, weights and an offset", {
  skip_if_not_installed("survival")
  set.seed(1)
  n <- 240
  for (strata in c(1, 3, 80)) {
    for (late in c(FALSE, TRUE)) {
      s <- sample(strata, n, TRUE)
      x <- data.frame(a = rnorm(n), b = replace(rnorm(n), 1:20, NA), f = gl(3, 1, n))
      if (strata > 1) x$centre <- sin(s) / 3
      start <- late * floor(9 * runif(n))
      stay <- 4 * rexp(n, exp(0.5 * x$a))
      frame <- data.frame(
        start, stop = start + if (strata == 3) stay else ceiling(stay), event = rbinom(n, 1, 0.7),
        s, w = rlnorm(n, 0, 0.3), o = runif(n), z = rnorm(n)
      )
      expect_cox_tests(x, frame)
    }
  }
})

test_that("what no risk set can tell apart adds no rank", {
  skip_if_not_installed("survival")
  set.seed(2)
  n <- 120
  # Two eras that do not overlap, and some rows between them that see no event.
  era <- rep(c(0, 1, 0.5), c(55, 55, 10))
  frame <- data.frame(
    start = 10 * era, stop = 10 * era + runif(n), event = era != 0.5, s = 1L, w = 1, o = 0
  )
  x <- data.frame(era = 0.1 * era, idle = (era == 0.5) * rnorm(n), late = era > 0, a = rnorm(n))
  problem <- cox_problem(x, frame)
  found <- core_tests(problem)
  expect_identical(paste(found$i, found$j)[!is.na(found$df)], c("1 4", "3 4"))
  expect_identical(test_columns(problem, new_scope(4L), NULL, new_runner(1L))$tests$i, 4L)
  fit <- run_task(matrix_fit_task(problem, scale(x) / sqrt(n - 1)), new_runner(1L))
  expect_identical(fit$goodness$rank, 2L)
})

test_that("late entrants of huge risk cost the earlier risk sets no digits", {
  skip_if_not_installed("survival")
  set.seed(3)
  n <- 100
  x <- data.frame(a = rnorm(n), b = rnorm(n))
  frame <- data.frame(start = runif(n), event = 1, s = 1L, w = 1)
  frame$stop <- frame$start + rexp(n)
  entrants <- frame$start > 0.6
  # Once they have entered, the others' risks count for nothing at either size.
  statistic <- function(size) {
    core_tests(cox_problem(x, cbind(frame, o = size * entrants)))$statistic
  }
  expect_equal(statistic(2000), statistic(40), tolerance = 1e-7)
  expect_equal(statistic(18), statistic(40), tolerance = 1e-4)
})

test_that("shares of successes with their trials give the fits of glm()", {
  set.seed(4)
  n <- 60
  x <- data.frame(a = rnorm(n), f = gl(3, 1, n), b = replace(rnorm(n), 1:4, NA))
  for (most in c(4, 1e7)) {
    trials <- ceiling(runif(n) * most)
    y <- rbinom(n, trials, plogis(x$a - log(most) / 2)) / trials
    fields <- list(y = y, weights = trials, counted = TRUE)
    found <- core_tests(problem_with(x, rep(0:1, n / 2), fields))
    for (k in 1:3) {
      frame <- data.frame(u = x[[found$i[k]]], v = x[[found$j[k]]])
      fit <- function(formula) glm(formula, binomial, frame, trials, epsilon = 1e-10)
      fits <- list(fit(y ~ u + v), fit(y ~ u * v))
      expect_equal(found$statistic[k], deviance(fits[[1]]) - deviance(fits[[2]]), tolerance = 1e-5)
      if (found$df[k] == 1L) {
        effect <- unname(coef(summary(fits[[2]]))[4L, 1:2])
        expect_equal(c(found$estimate[k], found$std_error[k]), effect, tolerance = 1e-4)
      }
    }
  }
})

test_that("merged rows, and BOLT's own fit of a sparse table, agree with the general fit", {
  set.seed(5)
  n <- 200
  x <- genotypes(n, 8, 0.02)
  bins <- list(levels = 3L, binning = "frequency")
  pairs <- utils::combn(8L, 2L)
  pairs <- list(i = pairs[1L, ], j = pairs[2L, ])
  statistics <- function(task) run_task(task, new_runner(1L))$statistic
  for (classes in c(2L, 4L)) {
    problem <- new_problem(x, factor(sample(classes, n, TRUE, classes:1)))
    # Rows that have weights are fitted one by one.
    general <- statistics(pair_tests_task(c(problem, list(weights = rep(1, n))), pairs, bins))
    expect_false(anyNA(general))
    expect_equal(statistics(pair_tests_task(problem, pairs, bins)), general, tolerance = 1e-6)
    tables <- table_tests_task(problem$data, as.integer(problem$y), pairs, bins)
    expect_equal(statistics(tables), general, tolerance = 1e-6)
  }
})

test_that("the default test gives a column that is constant within strata no rank", {
  skip_if_not_installed("survival")
  set.seed(6)
  n <- 200
  s <- sample(40L, n, TRUE)
  x <- data.frame(a = replace(rnorm(n), 1:5, NA), centre = sin(s), region = cos(s))
  frame <- data.frame(x, start = runif(n), event = rbinom(n, 1, 0.8), s, w = 1, o = 0)
  frame$stop <- frame$start + rexp(n, exp(frame$centre))
  formula <- survival::Surv(start, stop, event) ~ a + centre + region + strata(s)
  screen <- screen_pairs(formula, frame, background = FALSE, robust = FALSE)
  expect_setequal(pair_names(screen), c("1 2", "1 3"))
  gain <- cox_fit("a * centre", frame)$loglik[2] - cox_fit("a", frame)$loglik[2]
  expect_equal(screen$statistic[screen$j == 2L], 2 * gain, tolerance = 1e-5)
  expect_setequal(pair_names(screen_pairs(formula, frame)), c("1 2", "1 3"))
})

test_that("overdispersed trials fool SSI, as they do glm(), but not the default", {
  set.seed(7)
  x <- normals(300, 15)
  successes <- rbinom(300, 30, rbeta(300, 2, 2))
  y <- cbind(successes, 30 - successes)
  expect_gt(mean(screen_pairs(x, y, "ssi", "binomial")$p_value < 0.05), 0.25)
  expect_lt(mean(screen_pairs(x, y, family = "binomial")$p_value < 0.05), 0.1)
})
