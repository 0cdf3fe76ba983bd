test_that("missing predictors get training means and modes", {
  set.seed(8)
  d <- mixed_frame(200)
  d$weight[1:10] <- NA
  d$arm[5:12] <- NA
  expect_message(fit <- pair_lasso(y ~ ., d, keep = 3), "Filled 18 missing")
  filled <- d
  filled$weight[1:10] <- mean(d$weight, na.rm = TRUE)
  filled$arm[5:12] <- names(which.max(table(d$arm)))
  expect_message(predicted <- predict(fit, d[1:12, ]), "Filled")
  expect_equal(predicted, predict(fit, filled[1:12, ]))
  lone <- suppressMessages(predict(fit, transform(d[1, ], weight = NA)))
  expect_equal(c(lone), unname(predicted[1, ]))
})

test_that("a saved fit predicts in a new process", {
  skip_if_not_installed("callr")
  set.seed(10)
  d <- mixed_frame(100)
  fit <- cv_pair_lasso(y ~ ., d, keep = 3)
  file <- withr::local_tempfile()
  saveRDS(fit, file)
  restored <- callr::r(function(file, d) {
    library(boltssi)
    list(predict(readRDS(file), d), tidy(readRDS(file)))
  }, list(file, d))
  expect_identical(restored, list(predict(fit, d), tidy(fit)))
})
