# `groups` and `kinship`, against nlme, a dense mixed model and coxph(cluster = ).

related_data <- function(groups = 120, size = 4) {
  id <- rep(seq_len(groups), each = size)
  n <- length(id)
  d <- data.frame(id, a = rnorm(n), b = rnorm(groups)[id], z = rnorm(n), shared = rnorm(groups)[id])
  d$eta <- 0.3 * d$a + 0.2 * d$z + 0.4 * d$a * d$b + d$shared
  d
}

related_effect <- function(d, y, ...) {
  screen <- screen_pairs(d[c("a", "b")], y, covariates = d$z, background = FALSE, ...)
  c(screen$estimate, screen$std_error)
}

# Generalised least squares at the REML variance ratio of the model without the `added` columns.
dense_mixed_model <- function(y, held, added, kinship) {
  fit <- function(log_ratio, design) {
    root <- chol(diag(length(y)) + exp(log_ratio) * kinship)
    whitened <- backsolve(root, cbind(y, design), transpose = TRUE)
    model <- lm(y ~ 0 + x, list(y = whitened[, 1], x = whitened[, -1]))
    determinants <- sum(log(diag(root))) + sum(log(abs(diag(qr.R(model$qr)))))
    list(model = model, loss = 2 * determinants + model$df.residual * log(deviance(model)))
  }
  best <- optimize(function(log_ratio) fit(log_ratio, held)$loss, c(-5, 5))$minimum
  coefficients <- coef(summary(fit(best, cbind(held, added))$model))
  unname(coefficients[nrow(coefficients), 1:2])
}

test_that("groups give the mixed model of nlme", {
  skip_if_not_installed("nlme")
  set.seed(1)
  d <- related_data()[-sample(480, 60), ]
  d$y <- d$eta + rnorm(nrow(d))
  expected <- unname(summary(nlme::lme(y ~ z + a * b, d, ~ 1 | id))$tTable["a:b", 1:2])
  # The variances are the null model's, where nlme's are those of the model with the pair.
  found <- related_effect(d, d$y, groups = d$id, robust = FALSE)
  expect_lt(max(abs(found - expected)), 0.1 * expected[2])
  robust <- related_effect(d, d$y, groups = d$id)
  expect_identical(robust[1], found[1])
  expect_true(robust[2] >= found[2] && robust[2] < 1.3 * found[2])
})

test_that("a kinship gives the dense mixed model, however it is stored or ordered", {
  set.seed(2)
  d <- related_data(60)
  family <- 0.5^abs(outer(1:4, 1:4, "-"))
  kinship <- kronecker(diag(60), family)
  y <- d$eta - d$shared + drop(rnorm(240) %*% chol(2 * kinship)) + rnorm(240)
  expected <- dense_mixed_model(y, cbind(1, d$z), cbind(d$a, d$b, d$a * d$b), kinship)
  found <- related_effect(d, y, kinship = kinship, robust = FALSE)
  expect_equal(found, expected, tolerance = 2e-3)
  rows <- sample(240)
  sparse <- Matrix::Matrix(3 * kinship[rows, rows], sparse = TRUE)
  expect_equal(related_effect(d[rows, ], y[rows], kinship = sparse, robust = FALSE), found)
  ones <- kronecker(diag(60), matrix(1, 4, 4))
  expect_equal(related_effect(d, y, kinship = ones), related_effect(d, y, groups = d$id))
})

