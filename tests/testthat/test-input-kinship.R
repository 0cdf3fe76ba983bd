test_that("a dense or sparse kinship becomes its connected blocks", {
  withr::local_seed(1)
  for (count in c(1, 3, 12, 60)) {
    block <- sample.int(count, 32, TRUE)
    kinship <- shuffled_kinship(block)
    sparse <- Matrix::Matrix(kinship, sparse = TRUE)
    for (given in list(kinship, sparse, Matrix::Matrix(kinship, sparse = FALSE))) {
      blocks <- kinship_of(given)
      expect_identical(blocks$block, match(block, unique(block)))
      expect_identical(whole_matrix(blocks), kinship)
    }
    rows <- sort(sample.int(32, 11))
    expect_identical(whole_matrix(subset_kinship(blocks, rows)), kinship[rows, rows])
    expect_identical(whole_matrix(subset_kinship(blocks, -rows)), kinship[-rows, -rows])
  }
  expect_identical(kinship_of(Matrix::Diagonal(32)), list(block = 1:32, values = rep(1, 32)))
})

test_that("it is matched by ID, and only the analysed rows need be in it", {
  withr::local_seed(2)
  kinship <- shuffled_kinship(sample.int(6, 34, TRUE))
  dimnames(kinship) <- rep(list(sample(c(rownames(mtcars)[-1], "a", "b", "c"))), 2)
  blocks <- suppressMessages(kinship_of(kinship, mtcars[3:6], replace(mtcars$mpg, 1, NA)))
  used <- rownames(mtcars)[-1]
  expect_identical(whole_matrix(blocks), unname(kinship[used, used]))
  expect_error(kinship_of(kinship, mtcars[3:6]), "lacks 1 ID of `x`: \"Mazda RX4\"")
  expect_error(suppressMessages(kinship_of(kinship)), "has 34 rows but `x` has 32")
  expect_message(kinship_of(kinship[1:32, 1:32]), "paired by position")
})

test_that("a matrix that is no covariance is refused with the cause", {
  with_entry <- function(at, value) replace(diag(32), at, value)
  for (form in list(identity, function(k) Matrix::Matrix(k, sparse = TRUE))) {
    expect_error(kinship_of(form(with_entry(cbind(2, 5), 0.5))), "not symmetric.*row 2 with row 5")
    expect_error(
      kinship_of(form(with_entry(cbind(4:5, 5:4), 1.5))), "eigenvalue is -0.5 .*2 rows .*row 4"
    )
    expect_error(kinship_of(form(with_entry(cbind(4, 4), NA))), "holds NA")
    expect_error(kinship_of(form(diag(32)[, -1])), "must be square")
    expect_error(kinship_of(form(diag(0, 32))), "0 everywhere")
  }
  expect_error(kinship_of("file.grm"), "must be a numeric matrix")
  withr::local_seed(3)
  singular <- signif(tcrossprod(scale(matrix(stats::rnorm(320), 32))) / 10, 6)
  expect_identical(whole_matrix(kinship_of(singular)), singular)
})

test_that("a block too large for memory is refused before it is formed", {
  withr::local_options(boltssi.memory = 1e9)
  n <- 20000
  bands <- list(rep(1, n), rep(0.1, n))
  chain <- Matrix::bandSparse(n, k = 0:1, diagonals = bands, symmetric = TRUE)
  x <- cbind(seq_len(n), 1)
  expect_error(kinship_of(chain, x, x[, 1]), "joins 20,000 rows in one block")
})

test_that("slightly negative eigenvalues go to the diagonal, whatever the order of the rows", {
  withr::local_seed(4)
  g <- matrix(rbinom(120 * 90, 2, 0.3), 120)
  g[runif(length(g)) < 0.005] <- NA
  y <- rnorm(120)
  out <- run_plink2("--bfile", write_fileset(g), "--make-rel", "square")
  kinship <- unname(as.matrix(utils::read.table(paste0(out, ".rel"))))
  parts <- eigen(kinship)
  expect_lt(min(parts$values), -0.005)
  expect_message(mended <- whole_matrix(kinship_of(kinship, g, y)), "least eigenvalue is -0.0")
  expect_equal(mended - kinship, diag(-min(parts$values), 120), tolerance = 0.1)
  expect_gte(min(eigen(mended)$values), 0)
  turned <- suppressMessages(kinship_of(kinship[120:1, 120:1], g, y))
  expect_identical(whole_matrix(turned), mended[120:1, 120:1])
  test <- function(k) suppressMessages(test_pairs(g[, 1:9], y, cbind(3, 7), kinship = k))$statistic
  clipped <- parts$vectors %*% (pmax(parts$values, 0) * t(parts$vectors))
  expect_equal(test(kinship), test(clipped), tolerance = 0.01)
  expect_warning(kinship_of(kinship - diag(0.1, 120), g, y), "eigenvalue is -0.1")
  expect_error(kinship_of(as.matrix(dist(g)), g, y), "holds no distances") |> suppressMessages()
})

test_that("leftover row numbers do not reorder a kinship", {
  withr::local_seed(5)
  kinship <- shuffled_kinship(sample.int(6, 32, TRUE))
  named <- structure(kinship, dimnames = rep(list(sample(32)), 2))
  x <- data.frame(mtcars[3:6], row.names = NULL)[sample(32), ]
  expect_warning(blocks <- kinship_of(named, x), "integers, which are positions")
  expect_identical(whole_matrix(blocks), kinship)
  expect_warning(problem_of(hp ~ wt + disp, x, kinship = named), "integers, which are positions")
  expect_error(kinship_of(named, x[-1, ], mtcars$mpg[-1]), "make them text")
  expect_warning(kinship_of(named, as.matrix(x)), "may be mere row numbers")
  x$id <- rev(rownames(named))
  blocks <- expect_silent(problem_of(hp ~ wt + disp, x, kinship = named))$kinship
  expect_identical(whole_matrix(blocks), kinship[32:1, 32:1])

  dimnames(named) <- list(1001:1032, 1001:1032)
  blocks <- expect_silent(kinship_of(named, data.frame(mtcars[3:6], row.names = 1032:1001)))
  expect_identical(whole_matrix(blocks), kinship[32:1, 32:1])
  x <- data.frame(mtcars[3:6], row.names = 1033:1002)
  blocks <- suppressMessages(kinship_of(named, x, replace(mtcars$mpg, 1, NA)))
  expect_identical(whole_matrix(blocks), kinship[32:2, 32:2])
})
