phenotype_of <- function(...) {
  values <- c(...)
  fam_phenotype(fileset_of(letters[seq_along(values)], values))
}

test_that("a case/control .fam phenotype follows PLINK's rules", {
  expect_message(
    y <- phenotype_of(1, 2, 0, -9, NA, 2), "2 cases, 1 control, 3 missing"
  )
  expect_identical(as.character(y), c("control", "case", NA, NA, NA, "case"))
})

test_that("zero is a value in a quantitative .fam phenotype", {
  expect_message(
    y <- phenotype_of("0", "1", "2.5", "-9.0", "NA"),
    "3 quantitative values, 2 missing"
  )
  expect_identical(y, c(0, 1, 2.5, NA, NA))
})

test_that("an unusable .fam phenotype says why", {
  expect_error(phenotype_of(-9, 0, NA), "fam\" has no phenotype")
  expect_error(phenotype_of(2, 0, -9), "fam\" has no controls")
  expect_error(phenotype_of(1, 1, -9), "fam\" has no cases")
  expect_error(phenotype_of(0, 1, -9), "coded 0/1.*pass `y`")
  expect_error(phenotype_of(1, 2, "ill"), "sample \"c\" .* is \"ill\"")
})

test_that("scores of 0, 1 and 2 in a .fam are pointed to `y`", {
  expect_message(phenotype_of(0, 1, 2), "0 is missing. If the values are scores, pass them as `y`")
  fileset <- read_plink(write_fileset(random_genotypes(30L), rep(0:2, 10L)))
  expect_error(screen_pairs(fileset, family = "gaussian"), "only 0, 1 and 2.*pass them as `y`")
})

test_that("public .fam phenotypes are counted as PLINK counts them", {
  for (name in c("bigsnpr/example", "bedmatrix/example")) {
    prefix <- test_data("plink", name)
    y <- suppressMessages(fam_phenotype(read_plink(prefix)))
    out <- run_plink("--bfile", prefix, "--make-bed")
    counts <- paste(sum(y == "case"), "are cases and", sum(y == "control"), "are controls")
    expect_match(readLines(paste0(out, ".log")), counts, all = FALSE)
  }
  phenotype <- function(name) fam_phenotype(read_plink(test_data(name)))
  expect_error(phenotype("plink/bglr/sample"), "no controls")
  expect_error(phenotype("plink/bigsnpr/example-missing"), "no phenotype")
  expect_error(phenotype("plink/fastlmm/some_missing"), "no phenotype")
})
