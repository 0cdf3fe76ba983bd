lasso_design <- function(x, screen, train = x) {
  centred <- sweep(x, 2, colMeans(train))
  cbind(x, centred[, screen$i, drop = FALSE] * centred[, screen$j, drop = FALSE])
}

mixed_frame <- function(n) {
  d <- data.frame(
    dose = rnorm(n, 10), weight = rnorm(n), noise = rnorm(n),
    arm = factor(sample(c("a", "b", "c"), n, replace = TRUE)),
    town = sample(c("Ayr", "Ely"), n, replace = TRUE), smoker = runif(n) < 0.4
  )
  d$y <- 3 * d$weight * (d$arm == "c") + d$dose + 2 * d$smoker + rnorm(n)
  d
}

test_that("coefficients and predictions are glmnet's, for every family", {
  set.seed(1)
  x <- normals(200, 8) + 3
  new <- normals(5, 8) + 3
  models <- list(Gamma = Gamma("log"), inverse.gaussian = inverse.gaussian("log"))
  for (family in c(ssi_families, "multinomial")) {
    y <- draw_response(family, (x[, 1] - 3) * (x[, 2] - 3) + x[, 3] - 3)
    fit <- pair_lasso(x, y, family = family, keep = 6, glmnet_alpha = 0.8, nlambda = 15)
    expect_identical(fit$screen, screen_pairs(x, y, family = family, keep = 6))
    model <- if (family %in% names(models)) models[[family]] else family
    peer <- glmnet::glmnet(lasso_design(x, fit$screen), y, model, alpha = 0.8, nlambda = 15)
    expect_equal(fit$lambda, peer$lambda)
    s <- c(peer$lambda[4], mean(peer$lambda[6:7]), 1e3)
    dense <- function(coefficients) unlist(lapply(c(coefficients), as.vector))
    expect_equal(dense(coef(fit, s)), dense(coef(peer, s)), ignore_attr = TRUE)
    for (type in c("link", "response", if (family == "multinomial") "class")) {
      expected <- predict(peer, lasso_design(new, fit$screen, x), s = s, type = type)
      expect_equal(predict(fit, new, s, type), expected, ignore_attr = TRUE)
    }
  }
})

test_that("each fold screens its own rows, and the curve follows cv.glmnet's rules", {
  set.seed(2)
  d <- simulate_example(1, 150, 25)
  folds <- rep_len(1:4, 150)
  fit <- cv_pair_lasso(d$x, d$y, keep = 12, foldid = folds)
  errors <- vapply(1:4, function(fold) {
    train <- d$x[folds != fold, ]
    screen <- screen_pairs(train, d$y[folds != fold], keep = 12)
    peer <- glmnet::glmnet(lasso_design(train, screen), d$y[folds != fold], lambda = fit$lambda)
    held <- lasso_design(d$x[folds == fold, ], screen, train)
    colSums((predict(peer, held) - d$y[folds == fold])^2)
  }, fit$lambda)
  expect_equal(fit$cvm, unname(rowSums(errors)) / 150)

  # With main effects alone there is no screen, and cv.glmnet is the whole answer.
  measures <- list(
    gaussian = "mae", poisson = "deviance", binomial = c("deviance", "mse", "class", "auc"),
    multinomial = c("deviance", "mae", "class")
  )
  for (family in names(measures)) {
    y <- draw_response(family, d$x[, 1])
    for (measure in measures[[family]]) {
      shared <- list(
        d$x, y, family = family, foldid = folds, type.measure = measure, lambda = 0.2 / 1:12
      )
      fields <- c("cvm", "cvsd", "lambda.min", "lambda.1se")
      ours <- unclass(do.call(cv_pair_lasso, c(shared, keep = 0)))[fields]
      expect_equal(ours, unclass(do.call(glmnet::cv.glmnet, shared))[fields], ignore_attr = TRUE)
    }
  }
})

test_that("pure noise does not look predictive", {
  set.seed(3)
  r2 <- replicate(6, {
    y <- rnorm(100)
    1 - min(cv_pair_lasso(normals(100, 60), y, keep = 60, nlambda = 20)$cvm) / var(y)
  })
  expect_lt(mean(r2), 0.03)
})

