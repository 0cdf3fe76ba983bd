# Every export, method and argument of the first release, against what its help pages
# promise. This file also passes on that release. Later columns and elements may follow
# the released ones.

set.seed(1)
drawn <- simulate_example(example = 1, n = 120, p = 20, rho = 0.2, sigma = 1, beta = 2)
x <- drawn$x[, 1:6]
y <- x[, 1] + 3 * x[, 1] * x[, 2] + rnorm(120)
frame <- data.frame(x, y)
age <- data.frame(age = rnorm(120))
diet <- data.frame(diet = rnorm(120))

test_that("the released helpers keep their shapes", {
  expect_identical(dim(drawn$x), c(120L, 20L))
  expect_type(drawn$y, "double")
  expect_type(drawn$pairs, "integer")
  expect_identical(colnames(drawn$pairs), c("i", "j"))
  expect_identical(discretize(x = c(1, 2, 10, NA), levels = 2, binning = "width"), c(1L, 1:2, NA))
  expect_identical(dim(discretize(x, 3, "frequency")), dim(x))
  info <- boltssi_info()
  expect_elements(info, "boltssi_info", "version", "kernel", "kernels", "threads")
  expect_type(info$threads, "integer")
  expect_output(print(info), info$kernel, fixed = TRUE)
})

test_that("screen_pairs() takes its released arguments", {
  for (method in c("auto", "bolt", "ssi")) {
    screen <- screen_pairs(
      x = x, y = y, method = method, family = gaussian(), keep = 4, alpha = 1, threshold = 0,
      rank_by = "statistic", levels = 4, response_levels = 3, binning = "width",
      rescore = TRUE, shortlist = 10, covariates = age, rounds = 2, between = list(1:3),
      extra = diet, threads = 1, progress = FALSE
    )
    expect_s3_class(screen, "pair_screen")
    expect_columns(screen, pair_columns, round = "integer")
    expect_identical(c(screen$i[1], screen$j[1]), 1:2)
  }
  expect_columns(screen_pairs(x, y, "bolt", "gaussian", ksa_threshold = 1), pair_columns)
  expect_columns(screen_pairs(formula = y ~ ., data = frame, rank_by = "p_value"), pair_columns)
  expect_identical(frame |> screen_pairs(y ~ .), screen_pairs(y ~ ., frame))
  for (family in c("binomial", "poisson", "Gamma", "inverse.gaussian", "multinomial")) {
    screen <- screen_pairs(x, draw_response(family, x[, 1]), family = family, keep = 2)
    expect_identical(summary(screen)$family, family)
  }
})

test_that("a screen keeps its released methods", {
  screen <- screen_pairs(x, y, "ssi", keep = 8)
  expect_output(expect_invisible(print(x = screen, n = 3, digits = 3)), "x1")
  brief <- summary(object = screen, alpha = 0.01)
  expect_elements(
    brief, "summary.pair_screen", "method", "family", "n", "p", "tested", "kept",
    "significant", "skipped", "best", "hubs"
  )
  expect_equal(unlist(brief[c("n", "p", "tested", "kept")]), c(120, 6, 15, 8), ignore_attr = TRUE)
  expect_named(brief$skipped[1:3], c("column", "name", "reason"))
  expect_named(brief$hubs[1:3], c("column", "name", "pairs"))
  expect_equal(nrow(brief$best), 5)
  expect_output(print(brief), "x1")
  expect_s3_class(screen[1:2, ], "pair_screen")
  for (plain in list(tidy(screen), rbind(screen, screen), screen[1:2])) {
    expect_identical(class(plain), "data.frame")
  }
  expect_columns(tidy(screen), pair_columns)
  expect_draws(plot(x = screen, type = "rank", n = 2, alpha = 0.1, main = "Ranks"), screen)
  expect_draws(plot(screen, "network"), screen)
})

test_that("shards and futures give the whole screen", {
  whole <- screen_pairs(x, y, keep = 5)
  shards <- lapply(2:1, function(k) screen_pairs(x, y, keep = 5, shard = c(k, 2)))
  expect_identical(merge_screens(screens = shards), whole)
  skip_if_not_installed("future")
  folder <- withr::local_tempdir()
  expect_identical(future_screen_pairs(x, y, keep = 5, shards = 2, checkpoint = folder), whole)
  expect_identical(future_screen_pairs(x = y ~ ., data = frame, keep = 5), whole)
})

