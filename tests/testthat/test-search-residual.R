# The default screen as a whole: what it finds, and what it does not.

hits <- function(...) {
  nrow(screen_pairs(..., alpha = 0.05))
}

test_that("what fools the paper's test gives no hit", {
  set.seed(1)
  x <- simulate_example(1, 400, 100, rho = 0.7)$x
  g <- genotypes(1000, 60)
  ancestry <- runif(1000)
  mixed <- matrix(rbinom(2e4, 2, ancestry), 1000)
  nulls <- list(
    list(x, exp(x[, 10]) + rnorm(400)), list(x, rnorm(400) * exp(1.5 * x[, 1])),
    list(exp(x), rlnorm(400)), list(g, rlnorm(1000, 0, 1.5)),
    list(x, rnbinom(400, mu = 5, size = 1), family = "poisson"),
    list(mixed, 3 * mixed[, 1] * ancestry + rnorm(1000), covariates = ancestry)
  )
  for (null in nulls) {
    expect_gt(do.call(hits, c(null, method = "ssi")), 0)
    expect_equal(do.call(hits, null), 0)
  }
})

test_that("sex joins the background where a fileset has X markers", {
  set.seed(2)
  male <- rep(c(TRUE, FALSE), 400)
  x <- matrix(rbinom(800 * 15, 2 - male, 0.4) * (1 + male), 800)
  prefix <- write_fileset(x, chromosome = 23)
  writeLines(paste(1:800, 1:800, 0, 0, 2 - male, -9), paste0(prefix, ".fam"))
  y <- 2 * male + rnorm(800)
  expect_gt(hits(read_plink(prefix), y, "bolt"), 0)
  expect_output(print(screen_pairs(read_plink(prefix), y, alpha = 0.05)), "given sex.*0 kept")
})

test_that("a pair stands out from the relatedness of the mice", {
  mice <- new.env()
  load(test_data("mice.RData"), mice)
  set.seed(3)
  x <- mice$mice.X[, seq(1, 9600, 12)]
  product <- scale(x[, 100]) * scale(x[, 600])
  y <- c(scale(mice$mice.X[, sample(9600, 500)] %*% rnorm(500))) + 0.3 * c(product) + rnorm(1814)
  screen <- among_relatives(screen_pairs(x, y, alpha = 0.05))
  expect_gt(min(cor(x[, screen$i[1]], x[, 100])^2, cor(x[, screen$j[1]], x[, 600])^2), 0.8)
  expect_true(all(abs(screen$i - 100) < 10 & abs(screen$j - 600) < 10))
  expect_lt(abs(summary(screen)$inflation - 1), 0.25)
  expect_gt(summary(screen_pairs(x, y, "ssi"))$inflation, 1.4)
})

test_that("rounds find all ten pairs, a factor beside them or not, and report them alike", {
  set.seed(4)
  d <- simulate_example(2, 400, 300)
  for (x in list(d$x, data.frame(d$x, site = gl(3, 1, 400)))) {
    screen <- screen_pairs(x, d$y, rounds = 3, alpha = 0.01)
    expect_setequal(pair_names(screen), pair_names(d$pairs))
    expect_lt(max(screen$statistic) / min(screen$statistic), 2)
    expect_lt(max(abs(screen$estimate - 2) / screen$std_error), 4)
  }
})

test_that("rounds serve every family, with gaps and within the scope", {
  set.seed(5)
  x <- normals(600, 20)
  eta <- x[, 1] * x[, 2] + x[, 3] * x[, 4] + x[, 5] * x[, 6]
  x[sample(length(x), 50)] <- NA
  for (family in ssi_families) {
    y <- draw_response(family, eta)
    screen <- screen_pairs(x, y, family = family, rounds = 3, between = list(c(1, 3)))
    expect_setequal(pair_names(screen)[1:2], c("1 2", "3 4"))
    expect_true(all(screen$i %in% c(1, 3) | screen$j %in% c(1, 3)))
  }
})

test_that("results depend on neither threads nor kernel, and leave the seed alone", {
  set.seed(6)
  x <- genotypes(300, 280, missing = 0.01)
  x <- x[sample(40, 300, TRUE), ] * (runif(length(x)) < 0.8)
  eta <- c(scale(rowSums(x, na.rm = TRUE))) + rnorm(300)
  frame <- data.frame(x, normals(300, 3), site = gl(4, 75))
  seed <- .Random.seed
  for (y in list(eta, eta > 0, cut(eta, 3))) {
    screen <- function(cores) among_relatives(screen_pairs(frame, y, keep = 20, threads = cores))
    expected <- screen(1)
    for (kernel in boltssi_info()$kernels) {
      withr::local_envvar(BOLTSSI_KERNEL = kernel)
      expect_identical(screen(2), expected)
    }
  }
  expect_identical(.Random.seed, seed)
})

test_that("the shortlist holds SSI's best pairs", {
  set.seed(7)
  n <- 800
  ancestry <- runif(n)
  x <- vapply(runif(400, 0.01, 0.4), function(q) rbinom(n, 2, q * (0.5 + ancestry)), 1:n)
  x[, 2 * 1:100] <- ifelse(runif(100 * n) < 0.9, x[, 2 * 1:100 - 1], x[, 2 * 1:100])
  x[sample(length(x), 3000)] <- NA
  for (y in list(rlnorm(n) + ancestry, rbinom(n, 1, 0.1 + ancestry / 4))) {
    screen <- function(...) screen_pairs(x, y, covariates = ancestry, keep = 200, ...)
    plain <- screen(background = FALSE, robust = FALSE, coding = "additive")
    expect_equal(tidy(plain), tidy(screen("ssi")), tolerance = 1e-4)
  }
})

test_that("numbers too many for SSI are binned for the scan alone", {
  set.seed(8)
  g <- genotypes(1000, 30)
  x <- cbind(normals(1000, 30), pmin(pmax(g + runif(length(g), -0.1, 0.1), 0), 2))
  y <- 0.3 * (x[, 1] * x[, 2] + c(scale(g[, 3]) * scale(g[, 7]))) + rnorm(1000)
  settings <- as_settings(list(keep = 2, shortlist = 20))
  problem <- new_problem(x, y)
  plan <- replace(new_plan(problem, settings), "bins_numbers", TRUE)
  found <- find_pairs(problem, plan, local_engine(settings$runner))
  expect_setequal(pair_names(found$pairs), c("1 2", "33 37"))
  expect_identical(found$pairs$statistic, screen_pairs(x, y, keep = 2)$statistic)
})

test_that("a full shortlist of significant pairs gets a warning", {
  set.seed(9)
  x <- normals(500, 1)[, rep(1, 10)] + normals(500, 10) / 10
  z <- rnorm(500)
  expect_warning(screen_pairs(cbind(x, z), x[, 1] * z, shortlist = 3), "Raise `shortlist`")
})

test_that("the sample of p-values is that of the pairs", {
  for (method in c("auto", "bolt", "ssi")) {
    screen <- screen_pairs(mpg ~ disp + hp + drat + wt + qsec, mtcars, method)
    expect_equal(summary(screen)$sample, screen$p_value)
    expect_equal(summary(screen)$inflation, qchisq(1 - median(screen$p_value), 1) / qchisq(0.5, 1))
  }
  withr::local_pdf(NULL)
  expect_identical(plot(screen, type = "qq"), screen)
})
