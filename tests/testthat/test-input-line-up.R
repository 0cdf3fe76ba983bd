cohort <- function(ids = 1000001:1000090) {
  withr::local_seed(1)
  n <- length(ids)
  g <- matrix(rbinom(n * 4, 2, 0.4), n, dimnames = list(ids, paste0("m", 1:4)))
  table <- data.frame(
    FID = ids, IID = ids, bmi = g[, 1] * g[, 2] + rnorm(n), age = sample(20:80, n, TRUE),
    diet = rnorm(n), w = runif(n), family = rep_len(1:45, n), row.names = NULL
  )
  list(g = g, x = read_plink(write_fileset(g)), table = table)
}

quietly <- function(code) suppressMessages(code)

test_that("every argument takes a table with IDs, in any order", {
  d <- cohort()
  part <- function(name) d$table[sample(90), c("FID", "IID", name)]
  fields <- c("y", "covariates", "weights", "offset", "groups")
  for (x in list(d$x, d$g, as.data.frame(d$g), Matrix::Matrix(d$g, sparse = TRUE))) {
    right <- with(d$table, problem_of(
      x, bmi,
      covariates = age, extra = diet, weights = w, offset = diet, groups = family
    ))
    problem <- expect_silent(problem_of(
      x, part("bmi"),
      covariates = part("age"), extra = part("diet"), weights = part("w"), offset = part("diet"),
      groups = part("family")
    ))
    expect_identical(problem[fields], right[fields])
    expect_identical(problem$data$names, c(colnames(d$g), "diet"))
    expect_identical(c(read_columns(problem$data, 5)), d$table$diet)
  }
  fit <- function(form) deviance(lm(form, cbind(d$table, d$g)))
  right <- 90 * log(fit(bmi ~ age + m1 + m2) / fit(bmi ~ age + m1 * m2))
  tested <- test_pairs(d$x, part("bmi"), cbind(1, 2), method = "ssi", covariates = part("age"))
  expect_equal(tested$statistic, right)
  withr::local_pdf(NULL)
  expect_identical(plot_pair(d$x, part("bmi"), 1, 2), plot_pair(d$x, d$table$bmi, 1, 2))
  expect_identical(problem_of(d$x, d$table$bmi, groups = d$table[1:2])$groups, 1:90)
  expect_error(problem_of(d$x, d$table[1:2]), "nothing but the samples' IDs")
  expect_error(find_interactions(d$x, data.frame(eid = d$table$IID)), "has no trait")
  text <- cbind(IID = rownames(d$g), age = d$table$age)[90:1, ]
  expect_equal(problem_of(d$x, text)$y, d$table$age)
})

test_that("a column of IDs is found under any name and spelling, and is no trait", {
  for (ids in list(1e5 * 1:90, sprintf("%04d", 101:190), paste0("s", 1:90))) {
    d <- cohort(format(ids, scientific = FALSE, trim = TRUE, justify = "none"))
    order <- sample(90)
    code <- utils::type.convert(ids, as.is = TRUE)
    tables <- list(
      data.frame(d$table[c("bmi", "age")], code), data.frame(code, again = code, d$table[3:4]),
      data.frame(code = paste(d$table$FID, d$table$IID, sep = "_"), d$table[3:4])
    )
    right <- tidy(find_interactions(d$x, d$table[3:4], alpha = 1))
    for (table in c(tables, if (is.numeric(code)) list(as.matrix(tables[[1]])))) {
      expect_message(found <- find_interactions(d$x, table[order, ], alpha = 1), "\"code\" of `y`")
      expect_identical(tidy(found), right)
    }
  }
})

test_that("a measure is not taken for IDs that count from 1", {
  d <- cohort(1:90)
  problem <- expect_silent(problem_of(d$x, d$table$bmi, covariates = d$table[4:5]))
  expect_identical(ncol(problem$covariates), 2L)
  table <- data.frame(no = 90:1, bmi = rev(d$table$bmi))
  expect_warning(problem <- problem_of(d$x, table), "If it is a measure")
  expect_identical(problem$y, d$table$bmi)
  expect_error(problem_of(d$x, cbind(table, rank = 1:90)), "could each hold the sample IDs")
  runs <- data.frame(run = 1:90, age = d$table$age)
  expect_identical(ncol(problem_of(d$g, d$table$bmi, covariates = runs)$covariates), 2L)
})

test_that("samples on one side only are counted, and families tell equal IIDs apart", {
  d <- cohort()
  table <- rbind(d$table[90:3, 1:3], data.frame(FID = 7, IID = 7, bmi = 0))
  said <- capture_messages(problem <- problem_of(d$x, table))
  expect_match(paste(said, collapse = ""), "lacks 2 samples.*Ignored 1 sample.*Dropped 2 rows")
  expect_identical(problem$y, d$table$bmi[3:90])
  expect_warning(problem_of(d$x, transform(d$table[2:3], IID = 1:90)), "paired by position")
  expect_error(problem_of(d$x, transform(d$table[-1, 2:3], IID = 1:89)), "does not match")
  twice <- d$table[c(1, 1:90), c(2, 4)]
  expect_error(problem_of(d$x, d$table$bmi, covariates = twice), "2 rows for the sample")

  d$x$samples[c("fid", "iid")] <- d$table[1:2] <- list(rep(c("f", "g"), each = 45), paste(1:45))
  expect_identical(problem_of(d$x, d$table[90:1, 1:3])$y, d$table$bmi)
  expect_error(problem_of(d$x, d$table[90:1, 2:3]), "Give its FIDs")
})

