through_text <- function(x, reader = utils::read.table, ..., options = list()) {
  lines <- utils::capture.output(utils::write.table(x, ...))
  do.call(reader, c(list(text = lines), options))
}

test_that("a square table is the same however it was written and read", {
  withr::local_seed(1)
  k <- round(shuffled_kinship(rep(1:3, 4)) + 0.05, 3)
  for (ids in list(1001:1012, paste0("line-", 1:12), sprintf("%03d", 1:12), 1e5 * 1:12)) {
    text <- format(ids, scientific = FALSE, trim = TRUE, justify = "none")
    order <- sample(12)
    x <- fileset_of(text[order])
    named <- structure(k, dimnames = list(ids, ids))
    joined <- paste(text, text, sep = "_")
    forms <- list(
      through_text(named), through_text(named, col.names = FALSE),
      through_text(named, col.names = FALSE, options = list(row.names = 1)),
      through_text(named, row.names = FALSE, options = list(header = TRUE)),
      through_text(named, utils::read.csv, sep = ",", col.names = NA),
      through_text(named, utils::read.csv, sep = ",", col.names = NA, options = c(row.names = 1)),
      through_text(named, utils::read.delim, sep = "\t", dec = ",", col.names = NA),
      data.frame(taxa = ids, k), data.frame(V1 = ids, V2 = ids, k), cbind(text, k),
      cbind(data.frame(IID = ids), k),
      structure(k, dimnames = list(joined, joined)), named[, 12:1],
      replace(named, upper.tri(k), NA), replace(named, lower.tri(k), 0)
    )
    for (form in forms) {
      expect_identical(whole_matrix(expect_silent(kinship_of(form, x, 1:12))), k[order, order])
    }
  }
  x <- fileset_of(12:1)
  bare <- through_text(k, row.names = FALSE, col.names = FALSE)
  numbered <- through_text(k, utils::read.csv, sep = ",", col.names = NA)
  for (form in list(bare, as.matrix(bare), numbered, cbind(bare, V13 = NA))) {
    expect_identical(whole_matrix(expect_silent(kinship_of(form, x, 1:12))), k)
  }
  expect_identical(whole_matrix(kinship_of(bare[12:1, 12:1], x, 1:12)), k[12:1, 12:1])
  expect_warning(kinship_of(data.frame(k), x, 1:12), "taken as made up")
  expect_identical(whole_matrix(kinship_of(data.frame(taxa = 12:1, k), x, 1:12)), k)
  named <- structure(k, dimnames = list(1:12, 1:12))
  for (options in list(list(), list(row.names = 1))) {
    form <- through_text(named, utils::read.csv, sep = ",", col.names = NA, options = options)
    expect_identical(whole_matrix(expect_silent(kinship_of(form, x, 1:12))), k[12:1, 12:1])
  }
})

test_that("the table of read_phenotypes() is a kinship", {
  withr::local_seed(2)
  k <- round(shuffled_kinship(rep(1:2, 4)), 3)
  ids <- letters[1:8]
  lines <- paste(c("IID", ids), apply(rbind(ids, k), 1, paste, collapse = " "))
  x <- fileset_of(c("h", "z", ids[1:6]))
  table <- suppressMessages(read_phenotypes(write_text(lines), x))
  blocks <- suppressMessages(kinship_of(table, x, c(1, NA, 2:7)))
  expect_identical(whole_matrix(blocks), k[c(8, 1:6), c(8, 1:6)])
  expect_error(kinship_of(table, x, 1:8), "lacks 1 ID of `x`: \"z z\"")
})

test_that("a table that is no kinship is refused with the cause", {
  x <- fileset_of(letters[1:8])
  k <- structure(diag(8), dimnames = list(letters[1:8], LETTERS[1:8]))
  expect_error(kinship_of(k, x, 1:8), "row names differ")
  header <- through_text(k, row.names = FALSE)
  expect_error(kinship_of(header, x, 1:8), "\"A\" in row 1.*header = TRUE")
  expect_error(kinship_of(data.frame(IID = letters[1:8], family = 1:2), x, 1:8), "to `groups`")
})
