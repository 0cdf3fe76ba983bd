test_that("every form of the same predictors gives the same screen", {
  set.seed(1)
  x <- genotypes(150, 8, missing = 0.03)
  colnames(x) <- paste0("g", 1:8)
  y <- rbinom(150, 1, 0.5)
  frame <- as.data.frame(x)
  for (method in c("auto", "bolt", "ssi")) {
    expected <- screen_pairs(x, y, method)
    expect_identical(screen_pairs(x + 0, y, method), expected)
    expect_identical(screen_pairs(frame, y, method), expected)
    expect_identical(screen_pairs(y ~ ., cbind(y = y, frame), method = method), expected)
    sparse <- Matrix::Matrix(x, sparse = TRUE)
    expect_identical(screen_pairs(sparse, y, method), expected)
    expect_identical(screen_pairs(methods::as(sparse, "TsparseMatrix"), y, method), expected)
    expect_identical(screen_pairs(x[, 1:5], y, method, extra = frame[6:8]), expected)
    expect_equal(screen_pairs(x > 0, y, method), screen_pairs((x > 0) + 0, y, method))
  }
  expected <- screen_pairs(x, y, "bolt")
  expect_identical(screen_pairs(as.data.frame(lapply(frame, factor)), y, "bolt"), expected)
  expect_identical(screen_pairs(as.data.frame(lapply(frame, as.character)), y, "bolt"), expected)
  spare_levels <- lapply(frame, function(column) addNA(factor(column, -1:3)))
  expect_identical(screen_pairs(as.data.frame(spare_levels), y, "bolt"), expected)
  skip_if_not_installed("tibble")
  expect_identical(screen_pairs(tibble::as_tibble(frame), tibble::tibble(y), "bolt"), expected)
})

test_that("a binary response is binomial in any coding", {
  set.seed(2)
  x <- normals(80, 4)
  y <- rbinom(80, 1, 0.5)
  expected <- screen_pairs(x, y)
  codings <- list(y + 1, 2 * y - 1, y == 1, factor(y, 0:2), c("no", "yes")[y + 1], cbind(y))
  for (coded in codings) {
    expect_identical(screen_pairs(x, coded), expected)
  }
  expect_identical(screen_pairs(x, y, family = binomial), expected)
})

test_that("a formula takes names, removals and computed terms", {
  d <- cbind(mtcars, id = rownames(mtcars))
  expect_identical(screen_pairs(mpg ~ . - id, d), screen_pairs(mtcars[-1], mtcars$mpg))
  screen <- screen_pairs(log(mpg) ~ wt + sqrt(hp), data = d, "ssi")
  expect_equal(c(screen$var_i, screen$var_j), c("wt", "sqrt(hp)"))
  expect_equal(screen$statistic, glm_test(d$wt, sqrt(d$hp), log(d$mpg))[["statistic"]])
  expect_identical(screen_pairs(d, mpg ~ wt + hp, "SSI"), screen_pairs(mpg ~ wt + hp, d, "ssi"))
  expect_identical(screen_main(mtcars, mpg ~ .), screen_main(mpg ~ ., mtcars))
  expect_identical(coef(pair_lasso(mtcars, mpg ~ .)), coef(pair_lasso(mpg ~ ., mtcars)))
  expect_warning(screen_pairs(mtcars, mtcars$mpg), "\"mpg\" is the same as the response")
  expect_error(screen_pairs(mpg ~ wt + horses, d), "horses")
  expect_error(screen_pairs(mpg ~ . - idd, d), "idd")
  expect_error(screen_pairs(~., d), "needs a response")
})

test_that("a formula works on 20,000 columns", {
  set.seed(3)
  d <- as.data.frame(normals(40, 20000))
  d$y <- d$V7 * d$V19000
  screen <- screen_pairs(y ~ ., data = d, between = list("V7"), keep = 1)
  expect_equal(c(screen$i, screen$j), c(7, 19000))
  spelt_out <- reformulate(names(d)[1:3000], "y")
  expect_equal(summary(screen_pairs(spelt_out, d, between = list(7)))$p, 3000)
})

