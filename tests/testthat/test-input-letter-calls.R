counts_of <- function(...) {
  c(as_genotypes(cbind(c(...))))
}

test_that("each spelling of a call gives its count of the later allele", {
  spellings <- list(
    c("AA", "AG", "GA", "GG", "NN"), c("a/a", "a/g", "G|A", "G G", "--"),
    c("A", "R", "AG", "G", "N"), c("AA", "AB", "BA", "BB", "NC"), c("DD", "DI", "ID", "II", ""),
    c("A/A", "A/AT", "AT/A", "AT/AT", "./."), c("0/0", "0/1", "1|0", "1", "."),
    c("1 1", "1 2", "2 1", "2 2", "0 0"), c(11, 12, 21, 22, 0), c("CC", "Y", "TC", " TT", "00")
  )
  for (calls in spellings) {
    expect_identical(expect_silent(counts_of(calls)), c(0L, 1L, 1L, 2L, NA))
  }
  iupac <- rbind(c("R", "Y", "S", "W", "K", "M"), c("G", "T", "G", "T", "T", "C"))
  expect_identical(c(as_genotypes(iupac)), rep(1:2, 6L))
  expect_message(expect_identical(counts_of("AG", "A-", "NG"), c(1L, NA, NA)), "Read 2 calls")
  expect_identical(c(as_genotypes(cbind("1/1", "0/0"))), c(2L, 0L))
})

test_that("new samples are coded like the earlier ones", {
  calls <- cbind(a = c("AA", "AG", "GG"), b = c("TT", "CC", "CT"), c = "AA")
  expect_message(first <- as_genotypes(calls), "single allele or none occurs in 1 column")
  alleles <- attr(first, "counted")
  expect_identical(alleles, c(a = "G", b = "T", c = NA))
  for (k in 1:3) {
    again <- as_genotypes(calls[k, 3:1, drop = FALSE], counted = alleles)
    expect_identical(again[1L, ], first[k, 3:1])
  }
  expect_identical(as_genotypes(calls, counted = c("a", "C", "A"))[1L, ], c(a = 2L, b = 0L, c = 2L))
  expect_error(as_genotypes(calls, counted = c("T", "T", "A")), "\"a\" .* `counted` gives \"T\"")
  expect_error(as_genotypes(calls, counted = "A"), "each of the 3 columns")
  expect_error(as_genotypes(calls, counted = alleles[-2L]), "exactly one allele for \"b\"")
})

test_that("what is not a biallelic call is refused", {
  expect_error(counts_of("AA", "AG", "AT"), "has the alleles \"A\", \"G\", \"T\"")
  expect_error(counts_of("AA", "failed"), "has \"failed\" in row 2")
  expect_error(counts_of("AA", "A/G/G"), "has \"A/G/G\" in row 2")
  expect_error(as_genotypes(data.frame(id = "s1", m = "AG")), "Column \"id\".*leave the column out")
  expect_identical(c(as_genotypes(cbind(c("AG", "failed")), missing = "failed")), c(1L, NA))
})

test_that("the letters that PLINK writes give the counts that it does", {
  prefix <- test_data("plink", "bedmatrix", "example")
  ped <- paste0(run_plink("--bfile", prefix, "--recode", "compound-genotypes"), ".ped")
  calls <- utils::read.table(ped, colClasses = "character")[-(1:6)]
  counts <- as_genotypes(calls, counted = read_plink(prefix)$markers$allele1)
  expect_identical(c(counts), c(recoded_by_plink(prefix)))
})

test_that("each spelling of a deletion is an allele", {
  for (calls in list(c("++", "+-", "--", "NN"), c("AA", "A-", "--", "NN"), c("+", "0", "-", "N"))) {
    expect_message(expect_identical(counts_of(calls), c(0:2, NA)), "as a deletion in 1 column")
  }
  expect_identical(counts_of("I", "I", "D", "N"), c(2L, 2L, 0L, NA))
  inbred <- cbind(indel = c("A", "-", "N"), snp = c("A", "-", "G"))
  counts <- as_genotypes(inbred, deletions = TRUE)
  expect_identical(c(counts), c(0L, 2L, NA, 0L, NA, 2L))
  expect_identical(as_genotypes(inbred, counted = attr(counts, "counted")), counts)
  plain <- suppressMessages(as_genotypes(cbind(c("AA", "A-", "--")), deletions = FALSE))
  expect_identical(c(plain), c(0L, NA, NA))
})
