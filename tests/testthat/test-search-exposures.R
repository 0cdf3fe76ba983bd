# A pair one of whose sides is a covariate too.

exposed <- function(seed, n = 600) {
  set.seed(seed)
  x <- matrix(rbinom(n * 20, 2, 0.3), n, dimnames = list(NULL, paste0("m", 1:20)))
  list(x = x, age = rnorm(n, 50, 8), dose = rnorm(n), noise = rnorm(n))
}

test_that("an exposure among the covariates gets the test of lm(), in any recoding", {
  d <- exposed(1)
  y <- 0.03 * d$age + 0.5 * (d$x[, 3] - 0.6) * d$dose + d$noise
  peer <- coef(summary(lm(y ~ d$age + d$x[, 3] * d$dose)))[5, ]
  copies <- list(
    d$dose, 10 - 3 * d$dose, exp(d$dose / 2), rank(d$dose), cut(rank(d$dose), 5),
    d$dose + rnorm(600, sd = 0.2), poly(d$dose, 3)
  )
  for (copy in copies) {
    found <- find_interactions(
      d$x, y,
      covariates = data.frame(d$age, copy), extra = data.frame(dose = d$dose),
      between = list("dose")
    )
    expect_identical(c(found$var_i, found$var_j), c("m3", "dose"))
    expect_equal(found$estimate, peer[["Estimate"]], tolerance = 0.05)
    expect_lt(log(found$p_value), 0.8 * log(peer[["Pr(>|t|)"]]))
  }
})

test_that("a known locus, or two, among the covariates keeps its pairs", {
  d <- exposed(2)
  y <- 0.5 * d$x[, 3] + 0.8 * (d$x[, 3] - 0.6) * (d$x[, 7] - 0.6) + d$noise
  for (known in list(d$x[, 3], factor(d$x[, 3]), d$x[, c(3, 7)])) {
    found <- find_interactions(d$x, y, covariates = known)
    expect_identical(c(found$var_i, found$var_j), c("m3", "m7"))
  }
})

test_that("sex that was added unasked keeps its pairs", {
  d <- exposed(3)
  sex <- 1 + (d$dose > 0)
  d$x[sex == 1, 20] <- 2 * (d$x[sex == 1, 20] > 0)
  prefix <- write_fileset(d$x, chromosome = c(rep("1", 19), "X"), position = 5e6 + 1:20)
  writeLines(paste(1:600, 1:600, 0, 0, sex, -9), paste0(prefix, ".fam"))
  y <- (d$x[, 3] - 0.6) * (sex - 1.5) + d$noise
  screen <- screen_pairs(read_plink(prefix), y, extra = data.frame(sex), between = list("sex"))
  expect_true(summary(screen)$background$sex)
  expect_identical(screen$var_i[screen$p_adjusted < 1e-6], "m3")
})

test_that("an exposure that only tracks age gives no finding", {
  d <- exposed(4, 2000)
  measured <- data.frame(age = d$age, dose = c(scale(d$age)) + d$dose)
  y <- 0.08 * (d$x[, 3] - 0.6) * (d$age - 50) + d$noise
  expect_lt(anova(lm(y ~ age + d$x[, 3] * dose, measured))[4, 5], 1e-20)
  found <- find_interactions(
    d$x, y,
    covariates = measured, extra = measured["dose"], between = list("dose")
  )
  expect_identical(nrow(found), 0L)
})

test_that("a linked pair of a cross is found from probabilities as from calls", {
  skip_if_not_installed("qtl")
  set.seed(5)
  map <- qtl::sim.map(rep(100, 2), 6, include.x = FALSE, eq.spacing = TRUE)
  for (type in c("bc", "f2")) {
    cross <- qtl::sim.cross(map, type = type, n.ind = 500)
    calls <- scale(qtl::pull.geno(cross))
    y <- 0.45 * calls[, 2] * calls[, 4] + rnorm(500)
    for (x in list(cross, qtl::calc.genoprob(cross), qtl::calc.genoprob(cross, step = 5))) {
      found <- find_interactions(x, y)
      expect_lte(max(abs(c(found$pos_i[1], found$pos_j[1]) - c(20, 60))), 10)
    }
  }
})

test_that("plain pairs are found, whatever else the call has", {
  skip_on_cran()
  skip_if_not_installed("survival")
  draws <- do.call(rbind, lapply(1:16, planted_outcome))
  expect_gte(sum(draws$plain), 8)
  expect_identical(draws$seed[draws$plain & !draws$found], integer())
})