test_that("names stay text, whatever they hold", {
  set.seed(4)
  d <- as.data.frame(normals(50, 7))
  names(d) <- c("a", "a", "", "100%s %n", "gr\u00f6\u00dfe", "stop('x')", "y")
  screen <- screen_pairs(y ~ ., d)
  shown <- replace(names(d), 3, "V3")
  expect_identical(screen$var_i, shown[screen$i])
  expect_identical(screen$var_j, shown[screen$j])
  expect_output(print(screen, n = Inf), "100%s %n", fixed = TRUE)
  expect_error(screen_pairs(y ~ ., d, between = list("a")), "More than one column")
  d[1, 4] <- Inf
  expect_error(screen_pairs(y ~ ., d), "\"100%s %n\" of `x` holds Inf", fixed = TRUE)
})

test_that("unusable columns are listed, and do not shift the others", {
  set.seed(5)
  x <- cbind(flat = 1, a = rnorm(40), gone = NA, b = rnorm(40))
  for (method in c("auto", "bolt", "ssi")) {
    screen <- screen_pairs(x, rnorm(40), method)
    expect_equal(c(screen$i, screen$j), c(2, 4))
    expect_equal(summary(screen)$skipped$reason, c("constant", "all missing"))
    expect_output(print(screen), "Skipped as all missing: \"gone\"")
    expect_error(pair_table(x, rnorm(40), 2, 3), "No row has both")
    expect_error(screen_pairs(x[, 1:3], rnorm(40), method), "fewer than two usable.*\"flat\"")
  }
})

test_that("rows without a response or covariate are dropped, with a message", {
  set.seed(6)
  x <- normals(90, 5)
  y <- replace(rnorm(90), 1:3, NA)
  age <- replace(rnorm(90), 3:5, NA)
  for (method in c("auto", "bolt", "ssi")) {
    expect_message(screen <- screen_pairs(x, y, method, covariates = age), "Dropped 5 rows")
    expect_identical(screen, screen_pairs(x[-(1:5), ], y[-(1:5)], method, covariates = age[-(1:5)]))
  }
})

test_that("bad input gets an error that names its cause", {
  set.seed(7)
  x <- normals(40, 4)
  y <- rnorm(40)
  refuses <- function(pattern, ...) {
    expect_error(screen_pairs(...), pattern, class = "boltssi_error")
  }
  refuses("`y` has 39 values but `x` has 40 rows", x, y[-1])
  refuses("`y` is missing", x)
  refuses("`y` is constant", x, rep(1, 40))
  refuses("`y` holds Inf", x, c(y[-1], Inf))
  refuses("at least two columns", x[, 1, drop = FALSE], y)
  refuses("`x` must be", x[, 1], y)
  refuses("`x` has no rows", x[0, ], y[0])
  refuses("\"id\".*40 different values", data.frame(x, id = paste0("s", 1:40)), y)
  refuses("\"id\".*20 different values", data.frame(x, id = paste0("s", 1:40))[1:20, ], y[1:20])
  refuses("\"z\".*must be one column", data.frame(x, z = I(as.list(y))), y)
  refuses("Did you mean `keep`", x, y, kep = 3)
  refuses("Did you mean `threads`", x, y, ncores = 2)
  refuses("Unknown argument `data`. A formula goes first", x, y, data = 3)
  refuses("values, not its name", mtcars, "mpg")
  refuses("`y` has the columns \"wt\", \"am\"", mtcars[1:3], mtcars[c("wt", "am")])
  refuses("`covariates` names no column", x, y, covariates = c("V1", "V2"))
  refuses("not names or a formula", x, y, extra = ~age)
  refuses("If that is a path", "genotypes", y)
  refuses("`x` is a screen", screen_pairs(x, y), y)
  refuses("`keep` must be one whole number", x, y, keep = 1.5)
  refuses("`alpha` must be", x, y, alpha = 0)
  refuses("`levels` must be", x, y, levels = 1)
  refuses("`method` must be one of", x, y, "fast")
  refuses("`threads` must be", x, y, threads = NA)
  refuses("`between` names no column: \"q\"", x, y, between = list("q"))
  refuses("`between` must be list", x, y, between = 1:2)
  refuses("`between` leaves fewer", x, y, between = list(1, 1))
  refuses("`min_distance` needs positions", x, y, min_distance = 5)
  refuses("poisson family needs counts", x, y, family = "poisson")
  refuses("Gamma family needs positive", x, y, family = Gamma())
  refuses("binomial family takes at most 2", x, y, family = "binomial")
  refuses("needs numbers", x, gl(4, 10), family = "gaussian")
  refuses("probit link", x, y > 0, family = binomial("probit"))
  refuses("SSI does not take a multinomial", x, gl(4, 10), "ssi")
  refuses("`covariates` has 39 rows", x, y, covariates = y[-1])
  refuses("`covariates` fit `y` exactly", x, y, covariates = cbind(2 * y))
  refuses("of `covariates` holds Inf", x, y, covariates = c(y[-1], Inf))
})