test_that("other families get their usual coefficient, with a standard error for clusters", {
  skip_if_not_installed("survival")
  set.seed(3)
  d <- related_data()
  d$a <- rnorm(120)[d$id]
  d$eta <- 0.3 * d$a + 0.2 * d$z + 0.7 * d$a * d$b + d$shared
  times <- survival::Surv(rexp(480, exp(d$eta)), rbinom(480, 1, 0.8))
  expected <- coef(summary(survival::coxph(times ~ z + a * b, d, cluster = id)))["a:b", ]
  found <- related_effect(d, times, groups = d$id)
  expect_equal(found[1], expected[["coef"]], tolerance = 1e-4)
  expect_equal(found[2] / expected[["robust se"]], 1, tolerance = 0.25)
  for (family in c("binomial", "poisson")) {
    y <- draw_response(family, d$eta)
    fit <- glm(y ~ z + a * b, family, d)
    sums <- rowsum(model.matrix(fit) * (y - fitted(fit)), d$id) %*% vcov(fit)
    found <- related_effect(d, y, groups = d$id, family = family)
    expect_equal(found[1], coef(fit)[["a:b"]], tolerance = 1e-4)
    # It is no smaller than the model's own, which for counts allows for overdispersion.
    ratio <- found[2] / sqrt(sum(sums[, "a:b"]^2))
    expect_true(ratio > 0.85 && ratio < 2)
  }
})

test_that("replicates give no false pair in any family, whatever the threads and shards", {
  skip_if_not_installed("survival")
  set.seed(4)
  id <- rep(1:100, each = 4)
  x <- genotypes(100, 12)[id, ]
  eta <- 2 * rnorm(100)[id]
  for (family in c(ssi_families, "multinomial", "cox")) {
    y <- if (family == "cox") survival::Surv(rexp(400, exp(eta))) else draw_response(family, eta)
    run <- function(...) screen_pairs(x, y, family = family, groups = id, ...)
    screen <- run(threads = 1)
    expect_gt(min(screen$p_adjusted), 0.01)
    expect_lt(mean(screen$p_value < 0.05), 0.15)
    merged <- merge_screens(lapply(1:2, function(k) run(shard = c(k, 2), threads = 2)))
    expect_identical(plain_frame(merged), plain_frame(screen))
  }
})

test_that("the mixed model's own test stands only where that model fits", {
  set.seed(9)
  id <- rep(1:300, each = 4)
  varying <- function(shared) rnorm(1200) + shared * rnorm(300)[id]
  x <- replicate(40, varying(0))
  # By how much the robust p-values of the planted pair exceed the model's own.
  cost <- function(x, noise) {
    y <- 0.17 * x[, 1] * x[, 2] + noise
    p <- function(...) test_pairs(x, y, cbind(1, 2), groups = id, ...)$p_value
    p() / p(robust = FALSE)
  }
  fitting <- replicate(15, cost(x, varying(1)))
  expect_true(all(fitting >= 1))
  # Flipping the signs of families alone has a median of about 3.
  expect_lt(median(fitting), 1.8)

  # Here each subject drifts, in the response and in every predictor. There is no interaction.
  drift <- function() c(t(matrix(rnorm(1200), 150) %*% chol(0.8^abs(outer(1:8, 1:8, "-")))))
  x <- replicate(40, drift())
  y <- drift()
  false <- function(...) {
    mean(screen_pairs(x, y, groups = rep(1:150, each = 8), keep = 780, ...)$p_value < 0.05)
  }
  expect_gt(false(robust = FALSE), 0.09)
  expect_lt(false(), 0.06)
})

test_that("the order of the rows does not matter to a kinship", {
  set.seed(11)
  family <- rep(1:40, each = 4)
  x <- normals(160, 4)
  # One block of sibships that are all distant cousins, and one in which no two rows are alike.
  sibs <- 0.45 * outer(family, family, "==") + diag(0.5, 160) + 0.05
  for (kinship in list(sibs, tcrossprod(normals(160, 200)) / 200)) {
    y <- c(crossprod(chol(kinship), rnorm(160))) + rexp(160)
    rows <- sample(160)
    shuffled <- screen_pairs(x[rows, ], y[rows], kinship = kinship[rows, rows])
    expect_equal(tidy(shuffled), tidy(screen_pairs(x, y, kinship = kinship)), tolerance = 1e-5)
  }
})
