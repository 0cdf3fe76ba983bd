with_response <- function(y, ...) problem_of(mtcars[3:6], y, ...)
with_covariate <- function(z) with_response(mtcars$mpg, covariates = data.frame(z))
with_predictor <- function(z) problem_of(data.frame(z, mtcars[3:4]), mtcars$mpg)
mostly <- function(labels, odd = NULL) c(odd, rep_len(labels, 32 - length(odd)))

test_that("labels that differ only in case or punctuation get a warning", {
  for (odd in c("Non smoker", "non-smoker", "nonsmoker", "non smoker ", "non_smoker.")) {
    z <- mostly(c("smoker", "non smoker"), odd)
    for (given in list(with_response, with_covariate, with_predictor)) {
      expect_warning(given(z), paste0("has both.*", odd))
    }
    expect_warning(with_response(mtcars$mpg, groups = z), "`groups` has both")
  }
  distinct <- list(
    c("AA", "Aa", "aa"), c("A+", "A-", "B+"), c("1.5 mg", "15 mg"), c("F1-1", "F11", "F2"),
    c("<5", ">5"), c("+/+", "+/-", "-/-"), c("A", "a"), c("0", "1", "2+"), c("1", "2", "other")
  )
  for (labels in distinct) expect_silent(with_predictor(mostly(labels)))
})

test_that("a stray cell among numbers is named", {
  for (odd in c("n.d.", "<0.1", "?", "1O", "")) {
    z <- mostly(c("3", "4.5", "10"), odd)
    for (given in list(with_response, with_covariate, with_predictor)) {
      expect_warning(given(factor(z)), paste0("but for \"", odd, "\" in 1 row"), fixed = TRUE)
    }
  }
  expect_error(with_predictor(mostly(1:31, "n.d.")), "but for \"n.d.\"")
  expect_warning(with_response(mostly(c("ill", "well"), "")), "label \"\" in 1 row")
  expect_message(with_response(factor(mtcars$gear)), "as.numeric(as.character(y))", fixed = TRUE)
})

test_that("a code for a missing value gets a warning that names its trait", {
  for (values in list(1:2, 0:1, mtcars$hp, scale(mtcars$mpg))) {
    for (code in c(-9, -999, 9999)) {
      z <- mostly(values, c(code, code))
      expect_warning(with_response(z), paste("`y` holds", code, "in 2 rows"))
      expect_warning(with_covariate(z), "Column \"z\" of `covariates` holds")
    }
  }
  expect_warning(with_response(mostly(0:1, 9)), "holds 9 in 1 row")
  traits <- data.frame(mpg = mtcars$mpg, ill = mostly(1:2, -9))
  expect_warning(find_interactions(mtcars[3:6], traits), "Column \"ill\" of `y` holds -9")
  for (values in list(-9:22, mtcars$carb + 1, 68:99)) expect_silent(with_response(values))
})

test_that("an ordered factor is said to lose its order", {
  grade <- ordered(mostly(c("low", "mid", "high")), c("low", "mid", "high"))
  expect_message(problem <- with_response(grade), "unordered classes.*as.integer")
  expect_identical(problem$family$name, "multinomial")
  expect_silent(with_response(grade, family = "multinomial"))
  expect_silent(with_response(ordered(mtcars$am)))
  expect_error(with_response(grade, family = "gaussian"), "as.integer")
  expect_message(with_predictor(grade), "1 ordered factor")
})
