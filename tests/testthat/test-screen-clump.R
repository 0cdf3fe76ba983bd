test_that("pairs of linked markers collapse to their lead", {
  set.seed(1)
  founders <- matrix(rbinom(4000, 2, 0.4), 1000)
  x <- founders[, c(1, 1, 1, 2, 2, 3, 4, 4)]
  x[] <- ifelse(runif(8000) < 0.03, rbinom(8000, 2, 0.4), x)
  y <- founders[, 1] * founders[, 2] + 0.5 * founders[, 3] * founders[, 4] + rnorm(1000)
  fileset <- read_plink(write_fileset(x, position = 2e6 * 1:8))
  screen <- screen_pairs(fileset, y, keep = Inf)
  clumps <- clump_pairs(screen[rev(seq_len(nrow(screen))), ], fileset)
  expect_equal(clumps[1, names(screen)], tidy(screen)[1, ])
  spans <- clumps[1:2, c("pairs", "from_i", "to_i", "from_j", "to_j")]
  expected <- cbind(c(6, 2), 2e6 * rbind(c(1, 3, 4, 5), c(6, 6, 7, 8)))
  expect_equal(unname(as.matrix(spans)), expected)
  expect_equal(sum(clumps$pairs), nrow(screen))
  expect_identical(clumps$linked, cor(x)[cbind(clumps$i, clumps$j)]^2 >= 0.1)
  expect_equal(nrow(clump_pairs(screen, fileset, r2 = 1)), nrow(screen))
  expect_equal(nrow(clump_pairs(screen[0, ], fileset)), 0)
  expect_error(clump_pairs(screen, mtcars), "lacks the screen's column")
  expect_error(clump_pairs(screen), "Pass the predictors that were screened")

  partners <- summary(screen)$partners
  expect_identical(partners$partner[1:2], c(screen$var_j[1], screen$var_i[1]))
  expect_equal(partners$hits[order(partners$column)], c(2, 2, 2, 3, 3, 2, 1, 1))
  withr::local_pdf(NULL)
  expect_identical(plot(screen, type = "genome"), screen)
  expect_error(plot(screen_pairs(x, y), type = "genome"), "needs positions")
})

test_that("identical columns collapse in any table, whichever side they fall on", {
  set.seed(2)
  d <- data.frame(y = 0, a = rnorm(300), b = rnorm(300))
  d$again <- d$a
  d$y <- d$a * d$b + rnorm(300)
  screen <- screen_pairs(y ~ ., d, alpha = 0.05)
  clumps <- clump_pairs(screen, cbind(d, id = paste0("s", 1:300)), r2 = 1)
  sides <- list(c(clumps$from_i, clumps$to_i), c(clumps$from_j, clumps$to_j))
  expect_identical(clumps$pairs, 2L)
  expect_setequal(vapply(sides, toString, ""), c("1, 3", "2, 2"))
})
