test_that("given pairs get the screen's own test, adjusted over themselves", {
  set.seed(1)
  x <- data.frame(genotypes(300, 6, missing = 0.02), z = rnorm(300), site = gl(3, 100))
  y <- x$X1 %in% 1 + rnorm(300)
  for (method in c("auto", "ssi", "bolt")) {
    screen <- screen_pairs(x, y, method, keep = 12)
    tests <- test_pairs(x, y, screen)
    columns <- setdiff(names(screen), "p_adjusted")
    expect_equal(tests[columns], tidy(screen)[columns])
    expect_equal(tests$p_adjusted, pmin(12 * tests$p_value, 1))
  }
  tests <- test_pairs(x, y, cbind(c(8, 1, 7), 2), method = "ssi")
  expect_equal(tests$p_value[1], glm_test(x$site, x$X2, y)[["p_value"]])
  expect_identical(tests$smallest_cell, c(min(table(x[c(8, 2)])), min(table(x[1:2])), NA))
  named <- cbind(c("site", "X1", "z"), "X2")
  expect_identical(test_pairs(y ~ ., data = cbind(x, y), pairs = named, method = "ssi"), tests)
  expect_error(test_pairs(x, y, 1:2), "two columns of names or numbers")
  expect_error(test_pairs(x, y, named, keep = 3), "Unknown argument `keep`")
  expect_message(none <- test_pairs(x, y, cbind("a", "b")), "a is absent")
  expect_identical(none$p_value, NA_real_)
})

test_that("another cohort's markers are found by ID or position, with their alleles aligned", {
  set.seed(2)
  x <- genotypes(400, 6)
  y <- x[, 1] * x[, 2] + rnorm(400)
  screen <- screen_pairs(read_plink(write_fileset(x)), y, "ssi", between = list(1))
  screen <- screen[order(screen$j), ]
  expect_true(all(screen$allele_i == "A" & screen$other_j == "G"))

  # Marker 2 is renamed and flipped, 3 is on the other strand, 4 has other alleles, 5 is gone.
  x[, 2] <- 2 - x[, 2]
  prefix <- write_fileset(x[, c(6, 4:1)])
  ids <- c("snp6", "snp4", "snp3", "rs2", "snp1")
  alleles <- c("A G", "A C", "T C", "G A", "A G")
  writeLines(paste("chr1", ids, 0, c(6, 4:1), alleles), paste0(prefix, ".bim"))
  expect_message(tests <- test_pairs(read_plink(prefix), y, screen), "2 of 5 pairs")
  expect_equal(tests$estimate, replace(screen$estimate, 3:4, NA))
  expect_identical(tests$var_j, c("rs2", "snp3", "snp4", "snp5", "snp6"))
  expect_identical(tests$allele_j[1], "A")
  expect_identical(tests$note, c(NA, NA, "snp4 has other alleles", "snp5 is absent", NA))
  expect_equal(tests$p_adjusted, pmin(5 * tests$p_value, 1))
})