test_that("the defaults find the true model and predict well", {
  set.seed(4)
  d <- simulate_example(4, 700, 100, sigma = 0.5)
  fit <- cv_pair_lasso(d$x[1:400, ], d$y[1:400])
  truth <- paste0("x", d$pairs[, 1], ":x", d$pairs[, 2])
  expect_true(all(truth %in% tidy(fit)$term))
  expect_lt(mean((predict(fit, d$x[-(1:400), ]) - d$y[-(1:400)])^2) / var(d$y), 0.02)
  expect_identical(predict(fit, d$x), predict(fit, d$x, s = "lambda.1se"))
})

test_that("a fold in which a rare column is constant goes on without pairs", {
  set.seed(1)
  x <- cbind(common = rnorm(60), rare = rep(c(1, 0), c(4, 56)))
  y <- x[, 1] + rnorm(60)
  foldid <- rep(1:3, each = 20)
  fit <- cv_pair_lasso(x, y, keep = 1, lambda = c(1, 0), foldid = foldid, thresh = 1e-14)
  errors <- unlist(lapply(1:3, function(fold) {
    peer <- lm(y ~ common * rare, data.frame(x, y), foldid != fold)
    (y - suppressWarnings(predict(peer, data.frame(x))))[foldid == fold]
  }))
  expect_equal(fit$cvm[2], mean(errors^2), tolerance = 1e-5)
  expect_error(predict(fit, data = x), "Did you mean `newdata`")
  expect_error(fitted(fit), "keeps no data")
  expect_error(residuals(fit), "keeps no data")
})

test_that("folds are stratified and follow the seed", {
  set.seed(5)
  x <- normals(200, 5)
  y <- rep(c("rare", "common"), c(15, 185))
  fit <- function(seed) withr::with_seed(seed, cv_pair_lasso(x, y, keep = 2, nlambda = 5))
  expect_equal(c(table(fit(1)$foldid[y == "rare"])), rep(3, 5), ignore_attr = TRUE)
  expect_identical(fit(1), fit(1))
  expect_false(identical(fit(1)$foldid, fit(2)$foldid))
})

test_that("factors enter as indicators, and covariates are not penalised", {
  set.seed(6)
  d <- mixed_frame(300)
  fit <- pair_lasso(
    y ~ . - dose, d,
    keep = 1, covariates = d["dose"], lambda = c(100, 0), thresh = 1e-14
  )
  expect_equal(tidy(fit, 100)$estimate, unname(coef(lm(y ~ dose, d))))
  centred <- function(x) x - mean(x)
  peer <- lm(
    y ~ dose + weight + noise + arm + town + smoker +
      I(centred(weight) * centred(arm == "b")) + I(centred(weight) * centred(arm == "c")),
    d
  )
  expect_equal(rownames(coef(fit)), c(names(coef(peer))[1:8], "weight:armb", "weight:armc"))
  expect_equal(as.vector(coef(fit, 0)), unname(coef(peer)), tolerance = 1e-5)
  expect_equal(c(predict(fit, newdata = d, s = 0)), unname(fitted(peer)), tolerance = 1e-5)
  expect_equal(glance(fit, 0)[c("mains", "pairs")], data.frame(mains = 5L, pairs = 1L))
  expect_error(predict(fit, d[names(d) != "dose"]), "needs `covariates`.*\"dose\"")
  d$dose[2] <- NA
  expect_message(predicted <- predict(fit, d[1:3, ], s = 0), "predicted as NA")
  expect_equal(c(is.na(predicted)), c(FALSE, TRUE, FALSE))
})

test_that("new data are matched by name and level", {
  set.seed(7)
  d <- mixed_frame(200)
  fit <- cv_pair_lasso(y ~ ., data = d, keep = 4)
  expected <- c(predict(fit, newdata = d))
  shuffled <- cbind(id = paste0("s", 1:200), rev(d), notes = I(as.list(1:200)))
  expect_equal(c(predict(fit, shuffled)), expected)
  expect_equal(c(predict(fit, droplevels(d[7, ]))), expected[7])
  expect_equal(c(predict(fit, transform(d, arm = factor(arm, c("z", "c", "b", "a"))))), expected)
  retyped <- transform(d, arm = as.character(arm), smoker = smoker + 0)
  expect_equal(c(predict(fit, retyped)), expected)
  expect_equal(dim(predict(fit, d[0, ])), c(0, 1))
  expect_error(predict(fit, d[-3]), "lacks the model's column \"noise\"")
  expect_error(predict(fit, transform(d, town = "Rye")), "\"town\".*level \"Rye\"")
  expect_error(predict(fit, transform(d, dose = "high")), "\"dose\".*fitted on numbers")
  expect_error(predict(fit, d, lambda = 1), "Unknown argument `lambda`")

  x <- as.matrix(d[1:3])
  fit <- pair_lasso(x, d$y, keep = 2)
  expect_equal(predict(fit, x[5, 3:1]), predict(fit, x[5, , drop = FALSE]))
  expect_equal(predict(fit, Matrix::Matrix(x, sparse = TRUE)), predict(fit, unname(x)))
  expect_error(predict(fit, unname(x[, 1:2])), "has 2 columns but the model was fitted on 3")
})

