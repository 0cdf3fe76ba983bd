# The text that `code` draws, read back from an uncompressed PDF.
drawn_text <- function(code) {
  file <- withr::local_tempfile()
  withr::with_pdf(file, compress = FALSE, useKerning = FALSE, {
    before <- par("mar", "mfrow")
    force(code)
    testthat::expect_identical(par("mar", "mfrow"), before)
  })
  lines <- grep(" Tj$", readLines(file, warn = FALSE), value = TRUE, useBytes = TRUE)
  sub("^[^(]*[(](.*)[)] Tj$", "\\1", lines, useBytes = TRUE)
}

test_that("a screen's plots name the best pairs", {
  screen <- screen_pairs(mpg ~ ., mtcars)
  best <- paste0(screen$var_i[1], " : ", screen$var_j[1])
  text <- drawn_text(plot(screen, main = "50%s"))
  expect_true(all(c(best, "Bonferroni 0.05", "50%s") %in% text))
  expect_true(best %in% drawn_text(plot(screen[1, ])))
  nodes <- c(screen$var_i[1:4], screen$var_j[1:4])
  expect_setequal(intersect(drawn_text(plot(screen, "network", n = 4)), names(mtcars)), nodes)
  expect_error(plot(screen[0, ]), "nothing to plot")
})

test_that("a screen that tested no pair says so when asked for its p-values", {
  twins <- cbind(a = rep(0:1, 10), b = rep(0:1, 10))
  expect_error(plot(screen_pairs(twins, sin(1:20)), "qq"), "tested no pair")
})

test_that("plot_pair draws the cells' means", {
  text <- drawn_text(cells <- plot_pair(mtcars[-1], mtcars$mpg, "cyl", "am"))
  expect_equal(cells$mean, aggregate(mpg ~ cyl + am, mtcars, mean)$mpg)
  expect_true(all(c("cyl", "am", "Mean response") %in% text))
  expect_true(all(levels(iris$Species) %in% drawn_text(plot_pair(iris[1:4], iris$Species, 1, 2))))
})

test_that("a pair can be named in any form that a screen takes", {
  expected <- pair_table(mtcars[-1], mtcars$mpg, "cyl", "am")
  expect_identical(pair_table(mpg ~ cyl + am, mtcars), expected)
  expect_identical(pair_table(mpg ~ ., mtcars, 1, 8), expected)
  expect_identical(pair_table(mpg ~ ., data = mtcars, "cyl", "am"), expected)
  expect_identical(pair_table(mtcars, mpg ~ cyl + am), expected)
  drawn_text(cells <- plot_pair(mpg ~ cyl + am, data = mtcars))
  expect_equal(cells$mean, aggregate(mpg ~ cyl + am, mtcars, mean)$mpg)
  expect_error(pair_table(mpg ~ ., mtcars), "`i` and `j` must each be one column")
  expect_error(pair_table(mpg ~ ., data = mtcars, "cyl"), "`i` and `j` must each be one column")
})

test_that("the lasso's plots draw, under both interfaces", {
  set.seed(1)
  x <- normals(100, 4)
  y <- 3 * x[, 1] * x[, 2] + rnorm(100)
  fit <- cv_pair_lasso(x, y)
  expect_true("Mean squared error" %in% drawn_text(plot(fit)))
  expect_true("V1:V2" %in% drawn_text(plot(fit, "path")))
  fit <- CV_BOLT_SSI_RR(x, y, 2, nfold = 3)
  expect_true("V1:V2" %in% drawn_text(plotPath(fit)))
  expect_true("lambda.min" %in% drawn_text(plotCVFit(fit)))
})

test_that("labels are spread apart in their order", {
  placed <- spread_out(c(5, 1, 5.1, 4.9), gap = 1, top = 5.5)
  expect_equal(placed, c(4.5, 1, 5.5, 3.5))
})
