qtl_cross <- function(name, chromosomes = NULL) {
  testthat::skip_if_not_installed("qtl")
  home <- new.env()
  utils::data(list = name, package = "qtl", envir = home)
  if (is.null(chromosomes)) home[[name]] else subset(home[[name]], chr = chromosomes)
}

test_that("each design has the statistics and the peak of scantwo()", {
  crosses <- list(
    qtl_cross("hyper", c(6, 15)), qtl_cross("listeria", c(5, 13)), qtl_cross("multitrait", 4:5)
  )
  for (cross in crosses) {
    cross <- qtl::calc.genoprob(subset(cross, ind = !is.na(cross$pheno[[1L]])), step = 20)
    lods <- qtl::scantwo(cross, method = "hk", incl.markers = TRUE, verbose = FALSE)
    sides <- unname(split(seq_len(nrow(lods$map)), droplevels(lods$map$chr)))
    screen <- screen_pairs(
      cross, names(cross$pheno)[1L],
      between = sides, coding = "categories", background = FALSE, robust = FALSE, keep = Inf
    )
    ends <- cbind(screen$i, screen$j)
    expected <- 2 * log(10) * (lods$lod[ends[, 2:1]] - lods$lod[ends])
    expect_equal(screen$statistic, expected, tolerance = 1e-5)
    expect_identical(nrow(screen), as.integer(prod(lengths(sides))))
    expect_identical(screen$pos_j, lods$map$pos[screen$j])
    expect_identical(screen$chr_i, as.character(lods$map$chr[screen$i]))
    expect_identical(screen$n[1L], qtl::nind(cross))
  }
})

test_that("calls, and X in each sex and direction, count the second parent's alleles", {
  cross <- qtl_cross("fake.f2", c("1", "X"))
  expect_message(calls <- as_cross_markers(cross), "missing calls.*calc.genoprob")
  on_x <- qtl::reviseXdata(
    "f2", "standard", qtl::getsex(cross),
    geno = cross$geno$X$data, cross.attr = attributes(cross)
  )
  expect_equal(c(calls), c(cross$geno[[1L]]$data - 1, c(0, 1, 2, 0, 2)[on_x]))
  cross <- qtl::calc.genoprob(cross)
  expect_lt(max(abs(as_cross_markers(cross) - calls), na.rm = TRUE), 0.2)

  set.seed(1)
  y <- 3 * cross$pheno$sex + 6 * cross$pheno$pgm * (1 - cross$pheno$sex) + rnorm(nrow(calls))
  expect_identical(nrow(screen_pairs(cross, y, alpha = 0.05)), 0L)
})

test_that("a cross serves tests, clumps, plots and the lasso", {
  cross <- qtl::calc.genoprob(qtl_cross("hyper", c(4, 6, 15)))
  expect_message(screen <- screen_pairs(cross, keep = 20, min_distance = 30), "\"bp\"")
  expect_true(all(screen$chr_i != screen$chr_j | screen$pos_j - screen$pos_i >= 30))
  expect_equal(test_pairs(cross, "bp", screen)$p_value, screen$p_value)
  expect_identical(sum(clump_pairs(screen, cross)$pairs), 20L)
  withr::local_pdf(NULL)
  expect_silent(plot(screen, type = "genome"))
  expect_identical(sum(pair_table(cross, "bp", screen$i[1L], screen$j[1L])), 250L)
  cross$pheno$age <- seq_len(250L) %% 7
  fit <- pair_lasso(cross, "bp", covariates = "age", keep = 2)
  values <- cbind(as_cross_markers(cross)[, ], age = cross$pheno$age)
  expect_equal(predict(fit, cross), predict(fit, values))
  expect_error(screen_pairs(cross, "weight"), "no phenotype \"weight\"")
  expect_error(screen_pairs(qtl_cross("fake.4way")), "cross of type \"4way\"")
})
