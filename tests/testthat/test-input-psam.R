psam_of <- function(...) {
  unname(as.matrix(read_psam(write_text(c(...)))))
}

test_that("each layout of a .psam gives the columns of a .fam", {
  expect_identical(psam_of("#IID", "a"), rbind(c("0", "a", "0", "0", "0", "-9")))
  expect_identical(
    psam_of("##made today", "#IID SID height SEX bmi", "a 1 170 f 22", "b 1 NA NA 25"),
    rbind(c("0", "a", "0", "0", "2", "170", "1"), c("0", "b", "0", "0", "0", "NA", "1"))
  )
  expect_identical(
    psam_of("#FID\tIID\tPAT\tMAT\tSEX\tsite\tx", "f\tCol 0\tp\tm\tM\t\t3", "f\tb\tp\tm\tF\t\t4"),
    rbind(c("f", "Col 0", "p", "m", "1", ""), c("f", "b", "p", "m", "2", ""))
  )
  for (lines in list(c("#FID\tIID SEX\tx", "f\ta 1\t5"), c("#FID\tIID\t\tSEX\tx", "f\ta\t\t1 5"))) {
    expect_identical(psam_of(lines), rbind(c("f", "a", "0", "0", "1", "5")))
  }
  expect_warning(either <- psam_of("#FID\tIID\tSEX\tx", "f\ta 1\t\t5"), "a space and an empty cell")
  expect_identical(either, rbind(c("f", "a", "0", "0", "1", "5")))
  expect_identical(psam_of("#IID\tbody mass", "a\t70")[, 6L], "70")
  expect_identical(psam_of("f\tCol 0\tp\tm\t1\t2")[, 2L], "Col 0")
  for (header in c("FID,IID,SEX", "\"X.FID\",\"IID\",\"SEX\"", "Cohort 2\n#FID,IID,SEX")) {
    cells <- suppressMessages(psam_of(header, "f,a,1", "f,b,2"))
    expect_identical(cells[, c(2L, 5L)], rbind(c("a", "1"), c("b", "2")))
  }
  expect_identical(psam_of("f a p m 1"), rbind(c("f", "a", "p", "m", "1", "-9")))
  expect_message(ped <- psam_of("f a p m 1 2 A G"), "first 6 of the 8 columns")
  expect_identical(ped, rbind(c("f", "a", "p", "m", "1", "2")))
  expect_identical(psam_of("#IID\tSEX", "  ", "a\t2.0", "\t")[, 5L], "2")
})

test_that("what PLINK 2 would pass over in silence is reported", {
  expect_warning(psam_of("#IID SEX", "a male"), "has the sex \"male\"")
  expect_warning(psam_of("#IID SEX", "a 1", "Col 0 1"), "Line 3 .* has 3 fields where most have 2")
})

test_that("a bad .psam is refused with the cause", {
  expect_error(psam_of("#IID SEX", "a 1", "b"), "Line 3 .* has 1 field instead of 2")
  expect_error(psam_of("#FID SEX", "a 1"), "has no IID column")
  expect_error(psam_of("#IID SEX"), "a header and nothing else")
  expect_error(psam_of("## nothing"), "is empty")
})
