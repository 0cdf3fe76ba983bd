stays <- function() {
  set.seed(1)
  d <- data.frame(
    day = as.Date("2020-01-01") + sample(365, 60), other = rnorm(60),
    stay = as.difftime(runif(60, 1, 48), units = "hours")
  )
  d$y <- as.numeric(d$day) / 30 - 600 + as.numeric(d$stay) + rnorm(60)
  d
}

test_that("durations in other units are converted, wherever they enter", {
  d <- stays()
  days <- d
  units(days$stay) <- "days"
  fit <- function(...) pair_lasso(..., keep = 0, lambda = 0, thresh = 1e-14)
  expected <- unname(fitted(lm(y ~ ., d)))
  predictions <- list(
    predict(fit(y ~ ., d), days),
    predict(fit(y ~ day + other + as.numeric(stay), d), days),
    predict(fit(d[1:2], d$y, extra = d$stay), d[1:2], extra = days$stay),
    predict(fit(d[1:2], d$y, covariates = d$stay), d[1:2], covariates = days$stay)
  )
  for (predicted in predictions) {
    expect_equal(c(predicted), expected, tolerance = 1e-5)
  }
})

test_that("one kind of time is never taken for another in silence", {
  d <- stays()
  for (formula in c(y ~ ., y ~ as.numeric(day) + stay)) {
    fit <- pair_lasso(formula, d, keep = 0)
    expect_error(
      predict(fit, transform(d, day = as.POSIXct(day))),
      "\"day\".* holds date-times, but the model was fitted on dates"
    )
    expect_warning(
      predict(fit, transform(d, stay = as.numeric(stay))),
      "plain numbers, but the model was fitted on durations in hours"
    )
  }
})

test_that("a computed term reads times in the training zone", {
  set.seed(2)
  d <- data.frame(at = .POSIXct(runif(50, 0, 1e6), "UTC"), a = rnorm(50), y = rnorm(50))
  fit <- pair_lasso(y ~ as.numeric(format(at, "%H")) + a, d, keep = 0)
  elsewhere <- transform(d, at = .POSIXct(as.numeric(at), "Etc/GMT+5"))
  expect_equal(predict(fit, elsewhere), predict(fit, d))
})

test_that("bins of dates and times are labelled as such", {
  d <- data.frame(
    day = as.Date("2020-01-01") + 0:5, y = c(0, 1, 1, 0, 0, 1),
    at = as.POSIXct("2021-03-04 10:30", tz = "UTC") + 3600 * c(0, 1)
  )
  labels <- dimnames(pair_table(y ~ day + at, data = d, levels = 2))
  expect_equal(labels$day, c("[2020-01-01, 2020-01-03]", "[2020-01-04, 2020-01-06]"))
  expect_equal(labels$at, c("2021-03-04 10:30:00", "2021-03-04 11:30:00"))
})
