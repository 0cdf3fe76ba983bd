trials_frame <- function(n = 80) {
  d <- data.frame(a = rnorm(n), b = rbinom(n, 2, 0.4), size = c(0, sample.int(12, n - 1, TRUE)))
  d$yes <- rbinom(n, d$size, plogis(d$a * (d$b - 0.8)))
  cbind(d, no = d$size - d$yes)
}

one_row_a_trial <- function(d) {
  rows <- rep(rep(seq_len(nrow(d)), 2), c(d$yes, d$no))
  cbind(d[rows, c("a", "b")], row = rows, y = rep(1:0, c(sum(d$yes), sum(d$no))))
}

test_that("both of glm()'s forms give its statistic", {
  withr::local_seed(1)
  d <- trials_frame()
  fit <- function(form) deviance(glm(form, binomial, d))
  right <- fit(cbind(yes, no) ~ a + b) - fit(cbind(yes, no) ~ a * b)
  ssi <- function(...) suppressMessages(screen_pairs(..., method = "ssi"))$statistic
  expect_equal(ssi(cbind(yes, no) ~ . - size, d, family = binomial), right)
  expect_equal(ssi(yes / size ~ a + b, d, family = binomial, weights = size), right)
  expect_equal(ssi(d[1:2], d[c("yes", "no")], family = "binomial"), right)
  expect_message(problem <- problem_of(cbind(yes, no) ~ a + b, d), "successes and failures")
  expect_true(problem$counted)
  weighted <- problem_of(cbind(yes, no) ~ a + b, d, family = binomial, weights = b + 1)
  expect_null(weighted$counted)
  expect_equal(weighted$weights, (d$size * (d$b + 1))[-1])
})

test_that("the lasso and the table are those of one row for each trial", {
  withr::local_seed(2)
  withr::local_pdf(NULL)
  d <- trials_frame()
  long <- one_row_a_trial(d)
  folds <- rep_len(1:3, 80)
  lasso <- function(...) {
    cv_pair_lasso(..., family = binomial, keep = 0, lambda = c(0.05, 0.01), thresh = 1e-12)
  }
  for (measure in c("deviance", "class", "auc")) {
    grouped <- lasso(cbind(yes, no) ~ a + b, d, foldid = folds, type.measure = measure)
    single <- lasso(y ~ a + b, long, foldid = folds[long$row], type.measure = measure)
    # The deviances differ by that of the saturated model.
    compared <- if (measure == "deviance") diff else identity
    expect_equal(compared(grouped$cvm), compared(single$cvm), tolerance = 1e-5)
  }
  expect_equal(coef(grouped, 0.01), coef(single, 0.01), tolerance = 1e-5)
  counts <- pair_table(cbind(yes, no) ~ I(a > 0) + b, data = d, family = binomial)
  expect_equal(c(counts), c(table(long$a > 0, long$b, long$y)))
  cells <- plot_pair(cbind(yes, no) ~ I(a > 0) + b, data = d, family = binomial)
  expect_equal(cells$mean, c(tapply(long$y, list(long$a > 0, long$b), mean)))
})

test_that("a response that glm() fits and we refuse gets the form to use", {
  given <- function(y, ...) problem_of(mtcars[3:4], y, ...)
  expect_error(given(mtcars$qsec / 30, family = binomial), "cbind.successes, failures")
  expect_error(given(factor(mtcars$gear), family = binomial), "y != levels(y)[1]", fixed = TRUE)
  expect_error(given(mtcars$wt, family = poisson), "exposure as `offset`")
  expect_error(given(mtcars$am, family = quasibinomial), "`family = \"binomial\"`")
  expect_error(given(mtcars$carb, family = "quasipoisson"), "`family = \"poisson\"`")
  expect_error(given(cbind(mtcars$mpg, mtcars$wt)), "one at a time")
  expect_error(given(cbind(mtcars$am - 1, 2), family = binomial), "must count")
  expect_warning(given(mtcars$qsec / 30, family = binomial, weights = mtcars$cyl), "not whole")
  expect_error(
    screen_pairs(cbind(am, gear) ~ wt + hp, mtcars, "bolt", binomial), "successes and failures"
  )
})
