# What a result says beside its signals.

printed <- function(found) paste(trimws(capture.output(print(found))), collapse = " ")

test_that("too few rows to reach the level are said to be", {
  set.seed(1)
  x <- normals(400, 100)
  few <- find_interactions(x[1:15, ], rnorm(15))
  expect_match(printed(few), "too few for any pair to reach that level")
  expect_match(printed(find_interactions(x, 1:400 <= 6)), "too few")
  expect_no_match(printed(find_interactions(x, rnorm(400))), "too few")
})

test_that("a pair that a guard holds back is named, with the reason", {
  curved <- find_interactions(mpg ~ wt * hp, mtcars)
  expect_equal(summary(curved)$held_back$p_adjusted, anova(lm(mpg ~ wt * hp, mtcars))[3, 5])
  expect_match(printed(curved), "Held back: \"wt\" with \"hp\".*main effects may curve")

  set.seed(2)
  x <- matrix(rbinom(1500, 1, 0.1), 300)
  x[, 2] <- x[, 2] * (1 - x[, 1])
  x[1, 1:2] <- 1
  outlier <- find_interactions(x, rnorm(300) + 15 * (1:300 == 1))
  expect_identical(nrow(outlier), 0L)
  expect_match(printed(outlier), "Held back: \"V1\" with \"V2\".*a few rows")
  x <- normals(300, 5)
  expect_no_match(printed(find_interactions(x, x[, 3] * x[, 4] + rnorm(300))), "Held back")
})
