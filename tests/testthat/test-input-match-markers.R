set.seed(1)
g <- sapply(c(0.15, rep(0.35, 11)), rbinom, n = 300, size = 2)
y <- 2 * (g[, 1] - 0.3) * (g[, 2] - 0.7) + rnorm(300)

# test_pairs() and predict() for the pair of the first two markers, which alone the model uses.
trained_on <- function(...) {
  first <- cohort_of(g, ...)
  screen <- screen_pairs(first, y, "ssi", between = list(1, 2))
  fit <- pair_lasso(first, y, pairs = screen)
  s <- fit$lambda[5L]
  stopifnot(all(tidy(fit, s = s)$kind != "main"), "pair" %in% tidy(fit, s = s)$kind)
  list(
    test = function(x) test_pairs(x, y, screen), predict = function(x) c(predict(fit, x, s = s)),
    estimate = coef(lm(y ~ g[, 1] * g[, 2]))[[4L]], predicted = c(predict(fit, first, s = s))
  )
}

expect_matched <- function(model, x, condition = testthat::expect_silent, ...) {
  force(x)
  condition(tests <- model$test(x), ...)
  testthat::expect_equal(tests$estimate, model$estimate)
  condition(predicted <- model$predict(x), ...)
  testthat::expect_equal(predicted, model$predicted)
}

expect_unmatched <- function(model, x, note) {
  tests <- suppressMessages(model$test(x))
  testthat::expect_match(tests$note, note)
  testthat::expect_identical(tests$p_value, NA_real_)
  testthat::expect_error(suppressMessages(model$predict(x)), "lacks the model's column")
}

test_that("every spelling of a marker gives the same test and the same predictions", {
  model <- trained_on(chr = 4)
  new_ids <- paste0("4:", 100 * 1:12)
  expect_matched(model, cohort_of(2 - g, chr = 4, ref = "A", alt = "G"))
  expect_matched(model, cohort_of(2 - g, chr = 4, ref = "t", alt = "c", id = new_ids))
  expect_matched(model, cohort_of(g, chr = 4, ref = "3", alt = "1", plink = TRUE))
  expect_matched(model, cohort_of(g[, 2:1], c("rs2", "rs1"), 4, c(200, 100)))
  for (chr in c("chr4", "Chr04", "chrIV", "NC_000004.12", "chromosome_4")) {
    expect_matched(model, cohort_of(g, chr = chr, id = "."))
  }
  expect_matched(trained_on(chr = 23, plink = TRUE), cohort_of(g, chr = "PAR1", id = "."))
  split_site <- cohort_of(
    g[, c(3, 1:2)], c("rs1", "rs1", "rs2"), 4, c(100, 100, 200),
    alt = c("C", "A", "A")
  )
  expect_matched(model, split_site)
  expect_unmatched(model, cohort_of(g, chr = 4, alt = "C"), "rs1 has other alleles")
  expect_unmatched(model, cohort_of(g, chr = c(5, rep(4, 11))), "on another chromosome")
  twice <- cohort_of(g[, c(2, 1, 1)], c("rs2", "rs1", "rs1"), 4, c(200, 100, 100))
  expect_message(model$test(twice), "rs1 names several columns")
  expect_error(model$predict(twice), "More than one column is named \"rs1\"")
})

test_that("on another build, IDs count and positions do not", {
  model <- trained_on(pos = 100 * 11:22)
  moved <- 100 * 9:20
  expect_matched(model, cohort_of(g, pos = moved), expect_message, "another genome build")
  renamed <- c("rs91", "rs92", paste0("rs", 3:12))
  expect_unmatched(model, cohort_of(g, renamed, pos = moved), "builds seem to differ")
  expect_matched(model, cohort_of(g, renamed, pos = 100 * 11:22))
  expect_unmatched(model, cohort_of(g, paste0("rs", 21:32), pos = moved), "another rs number")
  expect_matched(model, cohort_of(g, pos = c(5, 100 * 12:22)), expect_warning, "\"rs1\" is at")

  unnamed <- trained_on(id = ".")
  by_chance <- cohort_of(g, ".", alt = c("A", "A", rep("C", 10)))
  expect_unmatched(unnamed, by_chance, "builds seem to differ")
})

test_that("an insertion is never taken for a deletion", {
  sites <- function(first, others) c(first, rep(others, 11))
  indel <- function(ref, alt, x = g, ...) {
    cohort_of(x, ref = sites(ref, "G"), alt = sites(alt, "A"), ...)
  }
  model <- trained_on(id = ".", ref = sites("A", "G"), alt = sites("AT", "A"))
  turned <- cbind(2 - g[, 1], g[, -1])
  expect_unmatched(model, indel("AT", "A", id = "."), "an insertion there and the other a deletion")
  expect_unmatched(model, indel("A", "AA", id = "."), "is absent")
  expect_matched(model, indel("AT", "ATT", id = "."))
  expect_matched(model, indel("D", "I", plink = TRUE))
  expect_matched(model, indel("-", "T", plink = TRUE))
  expect_matched(model, indel("AT", "A", turned, plink = TRUE), expect_warning, "an insertion")
  both <- cohort_of(
    g[, c(3, 1, 2)], ".", 1, c(100, 100, 200), c("AT", "A", "G"), c("A", "AT", "A")
  )
  expect_matched(model, both)
})

test_that("an A/T marker follows the other markers' strand, and its frequency is checked", {
  sites <- function(first, others) c(first, rep_len(others, 11))
  model <- trained_on(ref = sites("A", "G"), alt = sites("T", "A"))
  turned <- cbind(2 - g[, 1], g[, -1])
  expect_matched(model, cohort_of(turned, ref = sites("T", "G"), alt = sites("A", "A")))
  expect_matched(model, cohort_of(g, ref = sites("T", "C"), alt = sites("A", "T")))
  doubts <- list(
    cohort_of(g, ref = sites("T", "G"), alt = sites("A", "A")),
    cohort_of(turned, ref = sites("A", "G"), alt = sites("T", "A"))
  )
  for (x in doubts) {
    expect_warning(model$test(x), "strand of \"rs1\" is in doubt.*suggest the other")
    expect_warning(model$predict(x), "strand of \"rs1\" is in doubt")
  }
  one_row <- cohort_of(t(g[match(1, g[, 1]), ]), ref = sites("A", "G"), alt = sites("T", "A"))
  expect_silent(model$predict(one_row))
})

test_that("a frame of interactions is matched as a screen is", {
  first <- cohort_of(g)
  screen <- screen_pairs(first, y, keep = 2)
  found <- structure(cbind(trait = "y", tidy(screen)), class = c("interactions", "data.frame"))
  second <- cohort_of(2 - g, ref = "A", alt = "G")
  expect_equal(test_pairs(second, y, found), test_pairs(second, y, screen))
  expect_identical(nrow(test_pairs(second, y, found[0, ])), 0L)
  found$trait[2L] <- "z"
  expect_message(test_pairs(second, y, found), "several traits")
})
