test_that("a bad line is reported with its number", {
  with_line <- function(extension, line) {
    read_plink(edited_fileset(extension, function(x) c(x[1:2], "", line)))
  }
  expect_error(
    with_line(".fam", "a a 0 0 1"),
    "Line 4 of .*fam\" has 5 fields instead of 6"
  )
  expect_error(with_line(".bim", "1\tm\t0\t1\tA"), "Line 4 of .*bim\" has 5 fields instead of 6")
  expect_error(
    read_plink(edited_fileset(".fam", function(x) {
      c(chartr(" ", "\t", x), "Total\t\t\t\t\t8")
    })),
    "Line 8 of .*fam\" has an empty ID"
  )
  expect_error(with_line(".bim", "1 m 0 abc A G"), "Line 4 of .*bim\" has the position \"abc")
  expect_error(
    read_plink(edited_fileset(".bim", function(x) paste0("1 m", 1:5, " 0 1500 A"))),
    "Line 1 of .*bim\" has 5 fields, and the fourth is not an allele"
  )
  expect_error(
    read_plink(edited_fileset(".fam", function(x) "")), "fam\" is empty"
  )
})

test_that("IDs stay as written, and may repeat between families", {
  ids <- c("007", "1e5", "NA", "O'Brien", "#12", "a,b;c", "007")
  prefix <- edited_fileset(".fam", function(x) {
    paste(c(ids[-7L], "other"), ids, "0 0 1 -9")
  })
  expect_warning(fileset <- read_plink(prefix), "Line 5 .* starts with #.*read as a sample")
  expect_identical(rownames(fileset), ids)
})

test_that("the .fam and .bim may be saved in other ways", {
  expected <- read_plink(write_fileset(random_genotypes()))
  expect_same <- function(...) {
    fileset <- suppressMessages(read_plink(edited_fileset(...)))
    expect_identical(fileset$samples, expected$samples)
    expect_identical(fileset$markers, expected$markers)
  }
  for (extension in c(".fam", ".bim")) {
    for (separator in c("\t", "   ", " \t\t", ",", ";")) {
      expect_same(extension, function(x) gsub("\\s", separator, x))
    }
    expect_same(extension, function(x) gsub("(\\S+)", "\"\\1\"", x))
    expect_same(extension, function(x) c("# a b c d e", "", paste(" ", x), " "))
    expect_same(extension, identity, eol = "\r")
    expect_same(extension, identity, eol = "\r\n", encoding = "UTF-16")
  }
  expect_same(".fam", function(x) c("#FID IID PAT MAT SEX PHENO1", x))
  expect_same(".fam", function(x) sub("0 -9$", "0.0 -9", x))
  expect_same(".bim", function(x) sub("^1", "1.0", x))
  expect_same(".bim", function(x) c("CHR SNP CM BP A1 A2", x))
})

test_that("the first sample is never taken for a header, nor a header for a sample", {
  genotypes <- random_genotypes()
  for (fid in c("family", "FID", "famid", "Family_ID")) {
    prefix <- edited_fileset(".fam", function(x) sub("^\\S+", fid, x))
    expect_identical(as.matrix(expect_silent(read_plink(prefix))), genotypes)
  }
  prefix <- edited_fileset(".fam", function(x) c("family s1 dad mum F ill", x[-1L]))
  expect_identical(as.matrix(read_plink(prefix)), genotypes)
  headers <- c(
    "FID IID PAT MAT SEX PHENO", "V1 V2 V3 V4 V5 V6", "0 1 2 3 4 5",
    "pedigree member father mother sex affected"
  )
  for (header in headers) {
    prefix <- edited_fileset(".fam", function(x) c(header, x))
    expect_message(fileset <- read_plink(prefix), "Line 1 .* is skipped as a header")
    expect_identical(as.matrix(fileset), genotypes)
  }
})

test_that("the odd tables that PLINK 1.9 opens give its genotypes and positions", {
  without_cm <- function(x) sub("\t0\t", "\t", x)
  forms <- list(
    list(".fam", function(x) paste(x, 1.5, "NA")),
    list(".fam", function(x) paste(chartr(" ", "\t", x), 1.5, sep = "\t\t")),
    list(".fam", function(x) replace(x, 3L, paste(x[3L], "a note"))),
    list(".fam", function(x) c("#made by me", x[1:3], "  #and checked by two of us", x[4:7])),
    list(".fam", function(x) c(x, "#s8 s8 0 0 0 -9", "#s9 s9 0 0 0 -9")),
    list(".fam", function(x) replace(x, 2L, "\"s2 s\"2 0 0 0 -9")),
    list(".fam", function(x) replace(x, 2L, x[1L])),
    list(".bim", without_cm),
    list(".bim", function(x) replace(without_cm(x), 3L, paste(without_cm(x[3L]), "x"))),
    list(".bim", function(x) paste(x, "0.25", sep = "\t")),
    list(".bim", function(x) c(x[1:2], chartr("\t", " ", x[3:5]))),
    list(".bim", function(x) c("#made by me", "#1 old 0 7 A G", x))
  )
  for (form in forms) {
    prefix <- edited_fileset(form[[1L]], form[[2L]])
    suppressMessages(suppressWarnings({
      expect_same_as_plink(prefix)
      expect_identical(read_plink(prefix)$markers$position, as.double(1:5))
    }))
  }
})

test_that("the separator may change far down a file", {
  genotypes <- random_genotypes(4L, 300L)
  bim <- paste0(write_fileset(genotypes), ".bim")
  lines <- readLines(bim)
  write_text(c(lines[1:250], chartr("\t", " ", lines[251:300])), bim)
  expect_identical(as.matrix(expect_silent(read_plink(bim))), genotypes)
})

test_that("spaces within the cells of a table with tabs stay there", {
  ids <- c("Col 0", paste0("s", 2:7))
  for (more in c("", "\t1.5")) {
    prefix <- edited_fileset(".fam", function(x) paste0("f\t", ids, "\t0\t0\t1\t2", more))
    expect_identical(rownames(suppressMessages(read_plink(prefix))), ids)
  }
})

test_that("what PLINK would pass over in silence is reported", {
  with_line <- function(extension, line) {
    read_plink(edited_fileset(extension, function(x) replace(x, 4L, line)))
  }
  expect_warning(with_line(".fam", "Col 0 s4 0 0 1 2"), "Line 4 .* has 7 fields where most have 6")
  expect_warning(
    fileset <- with_line(".fam", "s2 s2 0 0 1 1"),
    "Duplicate sample ID in .*fam\": \"s2 s2\" is on lines 2 and 4"
  )
  expect_error(read_phenotypes(write_text("s1 s1 4"), fileset), "\"s2 s2\" more than once")
  for (position in c("1.5", "1,000", "1.000", "12kb")) {
    expect_warning(
      fileset <- with_line(".bim", paste("1 m 0", position, "A G")),
      paste0("Line 4 of .*bim\" has the position \"", position)
    )
    expect_identical(fileset$markers$position, c(1, 2, 3, 0, 5))
  }
  expect_message(
    read_plink(edited_fileset(".fam", function(x) paste(x, 1.5))), "first 6 of the 7 columns"
  )
})