test_that("names move no row of an argument that has one for each sample", {
  d <- cohort(paste0("s", 1:90))
  y <- stats::setNames(d$table$bmi, d$table$IID)
  expect_warning(problem <- problem_of(d$x, rev(y)), "another order")
  expect_identical(problem$y, rev(d$table$bmi))
  expect_identical(quietly(problem_of(d$x, rev(y[-1])))$y, d$table$bmi[-1])
  d <- cohort(90:1)
  expect_error(problem_of(d$x, stats::setNames(d$table$bmi, 1:90)[-1]), "has 89 values")
  expect_silent(problem_of(d$x, d$table[sample(90), "bmi", drop = FALSE]))
})

test_that("a bare column beside a reordered table gets a warning", {
  d <- cohort()
  table <- d$table[90:1, ]
  expect_warning(problem_of(d$x, table[2:3], covariates = table$age), "`covariates` has none")
  expect_warning(problem_of(d$x, table$bmi, covariates = table[c(2, 4)]), "`y` has none")
  expect_silent(problem_of(d$x, table[2:3], groups = "fid"))
  frame <- data.frame(d$table, d$g, row.names = NULL)
  side <- table[c(2, 4)]
  problem <- expect_silent(problem_of(bmi ~ m1 + m2, frame, covariates = side, weights = w))
  expect_equal(c(problem$covariates), d$table$age)
  expect_message(problem <- problem_of(unname(d$g), d$table[2:3], covariates = side), "none")
  expect_equal(c(problem$covariates), d$table$age)
})

test_that("a subject that labels repeated rows stays a covariate", {
  d <- cohort(paste0("s", 1:90))
  rows <- rep(1:10, 9)
  side <- data.frame(id = d$table$IID[rows], diet = d$table$diet)
  expect_identical(ncol(problem_of(d$g[rows, ], d$table$bmi, covariates = side)$covariates), 10L)
})

test_that("a lasso and its predictions take such tables", {
  d <- cohort()
  part <- function(name) d$table[sample(90), c("FID", "IID", name)]
  fit <- pair_lasso(
    d$x, part("bmi"),
    covariates = part("age"), extra = part("diet"), offset = part("w"), keep = 0, lambda = 0,
    thresh = 1e-14
  )
  peer <- lm(bmi ~ age + diet + m1 + m2 + m3 + m4 + offset(w), cbind(d$table, d$g))
  predicted <- quietly(predict(
    fit, subset(d$x, samples = 20:11),
    covariates = part("age"), extra = part("diet"), newoffset = part("w")
  ))
  expect_equal(predicted[, 1], fitted(peer)[20:11], tolerance = 1e-5)
})

test_that("several records for a sample repeat its predictors, as a group", {
  d <- cohort(paste0("s", 1:90))
  rows <- sample(c(1:90, 2:80))
  long <- data.frame(IID = d$table$IID[rows], y = d$table$bmi[rows] + rnorm(169), day = rnorm(169))
  w <- d$table$w[rows]
  right <- problem_of(d$g[rows, ], long$y, covariates = long$day, weights = w, groups = rows)
  for (x in list(d$x, d$g)) {
    for (covariates in list(long[-2], long$day)) {
      expect_message(
        problem <- problem_of(x, long[1:2], covariates = covariates, weights = d$table[c(2, 6)]),
        "169 records of 90 samples.*a group"
      )
      fields <- c("y", "covariates", "weights", "groups")
      expect_identical(problem[fields], right[fields])
      expect_identical(read_columns(problem$data, 1:4), read_columns(right$data, 1:4))
    }
  }
  by_family <- quietly(problem_of(d$x, long[1:2], groups = d$table$family))
  expect_identical(by_family$groups, d$table$family[rows])
  k <- diag(90) + 0.1
  for (given in list(k, structure(k, dimnames = rep(list(d$table$IID), 2)))) {
    problem <- quietly(problem_of(d$x, long[1:2], kinship = given))
    expect_identical(whole_matrix(problem$kinship), k[rows, rows])
    expect_null(problem$groups)
  }
  found <- quietly(find_interactions(d$x, long, alpha = 1))
  by_hand <- find_interactions(subset(d$x, samples = rows), long[-1], groups = "iid", alpha = 1)
  expect_equal(tidy(found), tidy(by_hand))
  expect_error(quietly(problem_of(d$x, long[1:2], method = "ssi")), "cannot allow for `groups`")
  halves <- data.frame(IID = d$table$IID[1:45], y = d$table$bmi)
  expect_error(quietly(problem_of(d$x, halves, covariates = d$table$age)), "could be either")
})

test_that("the lines of a cross may have several records", {
  skip_if_not_installed("qtl")
  withr::local_seed(1)
  map <- qtl::sim.map(c(50, 50), 3, include.x = FALSE)
  cross <- qtl::sim.cross(map, n.ind = 50, type = "riself")
  cross$pheno$id <- paste0("L", 1:50)
  cross <- qtl::calc.genoprob(cross)
  rows <- sample(rep(1:50, 2))
  problem <- quietly(problem_of(cross, data.frame(line = cross$pheno$id[rows], y = rnorm(100))))
  expect_identical(read_columns(problem$data, 1:6), read_columns(as_predictors(cross), 1:6)[rows, ])
})
