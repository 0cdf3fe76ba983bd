test_that("a row for each two relatives gives the matrix", {
  withr::local_seed(1)
  k <- shuffled_kinship(sample.int(4, 20, TRUE))
  ids <- 1001:1020
  order <- sample(20)
  x <- fileset_of(ids[order])
  for (kept in list(k > 0, k > 0 & !upper.tri(k), k >= 0)) {
    at <- which(kept, arr.ind = TRUE)
    table <- data.frame(a = ids[at[, 1]], b = ids[at[, 2]], value = k[at])[sample(nrow(at)), ]
    for (form in list(table, as.matrix(table), table[c(1, 1, 2, 2, 3)])) {
      expect_identical(whole_matrix(expect_silent(kinship_of(form, x, 1:20))), k[order, order])
    }
  }
  from_zero <- data.frame(at - 1, k[at])
  expect_message(blocks <- kinship_of(from_zero, x, 1:20), "in the order of `x`")
  expect_identical(whole_matrix(blocks), k)
  expect_error(kinship_of(table, unname(x[, , drop = FALSE]), 1:20), "rows of `x` have no IDs")
  expect_error(kinship_of(table, fileset_of(letters[1:20]), 1:20), "does not match the samples")
  expect_error(kinship_of(rbind(table, c(1001, 1002, 9)), x, 1:20), "both .* and 9")
  expect_error(kinship_of(table[table$a != 1001, ], x, 1:20), "only 19 of its 20")
  expect_error(kinship_of(table[0, ], x, 1:20), "lists no relatives")
})

test_that("PLINK's tables of pairs agree with its matrices", {
  withr::local_seed(2)
  parent <- function() matrix(rbinom(10 * 2000, 2, 0.4), 10)[c(1:10, 1:6), ]
  gamete <- function(alleles) matrix(rbinom(length(alleles), 1, alleles / 2), 16)
  g <- gamete(parent()) + gamete(parent())
  rownames(g) <- 16:1
  prefix <- write_fileset(g)
  x <- read_plink(prefix)
  read <- function(out, ending, ...) utils::read.table(paste0(out, ending), comment.char = "", ...)
  taken <- function(table) whole_matrix(suppressMessages(kinship_of(table, x, 1:16)))
  square <- function(...) unname(as.matrix(read(...)))
  plink2 <- function(...) run_plink2("--bfile", prefix, ...)

  king <- square(plink2("--make-king", "square"), ".king")
  table <- read(plink2("--make-king-table", "--king-table-filter", 0.12), ".kin0", header = TRUE)
  expect_equal(taken(table), king * (king > 0.12))
  within <- stats::setNames(table[-3], c("FID", "ID1", "ID2", "N_SNP", "HetHet", "IBS0", "Kinship"))
  expect_equal(taken(within[-1]), king * (king > 0.12))

  listed <- read(plink2("--make-grm-list", "--bad-freqs"), ".grm")
  expect_equal(taken(listed), taken(square(plink2("--make-rel", "square", "--bad-freqs"), ".rel")))

  table <- read(run_plink("--bfile", prefix, "--genome", "--min", 0.3), ".genome", header = TRUE)
  at <- cbind(17 - table$IID1, 17 - table$IID2)
  expect_equal(taken(table), replace(diag(16), rbind(at, at[, 2:1]), table$PI_HAT))
})

test_that("samples without a listed relative are unrelated", {
  x <- fileset_of(letters[1:6])
  table <- data.frame(id1 = c("b", "y"), id2 = c("e", "z"), kinship = 0.25)
  expect_message(
    expect_message(blocks <- kinship_of(table, x, 1:6), "does not list 4 samples"), "taken as 0.5"
  )
  expect_identical(whole_matrix(blocks), replace(diag(0.5, 6), cbind(c(2, 5), c(5, 2)), 0.25))
  one <- suppressMessages(kinship_of(transform(table[1, ], kinship = 0.5), x, 1:6))
  expect_identical(whole_matrix(one), 2 * whole_matrix(blocks))
})
