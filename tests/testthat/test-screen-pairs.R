# Whole calls, drawn at random, against glm() and loglin().

draw_column <- function(n) {
  levels <- sample(2:5, 1)
  column <- switch(sample(5, 1),
    rnorm(n),
    rbinom(n, 2, 0.4),
    factor(sample(letters[1:levels], n, TRUE)),
    sample(letters[1:levels], n, TRUE),
    runif(n) < 0.4
  )
  replace(column, sample(n, sample(c(0, 0, 1, n / 10), 1)), NA)
}

draw_call <- function(seed) {
  set.seed(seed)
  n <- 300
  p <- sample(3:5, 1)
  frame <- list2DF(setNames(replicate(p, draw_column(n), FALSE), paste0("x", 1:p)))
  family <- sample(ssi_families, 1)
  in_x <- seq_len(p - sample(0:1, 1))
  list(frame = frame, arguments = list(
    x = frame[in_x], y = draw_response(family, rnorm(n) / 2), family = family,
    method = sample(c("ssi", "bolt"), 1), keep = Inf, extra = if (p > max(in_x)) frame[p],
    covariates = if (runif(1) < 0.5) data.frame(age = rnorm(n), site = gl(3, 1, n)),
    between = if (runif(1) < 0.4) list(1:2, sample(2:p, 2))
  ))
}

expected_tests <- function(frame, call) {
  binned <- function(x) if (is.double(x)) factor(quantile_bins(x, 3)) else factor(x)
  typed <- function(x) if (is.numeric(x)) x else factor(x)
  frame[] <- lapply(frame, if (call$method == "bolt") binned else typed)
  tests <- all_tests(frame, function(a, b) {
    if (call$method == "ssi" || !is.null(call$covariates)) {
      return(glm_test(a, b, call$y, call$family, call$covariates))
    }
    loglin_test(a, b, if (call$family == "binomial") call$y else quantile_bins(call$y, 2))
  })
  sets <- call$between %||% list(seq_along(frame), seq_along(frame))
  across <- function(i, j) i %in% sets[[1]] & j %in% sets[[2]]
  tests[across(tests$i, tests$j) | across(tests$j, tests$i), ]
}

test_that("any mix of columns, gaps, families, covariates, sets and shards equals glm()", {
  for (seed in 1:80) {
    call <- draw_call(seed)
    screen <- do.call(screen_pairs, call$arguments)
    expect_tests(screen, expected_tests(call$frame, call$arguments), 1e-4, 1e-5)
    expect_false(is.unsorted(screen$p_value))
    shard <- function(k) do.call(screen_pairs, c(call$arguments, list(shard = c(k, 2))))
    expect_identical(merge_screens(lapply(1:2, shard)), screen)
  }
})

test_that("the default takes the same calls, and stripped of its guards equals glm()", {
  for (seed in 1:40) {
    call <- draw_call(seed)
    call$arguments$method <- "auto"
    screen <- function(...) do.call(screen_pairs, c(call$arguments, list(...)))
    plain <- screen(background = FALSE, robust = FALSE, coding = "additive")
    expected <- expected_tests(call$frame, replace(call$arguments, "method", "ssi"))
    expect_tests(plain, expected, 1e-4, 1e-5)
    expect_identical(merge_screens(lapply(1:2, function(k) screen(shard = c(k, 2)))), screen())
  }
})

test_that("p-values are those of anova(), and choose the pairs", {
  screen <- screen_pairs(mpg ~ ., mtcars, "ssi", keep = Inf)
  f_test <- function(a, b) anova(lm(mtcars$mpg ~ mtcars[[a]] * mtcars[[b]]))$`Pr(>F)`[3]
  exact <- unname(mapply(f_test, screen$var_i, screen$var_j))
  expect_equal(screen$p_value, exact, tolerance = 1e-9)
  expect_equal(nrow(screen_pairs(mpg ~ ., mtcars, "ssi", alpha = 0.05)), sum(45 * exact <= 0.05))

  fit <- glm(mpg ~ wt * factor(cyl), Gamma, mtcars, control = list(epsilon = 1e-14))
  screen <- screen_pairs(mpg ~ wt + factor(cyl), mtcars, "ssi", "Gamma")
  expect_equal(screen$p_value, anova(fit, test = "F")$`Pr(>F)`[4], tolerance = 1e-6)
  main <- screen_main(mpg ~ wt + qsec, mtcars)
  expect_equal(main$p_value[2], anova(lm(mpg ~ qsec, mtcars))$`Pr(>F)`[1])
})

test_that("pruning keeps the best F tests where few rows are left", {
  set.seed(1)
  x <- normals(18, 60)
  x[sample(length(x), 60)] <- NA
  y <- rexp(18)
  for (family in c("gaussian", "Gamma")) {
    screen <- function(keep) screen_pairs(x, y, "ssi", family, covariates = 1:18, keep = keep)
    expect_equal(tidy(screen(20)), tidy(screen(Inf))[1:20, ])
  }
})

test_that("a refit's df is the rank that the product adds", {
  set.seed(2)
  x <- 2 * (genotypes(400, 2) > 0)
  x[1, ] <- 1
  y <- rbinom(400, 1, 0.5)
  expect_identical(screen_pairs(x, y, "bolt", covariates = rnorm(400))$df, 1L)
})

test_that("names in another order than the predictors' get a warning", {
  x <- as.matrix(mtcars[2:6])
  y <- setNames(mtcars$mpg, rownames(x))
  sorted <- mtcars[sort(rownames(x)), ]
  expect_no_warning(screen_pairs(x, y, covariates = mtcars["am"], extra = mtcars["vs"]))
  expect_warning(screen_pairs(x, sort(y)), "`y` has the row names .* y\\[rownames\\(x\\)\\]")
  expect_warning(screen_main(x, sorted["mpg"]), "`y` has the row names")
  expect_warning(screen_pairs(x, y, covariates = sorted["am"]), "`covariates` has the row names")
  expect_warning(screen_pairs(x, y, extra = as.matrix(sorted["vs"])), "`extra` has the row names")
})

test_that("a survival response is refused by name", {
  skip_if_not_installed("survival")
  expect_error(screen_pairs(mtcars, survival::Surv(mtcars$mpg, mtcars$am), "bolt"), "does not take")
})