test_that("screen_main() keeps its released arguments and methods", {
  main <- screen_main(
    x = x, y = y, method = "bolt", family = "gaussian", keep = 3, alpha = 1, threshold = 0,
    rank_by = "statistic", levels = 4, response_levels = 3, binning = "width",
    covariates = age, extra = diet, threads = 1, progress = FALSE
  )
  for (screen in list(main, screen_main(formula = y ~ ., data = frame))) {
    expect_s3_class(screen, "main_screen")
    expect_columns(screen, i = "integer", var = "character", statistic_columns)
  }
  expect_output(print(main, n = 2), main$var[1])
  expect_identical(class(tidy(main)), "data.frame")
  expect_identical(class(rbind(main, main)), "data.frame")
})

test_that("one pair can be tabulated and drawn", {
  counts <- pair_table(
    x = x, y = y, i = 1, j = "diet", family = "gaussian", levels = 4, response_levels = 3,
    binning = "frequency", covariates = age, extra = diet
  )
  expect_s3_class(counts, "table")
  expect_identical(dim(counts), c(4L, 4L, 3L))
  expect_equal(sum(pair_table(y ~ x1 + x2, data = frame)), 120)
  withr::local_pdf(NULL)
  cells <- expect_invisible(plot_pair(
    x = x, y = y, i = 1, j = 2, family = "gaussian", levels = 2, binning = "frequency",
    covariates = age, extra = diet, main = "A pair", ylab = "Residual"
  ))
  expect_elements(cells, "data.frame", "i", "j", "n", "mean", "se")
  expect_elements(plot_pair(Species ~ ., 1, 2, data = iris), "data.frame", "class")
})

test_that("filesets keep their released shapes", {
  counts <- matrix(rbinom(480, 2, 0.4), 120)
  fileset <- read_plink(prefix = write_fileset(counts, 1 + (y > 0), position = 1:4 * 100))
  expect_elements(
    fileset, "plink_fileset", "samples", "markers", "bed", "markers_per_file", "format_version",
    "stamps"
  )
  text <- function(...) sapply(c(...), function(name) "character")
  expect_columns(fileset$samples, text("fid", "iid", "father", "mother", "sex", "phenotype"))
  expect_columns(
    fileset$markers, text("chromosome", "id"), position = "double", text("allele1", "allele2")
  )
  expect_equal(dim(fileset), c(120, 4))
  expect_identical(dimnames(fileset), list(paste0("id", 1:120), paste0("snp", 1:4)))
  expect_identical(unname(as.matrix(fileset)), counts)
  expect_identical(unname(fileset[-1, "snp2", drop = FALSE]), counts[-1, 2, drop = FALSE])
  expect_output(print(fileset), "120")
  screen <- suppressMessages(screen_pairs(fileset, min_maf = 0.05, min_distance = 150))
  expect_columns(
    screen, pair_columns, chr_i = "character", pos_i = "double", chr_j = "character",
    pos_j = "double", r2 = "double"
  )
  expect_equal(nrow(screen), 3)
  expect_equal(nrow(screen_main(counts, y, min_maf = 0.05)), 4)
  expect_equal(nrow(suppressWarnings(screen_main(10 * counts, y, min_maf = 0.05))), 4)
  file <- write_text(c("FID IID height", paste0("id", 120:1, " id", 120:1, " ", 120:1 + 0.5)))
  traits <- read_phenotypes(file = file, fileset = fileset)
  expect_columns(traits, text("FID", "IID"), height = "double")
  expect_equal(traits$height, 1:120 + 0.5)
})

test_that("a lasso keeps its released arguments and methods", {
  fit <- pair_lasso(
    x = x, y = y, keep = 3, covariates = age, extra = diet, glmnet_alpha = 0.9,
    hierarchy = TRUE, nlambda = 8, lambda.min.ratio = 0.01, standardize = TRUE,
    intercept = TRUE, thresh = 1e-8, maxit = 1e5, dfmax = 20, pmax = 20, type.gaussian = "naive"
  )
  expect_elements(fit, "pair_lasso", "family", "screen", "lambda", "nzero", "dev.ratio")
  expect_identical(fit$family, "gaussian")
  expect_s3_class(fit$screen, "pair_screen")
  predicted <- predict(object = fit, newx = x, s = 1:2 / 10, covariates = age, extra = diet)
  expect_identical(dim(predicted), c(120L, 2L))
  expect_s4_class(coef(object = fit, s = 0.1), "sparseMatrix")
  expect_identical(predict(fit, s = 0.1, type = "coefficients"), coef(fit, 0.1))
  expect_true("x1:x2" %in% unlist(predict(fit, s = 0.1, type = "nonzero")))
  terms <- tidy(x = fit, s = 0.1)
  expect_columns(
    terms, term = "character", kind = "character", estimate = "double", lambda = "double"
  )
  expect_setequal(terms$kind, c("intercept", "covariate", "main", "pair"))
  expect_named(glance(x = fit, s = 0.1)[1:5], c("nobs", "lambda", "mains", "pairs", "dev.ratio"))
  expect_elements(summary(object = fit, s = 0.1), "summary.pair_lasso", "terms", "fit")
  expect_output(print(summary(fit), n = 3), "x1:x2")
  expect_output(print(fit), "lasso")
  expect_error(fitted(fit), class = "boltssi_error")
  expect_error(residuals(fit), class = "boltssi_error")
  expect_draws(plot(x = fit, n = 2, main = "Path"), fit)
})

