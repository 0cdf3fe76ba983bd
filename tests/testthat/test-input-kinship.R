# A positive definite matrix whose blocks are shuffled among the rows, and each joined in a chain.
shuffled_kinship <- function(block) {
  kinship <- diag(1 + stats::runif(length(block)))
  for (rows in split(seq_along(block), block)) {
    rows <- rows[sample.int(length(rows))]
    links <- cbind(rows[-1], rows[-length(rows)])
    kinship[links] <- kinship[links[, 2:1, drop = FALSE]] <- stats::runif(nrow(links), 0.1, 0.4)
  }
  kinship
}

whole_matrix <- function(kinship) {
  rows <- split(seq_along(kinship$block), kinship$block)
  at <- do.call(rbind, lapply(rows, function(own) as.matrix(expand.grid(own, own))))
  replace(diag(0, length(kinship$block)), at, kinship$values)
}

kinship_of <- function(kinship, x = unname(as.matrix(mtcars[3:6])), y = mtcars$mpg) {
  problem_of(x, y, kinship = kinship)$kinship
}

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
  expect_error(kinship_of(kinship), "has 34 rows but `x` has 32")
  expect_message(kinship_of(kinship[1:32, 1:32]), "paired by position")
})

test_that("a matrix that is no covariance is refused with the cause", {
  with_entry <- function(at, value) replace(diag(32), at, value)
  for (form in list(identity, function(k) Matrix::Matrix(k, sparse = TRUE))) {
    expect_error(kinship_of(form(with_entry(cbind(2, 5), 0.5))), "not symmetric.*row 2 with row 5")
    expect_error(
      kinship_of(form(with_entry(cbind(4:5, 5:4), 1.01))), "semi-definite.*2 rows .* with row 4"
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
