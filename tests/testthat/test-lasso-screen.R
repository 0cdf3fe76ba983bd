test_that("the defaults find the true model and predict well", {
  set.seed(4)
  d <- simulate_example(4, 700, 100, sigma = 0.5)
  fit <- cv_pair_lasso(d$x[1:400, ], d$y[1:400])
  truth <- paste0("x", d$pairs[, 1], ":x", d$pairs[, 2])
  expect_true(all(truth %in% tidy(fit)$term))
  expect_lt(mean((predict(fit, d$x[-(1:400), ]) - d$y[-(1:400)])^2) / var(d$y), 0.02)
  expect_identical(predict(fit, d$x), predict(fit, d$x, s = "lambda.1se"))
})

test_that("weak pairs of correlated predictors enter as they do after the paper's rounds", {
  set.seed(11)
  scores <- replicate(4, {
    d <- simulate_example(6, 1300, 60, rho = 0.5)
    score <- function(...) {
      fit <- pair_lasso(d$x[1:300, ], d$y[1:300], ..., lambda = c(0.05, 0.02))
      AUC(d$y[-(1:300)], predict(fit, d$x[-(1:300), ], s = 0.02))
    }
    c(score(), score(method = "ssi"))
  })
  expect_gt(mean(scores[1, ]), mean(scores[2, ]) - 0.015)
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

test_that("a screen already made gives the pairs, by name", {
  screen <- screen_pairs(mpg ~ ., mtcars, keep = 4)
  fit <- pair_lasso(mpg ~ ., mtcars, pairs = screen, lambda = 0.3, thresh = 1e-14)
  x <- as.matrix(mtcars[-1])
  peer <- glmnet::glmnet(lasso_design(x, screen), mtcars$mpg, lambda = 0.3, thresh = 1e-14)
  expect_equal(as.vector(coef(fit)), as.vector(coef(peer)))
  expect_identical(fit$screen, screen)
  moved <- pair_lasso(x[, 10:1], mtcars$mpg, pairs = screen, lambda = 0.3, thresh = 1e-14)
  expect_equal(predict(moved, mtcars), predict(fit, mtcars), tolerance = 1e-5)
  expect_output(print(pair_lasso(mpg ~ ., mtcars[1:20, ], pairs = screen[1:2, ])), "20 rows")

  folds <- rep_len(1:4, 32)
  expect_warning(
    validated <- cv_pair_lasso(x, mtcars$mpg, pairs = screen[0:1, ], foldid = folds),
    "optimistic"
  )
  expect_length(rownames(coef(validated)), 12)
  expect_error(pair_lasso(x, mtcars$mpg, pairs = screen, keep = 2), "leave out \"keep\"")
  expect_error(pair_lasso(x, mtcars$mpg, pairs = cbind(1, 2)), "must be the result of screen_pairs")
  expect_error(pair_lasso(x[, -screen$i[1]], mtcars$mpg, pairs = screen), "`pairs` names no column")
})

test_that("interactions serve wherever a screen does", {
  withr::local_pdf(NULL)
  withr::local_seed(1)
  x <- as.data.frame(normals(100, 4))
  y <- x$V1 * x$V3 + rnorm(100, sd = 0.3)
  screen <- screen_pairs(x, y, keep = 1)
  found <- find_interactions(x, data.frame(a = y, b = -y), alpha = 1e-4)
  fit <- pair_lasso(x[4:1], y, pairs = found)
  expect_identical(coef(fit), coef(pair_lasso(x[4:1], y, pairs = screen)))
  expect_output(print(fit), "Given 2 interactions")
  right <- pair_table(x, y, "V1", "V3")
  expect_identical(pair_table(x[4:1], y, found[2, ]), right)
  expect_identical(pair_table(y ~ ., screen, data = cbind(x, y)), right)
  expect_identical(sum(plot_pair(x, y, found[1, ])$n), 100L)
  expect_error(plot_pair(x, y, found), "Pass one row")
})

test_that("a fileset and its matrix get the same default model", {
  withr::local_seed(3)
  g <- genotypes(150, 12)
  extra <- data.frame(age = rnorm(150))
  y <- g[, 1] + g[, 3] * g[, 7] + g[, 5] * extra$age + rnorm(150)
  fileset <- read_plink(write_fileset(g))
  fits <- lapply(list(fileset, as.matrix(fileset)), function(x) {
    cv_pair_lasso(x, y, extra = extra, foldid = rep_len(1:3, 150), nlambda = 10)
  })
  expect_identical(coef(fits[[1]]), coef(fits[[2]]))
  expect_true("pair" %in% tidy(fits[[1]])$kind)
})
