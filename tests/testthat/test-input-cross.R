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
  expect_error(screen_pairs(structure(cross, class = c("ri8sib", "cross"))), "type \"ri8sib\"")
})

test_that("the sexes count in a BCsFt cross, and on an X of any name", {
  cross <- qtl_cross("fake.f2", c("1", "X"))
  set.seed(1)
  y <- 2 * cross$pheno$sex + rnorm(200L)
  renamed <- cross
  names(renamed$geno)[2L] <- "20"
  others <- list(qtl::convert2bcsft(cross, F.gen = 2, estimate.map = FALSE), renamed)
  test <- function(x) suppressMessages(test_pairs(x, y, cbind("D1M430", "DXM66")))$statistic
  for (other in others) {
    expect_identical(test(other), test(cross))
    # R/qtl's own probabilities differ a little between the two classes.
    expect_equal(test(qtl::calc.genoprob(other)), test(qtl::calc.genoprob(cross)), tolerance = 0.05)
  }
})

test_that("autosomes beyond the 22nd are no sex chromosomes", {
  skip_if_not_installed("qtl")
  set.seed(2)
  map <- qtl::sim.map(rep(40, 26), 2, include.x = TRUE)
  cross <- qtl::sim.cross(map, type = "bc", n.ind = 200)
  calls <- qtl::pull.geno(cross)
  y <- 3 * calls[, "D23M2"] * calls[, "D25M2"] + rnorm(200L)
  expect_no_warning(found <- find_interactions(subset(cross, chr = "-X"), y))
  genome <- interactions_about(found)$genome
  expect_identical(genome$chromosome, as.character(1:25))
  expect_gt(genome_axis(genome)$along(found$chr_j, found$pos_j), 24 / 25)
  apart <- screen_pairs(cross, y, between = list("D23M1", "DXM1"), min_distance = 100)
  expect_identical(nrow(apart), 1L)

  named <- function(...) locus_chromosomes(list(chromosome = c(...)))
  expect_identical(named("chr23", "chr29", "chrX"), c("23", "29", "X"))
  expect_identical(named("22", "23", "24"), c("22", "X", "Y"))
})

four_way_frame <- function(calls) {
  list2DF(lapply(as.data.frame(calls), factor))
}

test_that("a four-way cross has the results of its loci as factors, with positions", {
  cross <- qtl::fill.geno(qtl_cross("fake.4way", c("2", "7", "X")), method = "argmax")
  frame <- four_way_frame(qtl::pull.geno(cross))
  y <- cross$pheno$phenotype
  for (method in c("auto", "ssi", "bolt")) {
    screen <- screen_pairs(cross, "phenotype", method, keep = 5)
    expect_equal(screen[screen_columns], screen_pairs(frame, y, method, keep = 5)[screen_columns],
      ignore_attr = TRUE
    )
  }
  map <- qtl::pull.map(cross, as.table = TRUE)
  expect_identical(screen$pos_j, map$pos.female[screen$j])
  expect_identical(screen$chr_j, as.character(map$chr[screen$j]))
  found <- find_interactions(cross, y, alpha = 1)
  expect_equal(found$p_adjusted, find_interactions(frame, y, alpha = 1)$p_adjusted)
  expect_equal(test_pairs(cross, y, screen)$p_value, screen$p_value)
  expect_identical(sum(clump_pairs(screen, cross)$pairs), 5L)
  expect_identical(dimnames(pair_table(cross, y, 1, 2))[[1L]], c("AC", "BC", "AD", "BD"))
  predicted <- function(x) unname(predict(pair_lasso(x, y, keep = 2, lambda = 0.05), x))
  expect_equal(predicted(cross), predicted(frame))
})

test_that("a four-way cross uses partly informative markers, or the likeliest genotypes", {
  cross <- qtl_cross("fake.4way", "1")
  y <- cross$pheno$phenotype
  # These two have the codes 2, 3 and 9, and 1, 4 and 10.
  test <- suppressMessages(test_pairs(cross, y, cbind("D1M1", "D1M8"), method = "ssi"))
  expected <- anova(lm(y ~ D1M1 * D1M8, four_way_frame(qtl::pull.geno(cross))))
  expect_equal(c(test$df, test$p_value), unlist(expected[3L, c(1L, 5L)]), ignore_attr = TRUE)
  expect_identical(distinct_calls(c(1, 2, 5, NA, 4)), c(1L, 2L, 4L))

  cross <- qtl::calc.genoprob(cross, step = 30)
  chances <- cross$geno[[1L]]$prob
  frame <- four_way_frame(apply(chances, 1:2, which.max))
  screen <- screen_pairs(cross, y, "ssi", keep = Inf)
  expect_equal(screen$statistic, screen_pairs(frame, y, "ssi", keep = Inf)$statistic)
  expect_true("c1.loc30" %in% screen$var_i)
})

test_that("a position between markers is matched by its place", {
  skip_if_not_installed("qtl")
  set.seed(3)
  map <- qtl::sim.map(c(90, 90), 7, include.x = FALSE, eq.spacing = TRUE)
  map[[1L]][-1L] <- c(12, 33, 46, 58, 73, 90)
  cross <- qtl::sim.cross(map, n.ind = 100, type = "bc")
  first <- qtl::calc.genoprob(cross, step = 5)
  pair <- screen_pairs(first, "phenotype", between = list("c1.loc30", "c2.loc20"))
  expect_silent(test_pairs(first, "phenotype", pair))
  shorter <- qtl::drop.markers(cross, "D1M1")
  fine <- qtl::calc.genoprob(shorter, step = 1)
  expect_message(tested <- test_pairs(fine, "phenotype", pair), "became \"c1.loc18\"")
  expect_identical(c(tested$pos_i, tested$pos_j), c(30, 20))
  shifted <- qtl::calc.genoprob(qtl::shiftmap(shorter), step = 1)
  expect_identical(suppressMessages(test_pairs(shifted, "phenotype", pair))$pos_i, 18)
  table <- suppressMessages(pair_table(fine, "phenotype", pair))
  expect_identical(names(dimnames(table))[1L], "c1.loc18")
  fit <- pair_lasso(first, as_cross_markers(first)[, "c1.loc20"], pairs = pair, lambda = 0.1)
  expect_true(any(startsWith(tidy(fit)$term, "c1.loc")))
  expect_equal(suppressMessages(predict(fit, fine)), predict(fit, first), tolerance = 0.01)

  coarse <- qtl::calc.genoprob(shorter, step = 5)
  expect_match(suppressMessages(test_pairs(coarse, "phenotype", pair))$note, "no locus within")
  expect_error(pair_lasso(coarse, "phenotype", pairs = pair), "step = 1")
  expect_error(suppressMessages(predict(fit, coarse)), "step = 1")
})