test_that("a result too large for memory is refused", {
  set.seed(8)
  expect_error(screen_pairs(normals(4, 1e5), 1:4, keep = Inf), "`keep` asks for 4,999,950,000")
  withr::local_options(boltssi.memory = 1e6)
  huge <- Matrix::sparseMatrix(1:9, 1:9, x = 1, dims = c(1e5, 1e4))
  expect_error(screen_pairs(huge, rnorm(1e5), "bolt", keep = 9), "predictors need 0.25 GB")
  expect_error(screen_pairs(huge, rnorm(1e5), keep = 9), "predictors need 0.25 GB")
  x <- normals(30, 300)
  expect_error(screen_pairs(x, rnorm(30), "bolt", rescore = TRUE, shortlist = 4e4), "`shortlist`")
  expect_error(screen_pairs(x, rnorm(30), threshold = 0), "More pairs pass than fit")
})

test_that("a screen prints, summarises and subsets", {
  screen <- screen_pairs(mpg ~ ., mtcars, "ssi")
  expect_named(screen, c(
    "i", "j", "var_i", "var_j", "statistic", "df", "p_value", "p_adjusted", "n", "estimate",
    "std_error"
  ))
  expect_output(print(screen), "SSI screen, gaussian response, 32 rows, 10 predictors")
  expect_output(print(screen[0, ]), "45 pairs tested, 32 kept; this is a selection of 0")
  expect_equal(summary(screen, alpha = 0.2)$significant, sum(screen$p_adjusted <= 0.2))
  expect_output(print(summary(screen)), "Best pairs")
  expect_s3_class(subset(screen, i == 1), "pair_screen")
  expect_identical(class(screen[c("i", "j")]), "data.frame")
  plain <- list2DF(lapply(screen, identity))
  expect_equal(tidy(screen), plain)
  expect_equal(rbind(screen, screen), rbind(plain, plain))
  expect_output(print(screen_pairs(mpg ~ ., mtcars, "bolt", response_levels = 4)), "in 4 bins")
  expect_output(print(screen_pairs(mpg ~ ., mtcars, "bolt", rescore = TRUE)), "response, 32")
  attr(screen, "screen")$format_version <- 99L
  expect_error(print(screen), "format version")
})

test_that("simulate_example has the paper's models", {
  set.seed(9)
  for (example in 1:8) {
    d <- simulate_example(example, 6000, 25, rho = 0.5, sigma = 1, beta = 1)
    design <- cbind(1, d$x[, 1:10], d$x[, d$pairs[, 1]] * d$x[, d$pairs[, 2]])
    family <- if (example > 4) binomial() else gaussian()
    fit <- suppressWarnings(glm.fit(design, d$y, family = family))
    expect_lt(max(abs(fit$coefficients[-1] - 1)), 0.3)
    parents <- rowSums(d$pairs <= 10)
    expect_equal(range(parents), list(c(2, 2), c(1, 2), c(0, 0), c(0, 2))[[(example - 1) %% 4 + 1]])
  }
  expect_lt(max(abs(cor(d$x) - toeplitz(0.5^(0:24)))), 0.06)
})
