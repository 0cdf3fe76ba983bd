test_that("rounds recover the pairs that one screen misses", {
  set.seed(1)
  d <- simulate_example(2, 300, 500)
  for (arguments in list(list("ssi"), list("bolt", rescore = TRUE))) {
    screen <- function(...) do.call(screen_pairs, c(list(d$x, d$y), arguments, keep = 15, ...))
    first <- screen()
    later <- screen(rounds = 4)
    expect_false(all(pair_names(d$pairs) %in% pair_names(first)))
    expect_true(all(pair_names(d$pairs) %in% pair_names(later)))
    expect_equal(anyDuplicated(pair_names(later)), 0)
    expect_false(is.unsorted(later$p_value))
    strong <- first[first$p_adjusted <= 0.05, ]
    kept <- later[match(pair_names(strong), pair_names(later)), ]
    expect_identical(kept$statistic, strong$statistic)
    expect_true(all(kept$round == 1L) && any(later$round > 1L))
  }
  expect_output(print(later), "are conditional")
})

test_that("a later round tests a pair given the effects already found", {
  set.seed(2)
  x <- normals(300, 60)
  y <- 10 * x[, 1] * x[, 2] + 0.5 * x[, 3] * x[, 4] + rnorm(300)
  screen <- screen_pairs(x, y, "ssi", rounds = 2, keep = 2)
  expect_equal(pair_names(screen), c("1 2", "3 4"))
  expect_identical(screen$round, 1:2)
  expect_equal(screen_pairs(x, y * 1e-200, "ssi", rounds = 2, keep = 2)[1:10], screen[1:10])
  expect_equal(screen$estimate[2], 0.5, tolerance = 0.3)
  given <- glm_test(x[, 3], x[, 4], y, covariates = list(z = x[, 1] * x[, 2]))
  expect_equal(screen$statistic[2], given[["statistic"]], tolerance = 0.1)
})

test_that("rounds serve every family, and keep to the pairs in scope", {
  set.seed(3)
  x <- normals(500, 25)
  eta <- x[, 1] * x[, 2] + x[, 3] * x[, 4] + x[, 5]
  x[sample(length(x), 50)] <- NA
  for (family in ssi_families) {
    y <- draw_response(family, eta)
    expect_message(
      screen <- screen_pairs(x, y, "ssi", family, rounds = 3, keep = 30, between = list(c(1, 3))),
      "fills missing predictors"
    )
    expect_setequal(pair_names(screen)[1:2], c("1 2", "3 4"))
    expect_true(all(screen$i %in% c(1, 3) | screen$j %in% c(1, 3)))
  }
})

test_that("rounds of plain BOLT find interactions of any shape", {
  set.seed(4)
  x <- matrix(rbinom(1000 * 80, 2, 0.5), 1000)
  y <- 6 * xor(x[, 1] == 1, x[, 2] == 1) + 0.7 * xor(x[, 3] == 1, x[, 4] == 1) + rnorm(1000)
  screen <- screen_pairs(x, y, "bolt", rounds = 3, alpha = 0.01)
  expect_equal(pair_names(screen), c("1 2", "3 4"))
})

test_that("rounds invent no pairs in noise, and do not depend on threads", {
  set.seed(5)
  x <- normals(200, 150)
  y <- rnorm(200)
  screen <- screen_pairs(x, y, "ssi", rounds = 3, threads = 1)
  expect_gt(min(screen$p_adjusted), 0.01)
  expect_identical(screen_pairs(x, y, "ssi", rounds = 3, threads = 2), screen)
  expect_error(screen_pairs(x, gl(4, 50), rounds = 2), "`rounds` must be 1")
  expect_error(screen_pairs(x, y, rounds = 2, shard = 1:2), "cannot go with `shard`")
})

test_that("rounds go on when the working model orders the survival times perfectly", {
  skip_if_not_installed("survival")
  for (seed in 1:12) {
    set.seed(seed)
    x <- genotypes(16, 3) + diag(1, 16, 3)
    y <- survival::Surv(rank(runif(16) + x[, 1] + 3 * x[, 2], ties.method = "first"))
    expect_true(all(is.finite(screen_pairs(x, y, "ssi", rounds = 2)$p_value)))
  }
})
