# What a user is told about related rows.

test_that("duplicates and siblings get a warning, unless their groups are given", {
  set.seed(1)
  family <- rep(1:150, each = 3)
  gamete <- function(parents) matrix(rbinom(450 * 150, 1, parents[family, ] / 2), 450)
  parents <- replicate(2, matrix(rbinom(150^2, 2, 0.4), 150), FALSE)
  related <- list(parents[[1]][family, ], gamete(parents[[1]]) + gamete(parents[[2]]))
  y <- rnorm(450)
  for (x in related) {
    expect_warning(screen_pairs(x, y, keep = 1), "`groups`", class = "boltssi_relatives")
    expect_no_warning(screen_pairs(x, y, keep = 1, groups = family))
  }
  expect_warning(find_interactions(x, cbind(y, -y)), class = "boltssi_relatives")
  expect_no_warning(screen_pairs(x, y, "bolt", keep = 1))
})

test_that("ancestry, linkage and rare alleles among unrelated people get none", {
  set.seed(2)
  ancestry <- runif(600)
  admixed <- replicate(120, rbinom(600, 2, plogis(rnorm(1) + rnorm(1, sd = 3) * (ancestry - 0.5))))
  populations <- replicate(120, rbinom(600, 2, runif(3, 0.05, 0.95)))
  blocks <- genotypes(600, 24)[, rep(1:24, each = 5)]
  rare <- replicate(120, rbinom(600, 2, 0.5 * runif(1)^3))
  for (x in list(admixed, populations, blocks, rare)) {
    expect_no_warning(screen_pairs(x, rnorm(600), keep = 1))
  }
})

test_that("few groups are sent to the covariates", {
  set.seed(3)
  x <- normals(200, 3)
  expect_warning(screen_pairs(x, rnorm(200), groups = gl(8, 25)), "among the `covariates`")
})