test_that("a cross-validated lasso keeps its released arguments and methods", {
  fit <- cv_pair_lasso(
    x = Species ~ ., data = iris, keep = 1, nfolds = 3, glmnet_alpha = 1, hierarchy = FALSE,
    lambda = c(0.2, 0.1, 0.05), type.measure = "class", type.multinomial = "grouped"
  )
  expect_s3_class(fit, "pair_lasso")
  expect_elements(
    fit, "cv_pair_lasso", "cvm", "cvsd", "cvup", "cvlo", "name", "lambda.min", "lambda.1se",
    "foldid"
  )
  for (type in c("link", "response")) {
    expect_identical(dim(predict(fit, newdata = iris, type = type)), c(150L, 3L, 1L))
  }
  expect_type(predict(fit, iris, "lambda.min", "class"), "character")
  expect_named(coef(fit, "lambda.1se"), levels(iris$Species))
  expect_named(tidy(fit)[1:5], c("term", "kind", "estimate", "lambda", "class"))
  expect_named(glance(fit)[6:9], c("cvm", "cvsd", "lambda.min", "lambda.1se"))
  expect_draws(plot(x = fit, type = "cv"), fit)
  expect_draws(plot(fit, type = "path", n = 2, class = "setosa"), fit)
  folds <- rep(1:3, 40)
  binary <- cv_pair_lasso(
    x, y > 0, keep = 0, foldid = folds, nlambda = 4, type.logistic = "modified.Newton"
  )
  expect_equal(binary$foldid, folds)
})

test_that("the BOLTSSIRR functions keep their shapes", {
  expect_identical(SSI(x = x, y = y)[, 2:3], t(combn(6, 2)) - 1)
  best <- BOLT_SSI(X = x, y = y, extra_pairs = 2, code_num = 3, thread_num = 1)
  expect_identical(dim(best), 2:3)
  expect_equal(best[1, 1:2], 1:2)
  path <- BOLT_SSI_RR(X = x, y = y, extra_pairs = 2, code_num = 3, nLambda = 7, thread_num = 1)
  fit <- CV_BOLT_SSI_RR(
    X = x, y = y, extra_pairs = 2, code_num = 3, nfold = 3, nLambda = 7, thread_num = 1
  )
  expect_shape <- function(elements, shape) {
    expect_identical(unique(lapply(elements, dim)), list(shape))
  }
  for (model in list(path, fit)) {
    expect_shape(model[c("lambdas", "covs", "cve", "cvse")], c(7L, 1L))
    expect_shape(model[c("xcenter", "xs")], c(1L, 8L))
    expect_shape(model["beta"], 8:7)
    expect_shape(model["pairs"], c(4L, 1L))
    expect_s4_class(model$beta, "dgCMatrix")
    expect_true(all(lengths(model[c("iter", "lambda_min")]) == 1L))
  }
  expect_shape(fit[c("cvm", "cvsd", "cvup", "cvlo", "nzero", "auc", "R2")], c(7L, 1L))
  expect_equal(fit$lambda_min, fit$lambdas[fit$index_min])
  expect_gte(fit$lambda_1se, fit$lambda_min)
  expect_identical(dim(BOLT_Predict(X = x, fit = fit)), c(120L, 1L))
  expect_draws(plotPath(fit = path), path)
  expect_draws(plotCVFit(fit = fit), fit)
  expect_equal(AUC(d = c(0, 0, 1, 1), pred = c(0.1, 0.4, 0.35, 0.8), ignored = TRUE), 0.75)
})