test_that("computed terms of a formula use the training data's constants", {
  fit <- pair_lasso(mpg ~ scale(wt) + log(hp) + qsec, mtcars, keep = 2)
  expect_equal(predict(fit, mtcars[2:3, ]), predict(fit, mtcars)[2:3, ])
  hp <- rev(mtcars$hp)
  expect_error(predict(fit, mtcars[names(mtcars) != "hp"]), "lack the model's column \"hp\"")
  d <- data.frame(mpg = mtcars$mpg, x = I(as.matrix(mtcars[3:6])))
  fit <- pair_lasso(mpg ~ x, d, keep = 2)
  expect_equal(predict(fit, d), predict(pair_lasso(d$x, d$mpg, keep = 2), d$x), ignore_attr = TRUE)
})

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

test_that("hierarchy keeps the parents of every selected pair", {
  set.seed(9)
  for (example in c(3, 7)) {
    d <- simulate_example(example, 300, 30)
    orphans <- function(fit) {
      sum(lengths(lapply(predict(fit, s = fit$lambda, type = "nonzero"), function(terms) {
        setdiff(unlist(strsplit(terms, ":")), terms)
      })))
    }
    expect_gt(orphans(pair_lasso(d$x, d$y, keep = 15, nlambda = 20)), 0)
    fit <- cv_pair_lasso(d$x, d$y, keep = 15, nlambda = 20, hierarchy = TRUE, nfolds = 3)
    expect_equal(orphans(fit), 0)
    expect_gt(glance(fit)$pairs, 4)
  }
})

test_that("a hierarchical path ends where its parents separate the classes", {
  fit <- pair_lasso(iris[1:4], iris$Species, keep = 3, hierarchy = TRUE, nlambda = 20) |>
    suppressWarnings()
  expect_true(all(is.finite(predict(fit, iris))))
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

test_that("the methods describe the fit", {
  set.seed(11)
  fit <- cv_pair_lasso(Species ~ ., iris, keep = 2, nlambda = 20)
  expect_output(print(fit), "multinomial response.*5-fold")
  expect_output(print(summary(fit)), "At lambda")
  expect_named(coef(fit), levels(iris$Species))
  estimates <- unlist(lapply(coef(fit), as.vector), use.names = FALSE)
  expect_equal(tidy(fit)$estimate, estimates[estimates != 0])
  expect_equal(glance(fit, "lambda.min")$cvm, min(fit$cvm))
  expect_equal(sum(predict(fit, iris[1, ], type = "response")), 1)
  expect_gt(mean(predict(fit, iris, type = "class") == iris$Species), 0.9)
  expect_output(print(pair_lasso(mpg ~ ., mtcars)), "Along the path")
})

test_that("bad lasso arguments are named", {
  set.seed(12)
  x <- normals(30, 4)
  y <- rnorm(30)
  expect_error(cv_pair_lasso(x, y, nfold = 3), "Did you mean `nfolds`")
  expect_error(cv_pair_lasso(x, y, nfolds = 2), "`nfolds` must be")
  expect_error(cv_pair_lasso(x, y, foldid = 1:3), "`foldid` has 3 values")
  expect_error(cv_pair_lasso(x, y, type.measure = "auc"), "`type.measure` must be")
  expect_error(cv_pair_lasso(x, rep(0:1, c(28, 2))), "class \"1\" of `y` has 2 rows")
  expect_error(pair_lasso(x, y, weights = y), "Unknown argument `weights`")
  expect_error(pair_lasso(x, y, lambda = -1), "`lambda` must")
  expect_error(predict(pair_lasso(x, y), x, s = "lambda.min"), "only cv_pair_lasso")
})
