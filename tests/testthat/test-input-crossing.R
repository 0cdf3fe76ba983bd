named_pairs <- function(tests) {
  sort(paste(pmin(tests$var_i, tests$var_j), pmax(tests$var_i, tests$var_j)))
}

letters_frame <- function(n = 60L) {
  set.seed(1)
  stats::setNames(as.data.frame(normals(n, 8L)), c("y", letters[1:7]))
}

random_side <- function(depth) {
  if (depth == 0L) {
    return(as.name(sample(c(letters[1:6], "."), 1L)))
  }
  operator <- sample(c("+", "-", ":", "*", "^", "/", "%in%"), 1L, prob = c(9, 2, 2, 2, 2, 1, 1))
  operand <- function() call("(", random_side(sample(depth, 1L) - 1L))
  call(operator, operand(), if (operator == "^") 2 else operand())
}

test_that("any formula has the predictors and the pairs that terms() finds", {
  d <- letters_frame()
  restricted <- 0L
  for (draw in 1:150) {
    formula <- as.formula(call("~", quote(y), random_side(4L)))
    terms <- strsplit(attr(terms(formula, data = d), "term.labels"), ":")
    pairs <- vapply(terms[lengths(terms) == 2L], function(two) paste(sort(two), collapse = " "), "")
    inputs <- suppressWarnings(formula_inputs(formula, d))
    expect_setequal(as.character(names(inputs$x)), as.character(unlist(terms)))
    if (length(pairs) > 0L) {
      restricted <- restricted + !is.null(inputs$crossing)
      screen <- suppressWarnings(screen_pairs(formula, d, "ssi", keep = Inf))
      expect_identical(named_pairs(screen), sort(pairs))
      expect_equal(summary(screen)$tested, length(pairs))
    }
  }
  expect_gt(restricted, 30L)
})

test_that("products that `between` could name give its result", {
  d <- letters_frame()
  d$y <- d$y + d$a * d$b
  expect_identical(find_interactions(y ~ .^2, d), find_interactions(y ~ ., d))
  expect_identical(find_interactions(y ~ a:b, d), find_interactions(y ~ a + b, d))
  expect_identical(
    find_interactions(y ~ a * ., d), find_interactions(y ~ ., d, between = list("a"))
  )
  expect_identical(
    screen_pairs(y ~ (a + b + c)^2 + d, d),
    screen_pairs(y ~ a + b + c + d, d, between = list(1:3, 1:3))
  )
})

test_that("every method, round and shard keeps to the formula's pairs, and pays for them alone", {
  skip_if_not_installed("future")
  d <- letters_frame(200L)
  d$y <- d$y + d$a * d$b + 2 * d$a * d$c + d$d
  formula <- y ~ a * b + c * d + e:f
  for (method in c("auto", "bolt", "ssi")) {
    screen <- screen_pairs(formula, d, method)
    expect_identical(named_pairs(screen), c("a b", "c d", "e f"))
    expect_equal(screen$p_adjusted, pmin(3 * screen$p_value, 1))
    expect_equal(future_screen_pairs(formula, d, method = method, shards = 3), screen)
    shards <- lapply(1:2, function(k) screen_pairs(formula, d, method, shard = c(k, 2)))
    expect_equal(merge_screens(shards)$p_adjusted, screen$p_adjusted)
    expect_identical(named_pairs(screen_pairs(formula, d, method, rounds = 2)), named_pairs(screen))
  }
  shards[[2L]] <- screen_pairs(y ~ a + b + c + d + a:c + b:d + e:f, d, "ssi", shard = c(2, 2))
  expect_error(merge_screens(shards), "other settings")
  found <- find_interactions(formula, d)
  expect_identical(named_pairs(found), "a b")
  expect_identical(summary(found)$traits$tested, 3)
  expect_identical(named_pairs(screen_pairs(formula, d, between = list("c"))), "c d")
  expect_length(named_pairs(screen_pairs(formula, d, extra = d["g"])), 9L)
})

test_that("a marker keeps its own partners though another is its copy", {
  set.seed(2)
  d <- stats::setNames(as.data.frame(matrix(rbinom(1200L, 2L, 0.4), 400L)), c("a", "c", "d"))
  d$b <- d$a
  d$y <- (d$b - 0.8) * (d$d - 0.8) + rnorm(400L)
  expect_identical(named_pairs(find_interactions(y ~ a + b + a:c + b:d, d)), "b d")
})

test_that("test_pairs(), tables and the lasso take a formula's products", {
  tests <- test_pairs(mpg ~ wt * hp + factor(cyl) * qsec, mtcars, method = "ssi")
  expect_equal(tests$p_value, c(
    anova(lm(mpg ~ wt * hp, mtcars))[3L, 5L], anova(lm(mpg ~ factor(cyl) * qsec, mtcars))[3L, 5L]
  ))
  expect_identical(test_pairs(mpg ~ wt * hp + am, mtcars, cbind("wt", "am"))$n, 32L)
  expect_error(test_pairs(mpg ~ wt + hp, mtcars), "`pairs` is missing")
  expect_identical(pair_table(mpg ~ wt + am * vs, mtcars), pair_table(mpg ~ am + vs, mtcars))
  expect_identical(screen_main(mpg ~ wt * hp + am, mtcars), screen_main(mpg ~ wt + hp + am, mtcars))

  formula <- mpg ~ poly(wt, 2) * am + log(hp) * qsec + drat
  fit <- pair_lasso(formula, mtcars, keep = Inf, lambda = 0, thresh = 1e-20, maxit = 1e7)
  expect_equal(c(predict(fit, mtcars)), unname(fitted(lm(formula, mtcars))), tolerance = 1e-5)
  d <- letters_frame(200L)
  d$y <- d$y + d$a * d$b + 2 * d$a * d$c
  terms <- rownames(coef(cv_pair_lasso(y ~ a * b + c * d, d)))
  expect_identical(intersect(c("a:b", "a:c"), terms), "a:b")
  fit <- pair_lasso(y ~ a * b + c * d, d, keep = Inf)
  expect_identical(named_pairs(update(fit, . ~ . - a:b)$screen), "c d")
})

test_that("what a formula's products cannot mean is refused, or gets a warning", {
  d <- letters_frame()
  expect_warning(three <- screen_pairs(y ~ a * b * c, d), "three or more")
  expect_identical(three, screen_pairs(y ~ a * b * c - a:b:c, d))
  expect_warning(screen_pairs(y ~ a + b + a^2, d), "is just \"a\"")
  expect_warning(screen_pairs(y ~ a * b + c, d, "ssi"), "\"c\" in no pair.*`covariates`")
  expect_error(screen_pairs(y ~ . - a:b, d), "leaves no pair")
  expect_error(screen_pairs(y ~ (a + b)^0.5, d), "whole number")
  expect_error(screen_pairs(y ~ a * b + c, d, between = list("c")), "None of the formula's pairs")
  expect_error(screen_pairs(y ~ a * b + c * cluster(d), d), "\"cluster(d)\" in a", fixed = TRUE)
})

test_that("products of thousands of predictors are not spelt out", {
  set.seed(3)
  d <- as.data.frame(normals(12L, 2001L))
  tested <- function(formula) summary(screen_pairs(formula, d, "ssi", keep = 1))$tested
  expect_equal(tested(V1 ~ .^2 - V2:V3), choose(2000, 2) - 1)
  expect_equal(tested(reformulate(paste0("V", 2:501, ":V", 502:1001), "V1")), 500)
  long <- reformulate(paste(names(d)[2:41], collapse = " * "), "V1")
  expect_equal(suppressWarnings(tested(long)), choose(40, 2))
})
