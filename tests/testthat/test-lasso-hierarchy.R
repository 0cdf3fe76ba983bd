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
