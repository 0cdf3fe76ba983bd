study_frame <- function() {
  set.seed(1)
  d <- data.frame(
    a = rnorm(200L), b = rnorm(200L), age = runif(200L, 20, 70), male = runif(200L) < 0.5,
    site = sample(c("x", "y", "z"), 200L, TRUE), dose = sample(gl(4L, 50L, ordered = TRUE))
  )
  cbind(d, y = d$a * d$b + d$age * d$male / 20 + rnorm(200L))
}

covariate_formulas <- c(
  ~ age * male + I(age^2), ~ age:site, ~ site / age, ~ poly(age, 2) * site, ~ male:site,
  ~ (log(age) + site + dose)^2, ~ age * male * site, ~ age * site - site
)

with_sides <- function(covariates, sides) {
  reformulate(c(sides, attr(terms(covariates), "term.labels")), "y")
}

test_that("products among the covariates give the test of lm()", {
  d <- study_frame()
  d$site[1:7] <- NA
  for (covariates in covariate_formulas) {
    screen <- suppressMessages(screen_pairs(y ~ a + b, d, "ssi", covariates = covariates))
    expected <- coef(summary(lm(with_sides(covariates, "a * b"), d)))["a:b", ]
    expect_equal(c(screen$estimate, screen$p_value), unname(expected[c(1L, 4L)]))
  }
})

test_that("a saved lasso makes those products for new rows", {
  d <- study_frame()
  for (covariates in covariate_formulas) {
    fit <- pair_lasso(
      y ~ a + b, d,
      covariates = covariates, keep = 0, lambda = 0, thresh = 1e-20, maxit = 1e7
    )
    fit <- unserialize(serialize(fit, NULL))
    expected <- fitted(lm(with_sides(covariates, "a + b"), d))[3:4]
    expect_equal(c(predict(fit, droplevels(d[3:4, ]))), unname(expected), tolerance = 1e-4)
  }
  expect_true("age:sitey" %in% rownames(coef(fit)))
  expect_error(predict(fit, transform(d, site = "w")), "level \"w\", which the model has not seen")
  expect_error(predict(fit, d[names(d) != "site"]), "age:sitey")
})

test_that("the variables of a product are no predictors", {
  d <- study_frame()[c("y", "a", "b", "age", "male")]
  expect_identical(
    find_interactions(y ~ .^2, d, covariates = ~ age * male + I(age^2)),
    find_interactions(y ~ a + b, d, covariates = ~ age + male + I(age * male) + I(age^2))
  )
})
