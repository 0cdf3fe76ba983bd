# Small experiments, against anova().

pair_names <- function(found) sort(paste(found$var_i, found$var_j))

test_that("a two-way layout with two replicates gets the F test", {
  set.seed(1)
  d <- expand.grid(a = gl(3, 1), b = gl(3, 1), replicate = 1:2)
  d$y <- 40 * (d$a == 3 & d$b == 3) + rnorm(18)
  found <- find_interactions(y ~ a + b, data = d)
  expect_equal(log(found$p_value), log(anova(lm(y ~ a * b, d))[3, 5]))
  expect_output(print(found), "trust the model")
})

test_that("the terms of an unreplicated factorial do not hide each other", {
  d <- expand.grid(A = c(-1, 1), B = c(-1, 1), C = c(-1, 1), D = c(-1, 1))
  for (seed in 1:3) {
    set.seed(seed)
    d$y <- with(d, 10 * A + 5 * C + 7 * D - 9 * A * C + 8 * A * D) + rnorm(16)
    expect_identical(pair_names(find_interactions(y ~ ., data = d, alpha = 0.001)), c("A C", "A D"))
  }
})

test_that("one wild value in a small layout is no interaction", {
  set.seed(2)
  d <- expand.grid(a = gl(3, 1), b = gl(4, 1), replicate = 1:3)
  d$y <- rnorm(36) + 50 * (1:36 == 7)
  expect_identical(nrow(find_interactions(y ~ a + b, data = d)), 0L)
})

test_that("a lone pair pays nothing, and no pair of one class pays more than Bonferroni's price", {
  for (found in list(
    find_interactions(breaks ~ wool + tension, data = warpbreaks, alpha = 0.5),
    find_interactions(len ~ supp + dose, data = ToothGrowth, alpha = 0.5)
  )) {
    expect_identical(nrow(found), 1L)
    expect_equal(found$p_adjusted, found$p_value)
  }
  set.seed(3)
  x <- normals(200, 4)
  found <- find_interactions(x, rowSums(x) + 0.5 * x[, 1] * x[, 2] + rnorm(200))
  expect_equal(found$p_adjusted / found$p_value, 6)
})

test_that("no pair of an exponentiated additive trait holds on any scale", {
  for (seed in 1:3) {
    set.seed(seed)
    x <- normals(1000, 8)
    found <- find_interactions(x, exp(0.5 * rowSums(x[, 1:4]) + 0.1 * rnorm(1000)))
    expect_gte(nrow(found), 4L)
    expect_false(any(found$p_any_scale < 0.001, na.rm = TRUE))
  }
  # A pair with no main effects does.
  y <- exp(0.5 * rowSums(x[, 1:4]) + 0.3 * x[, 5] * x[, 6] + 0.1 * rnorm(1000))
  found <- find_interactions(x, y)
  expect_lt(found$p_any_scale[found$i == 5], 1e-10)
})
