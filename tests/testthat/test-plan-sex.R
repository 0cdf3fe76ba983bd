test_that("X without sex gets a warning, unless a covariate has it or there is one sex", {
  set.seed(1)
  male <- rep(c(TRUE, FALSE), 100)
  g <- matrix(rbinom(200 * 40, 2, 0.4), 200)
  g[male, 11:40] <- 2 * rbinom(3000, 1, 0.4)
  chr <- rep(c("1", "chrX"), c(10, 30))
  screen <- function(rows = TRUE, ...) {
    screen_pairs(cohort_of(g[rows, ], chr = chr), rnorm(200)[rows], keep = 1, ...)
  }
  expect_warning(screen(), "X chromosome is screened without sex")
  expect_warning(screen(covariates = gl(2, 100)), "without sex")
  expect_silent(screen(covariates = data.frame(age = rnorm(200), sex = ifelse(male, "m", "f"))))
  expect_silent(screen(between = list(1:10, 1:10)))
  expect_silent(screen(male))
  expect_silent(screen(!male))
})
