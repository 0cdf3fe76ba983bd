test_that("a file without a header loses no row", {
  traits <- traits_of(c("c c 3 x", "a a 1 y", "b b 2 z"))
  expect_identical(traits$PHENO1, c(1, 2, 3))
  expect_identical(traits$PHENO2, c("y", "z", "x"))
  expect_identical(traits_of(c("a a 1,5", "b b 2,5", "c c 0,5"))$PHENO1[2], 2.5)
  expect_message(traits <- traits_of(c("c 3", "a 1", "b 2")), "as the IID")
  expect_identical(traits$PHENO1, c(1, 2, 3))
})

test_that("a trait that looks like the IIDs is never joined on", {
  lines <- c("1 2 10", "2 3 20", "3 1 30")
  expect_error(traits_of(lines, 1:3), "No sample in .* is in the fileset")
})

test_that("unmatched samples are reported on both sides", {
  expect_message(
    expect_message(
      traits <- traits_of(c("FID IID x", "c c 3", "z z 9", "a a 1")),
      "lacks 1 sample of the fileset, whose traits are NA: \"b b\""
    ),
    "Ignored 1 sample .* that the fileset lacks: \"z z\""
  )
  expect_identical(traits$x, c(1, NA, 3))
  expect_error(traits_of(c("IID x", "7 1"), "007"), "No sample .*\"7\".*\"007")
  expect_error(traits_of(c("FID IID x", "0 a 1")), "the FIDs do not")
})

test_that("families tell equal IIDs apart", {
  prefix <- write_fileset(matrix(0, 2L, 1L))
  write_text(c("f 1 0 0 0 -9", "g 1 0 0 0 -9"), paste0(prefix, ".fam"))
  read <- function(...) read_phenotypes(write_text(c(...)), read_plink(prefix))
  expect_identical(read("FID IID x", "g 1 5", "f 1 6")$x, c(6, 5))
  expect_error(read("IID x", "1 5"), "no FID column.*several families")
})

test_that("without a header, FIDs that look like IIDs are still FIDs", {
  prefix <- write_fileset(matrix(0, 40L, 1L))
  write_text(paste(40:1, 1:40, "0 0 0 -9"), paste0(prefix, ".fam"))
  read <- function(...) suppressMessages(read_phenotypes(write_text(c(...)), read_plink(prefix)))
  listed <- paste(40:31, 1:10, 1:10 + 0.5)
  traits <- read(listed, "7 9999 0.5")
  expect_named(traits, c("FID", "IID", "PHENO1"))
  expect_identical(traits$PHENO1, c(1:10 + 0.5, rep(NA, 30L)))
  expect_error(read(listed, paste(1:20, 101:120, 0.5)), "either of its first two columns")
})

test_that("a status that matches a few IIDs by chance is still a trait", {
  status <- rep(c(1, 2), 10L)
  traits <- suppressMessages(traits_of(paste(1:20, status, 0.5), 1:20))
  expect_identical(traits$PHENO1, status)
})

test_that("SIDs and absent FIDs join as in plink2", {
  prefix <- run_plink2("--bfile", write_fileset(random_genotypes(3L)), "--make-pgen")
  joins <- list(
    list(c("#IID SID", "a blood", "a skin", "b blood"), c("#IID SID y", "a skin 5", "a blood 6")),
    list(c("#IID SID", "a blood", "a skin", "b blood"), c("#IID y", "b 5", "a 6")),
    list(c("#FID IID SID", "f a 1", "f b 1", "f c 1"), c("#FID IID SID y", "f a 1 5", "f b 2 6")),
    list(c("#FID IID", "f a", "f b", "f c"), c("#FID IID SID y", "f b 1 5", "f a 2 6")),
    list(c("#FID IID", "f a", "0 b", "0 a"), c("#IID y", "a 5", "b 6"))
  )
  for (join in joins) {
    writeLines(join[[1L]], paste0(prefix, ".psam"))
    file <- write_text(join[[2L]])
    joined <- run_plink2("--pfile", prefix, "--pheno", file, "--make-just-psam")
    traits <- suppressMessages(read_phenotypes(file, read_genotypes(prefix)))
    expect_equal(traits$y, utils::read.delim(paste0(joined, ".psam"))$y)
    expect_identical(setdiff(names(traits), c("FID", "IID", "SID")), "y")
  }
})

test_that("a sample's several records each get a row", {
  lines <- c("IID x", "c 1", "a 2", "c 3", "a 4", "a 5")
  said <- capture_messages(traits <- traits_of(lines))
  expect_match(said[2], "several records for 2 samples")
  ids <- c("a", "a", "a", "b", "c", "c")
  expect_identical(traits, data.frame(FID = ids, IID = ids, x = c(2, 4, 5, NA, 1, 3)))
  expect_warning(
    traits_of(c("IID x", "a 1", "b 2", "a 3", "c 4")), "Duplicate .* \"a\" is on lines 2 and 4"
  )
  read <- function(lines, samples) {
    read_phenotypes(write_text(lines), subset(fileset_of(letters[1:3]), samples = samples))$x
  }
  expect_identical(expect_silent(read(lines, c(1, 3, 1, 1, 3))), c(2, 1, 4, 5, 3))
  expect_identical(expect_silent(read(lines[1:3], c(3, 3))), c(1, 1))
  expect_error(read(lines, c(1, 1)), "3 rows for the sample \"a a\", where 2")
})
