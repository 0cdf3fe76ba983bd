# The values of a single trait, from its cells.
trait_of <- function(..., separator = "\t") {
  ids <- letters[seq_along(c(...))]
  traits_of(paste(c("IID", ids), c("x", ...), sep = separator), ids)$x
}

test_that("the same table is read however it was saved", {
  ids <- c("007", "1e5", "NA", "7")
  lines <- c(
    "FID|IID|height|site", "7|7|-9|NA", "NA|NA|-1.5e2|Z\u00fcrich",
    "007|007|1.75|O'Hare", "1e5|1e5|NA|-9"
  )
  expected <- data.frame(
    FID = ids, IID = ids, height = c(1.75, NA, -150, NA),
    site = c("O'Hare", NA, "Z\u00fcrich", NA)
  )
  expect_same <- function(lines, separator = "\t", ...) {
    lines <- gsub("|", separator, lines, fixed = TRUE)
    expect_silent(traits <- traits_of(lines, ids, ...))
    expect_identical(traits, expected)
  }
  for (separator in c("\t", " ", "   ", "\t\t", ",", ", ", ";", "\u00a0")) {
    expect_same(lines, separator)
    expect_same(chartr(".", ",", lines), sub(",", ";", separator))
    expect_same(gsub("([^|]+)", "\"\\1\"", lines), separator)
    expect_same(paste0(lines, c("", "|", "||", "", "|")), separator)
    expect_same(c("", "# notes", lines[1:2], " ", "|||", lines[3:5]), separator)
  }
  expect_same(sub("|", " ", lines, fixed = TRUE))
  expect_same(c("sep=;", lines), ";")
  expect_same(paste0(c("", 1:4), "|", lines), ",")
  expect_same(lines[c(1:3, 1L, 4:5)])
  for (header in c("#FID|IID", "# FID|IID", "fid|iid", "IID|FID", "Fam|Id")) {
    expect_same(c(paste0(header, "|height|site"), lines[-1L]))
  }
  iid_only <- sub("^[^|]*[|]", "", lines)
  expect_same(iid_only)
  expect_same(c(paste0("#", iid_only[1L]), iid_only[-1L]))
  marked <- c(paste0("\ufeff", lines[1L]), lines[-1L])
  for (encoding in c("UTF-8", "UTF-16LE", "UTF-16BE")) {
    expect_same(lines, encoding = encoding, eol = "\r")
    expect_same(marked, encoding = encoding, eol = "\r\n")
  }
  expect_same(paste(lines, collapse = "\n"), eol = "")
})

test_that("Latin-1 IDs match their UTF-8 spelling", {
  id <- "J\u00f6rg"
  expect_message(
    traits <- traits_of(c("IID x", paste(id, 4)), id, encoding = "latin1"),
    "read as Latin-1"
  )
  expect_identical(traits, data.frame(FID = id, IID = id, x = 4))
})

test_that("a Latin-1 line leaves the UTF-8 lines intact", {
  ids <- c("J\u00f6rg", "Ren\u00e9")
  file <- write_text(c("IID x", paste(ids[1L], 1)))
  file.append(file, write_text(paste(ids[2L], 2), encoding = "latin1"))
  expect_message(
    traits <- read_phenotypes(file, fileset_of(ids)), "Line 3 .* not UTF-8"
  )
  expect_identical(traits$x, c(1, 2))
})

test_that("a title above the header is skipped", {
  lines <- c("Field trial, 2021", "", "IID,x", "a,1", "b,2", "c,3")
  expect_message(traits <- traits_of(lines), "Skipped 2 lines above the header")
  expect_identical(traits$x, c(1, 2, 3))
  expect_error(suppressMessages(traits_of(c(lines, "d"))), "Line 7 of")
})

test_that("empty cells and spaces keep their place", {
  lines <- c("IID|body mass|town", "a||New York", "b|2|", "c|0|\"a, b; c\"")
  for (separator in c("\t", ",", ";")) {
    traits <- traits_of(gsub("|", separator, lines, fixed = TRUE))
    expect_identical(traits$`body mass`, c(NA, 2, 0))
    expect_identical(traits$town, c("New York", NA, "a, b; c"))
  }
})

test_that("numbers are read in their usual spellings", {
  expect_identical(
    trait_of("+1", ".5", "\u22122", "1E3", "-9.0", "nan", "#N/A", "."),
    c(1, 0.5, -2, 1000, NA, NA, NA, NA)
  )
  expect_identical(trait_of("1,234", "5", separator = ";"), c(1.234, 5))
  expect_identical(trait_of("1.234", "5", separator = ";"), c(1.234, 5))
  expect_identical(trait_of("1,234", "0,5"), c(1.234, 0.5))
  expect_identical(trait_of("NA", ""), c(NA_real_, NA_real_))
  expect_identical(expect_silent(trait_of("04.03.2021")), "04.03.2021")
  expect_identical(trait_of("T", "F", "T"), c("T", "F", "T"))
})

test_that("doubtful numbers stay text, with a warning", {
  expect_warning(
    x <- trait_of("1.5", "dead", "2", "-9"),
    "Line 3 of .* has \"dead\" in the mostly numeric column \"x\""
  )
  expect_identical(x, c("1.5", "dead", "2", NA))
  expect_warning(trait_of("1,234", "5"), "Line 2 .* \"1,234\"")
  expect_warning(trait_of("1.5", "2.5", "3,5"), "Line 4 .* \"3,5\"")
  expect_warning(trait_of("1,234.5", "2,000.0"), "correct 2 such cells")
  expect_warning(trait_of("5%", "7%"), "\"5%\"")
  expect_warning(trait_of("1", "0x1A"), "\"0x1A\"")
  expect_warning(traits_of(c("IID;x;y", "a;0,5;1.200"), "a"), "\"1.200\"")
})

test_that("a malformed file is refused with the cause", {
  expect_error(
    traits_of(c("IID x y", "a 1 2", "", "b 1", "c 1 2")),
    "Line 4 of .* has 2 fields instead of 3"
  )
  expect_error(traits_of(c("IID,x", "a,1,5", "b,2,5")), "Line 1 of .* has 2 fields instead of 3")
  expect_error(traits_of(c("id x", "a 1 5", "b 2 5")), "Line 1 of .* has 2 fields instead of 3")
  expect_error(
    traits_of(c("IID,x", "a,5\"", "b,6", "c,7\"")), "Line 2 of .* has a quote"
  )
  expect_error(traits_of(c("IID,x", "a,5", "b,\"6")), "Line 3 of .* a quote")
  expect_error(traits_of(c("IID x x", "a 1 2")), "repeats \"x\"")
  expect_error(traits_of(c("IID,,x", "a,1,2")), "no name for the column after")
  expect_error(traits_of(c("FID IID", "a a")), "no trait columns")
  expect_error(traits_of(c("a", "b")), "no trait columns")
  expect_error(traits_of("FID IID x"), "a header and nothing else")
  expect_error(traits_of(character(), eol = ""), "is empty")
  fileset <- fileset_of("a")
  expect_error(read_phenotypes(fileset$bed, fileset), "is not a text file")
  expect_error(read_phenotypes(tempfile(), fileset), "does not exist")
  expect_error(read_phenotypes(tempdir(), fileset), "is a folder")
  expect_error(read_phenotypes(fileset, "traits.txt"), "`file` must be")
  expect_error(read_phenotypes("traits.txt", "a"), "result of read_plink")
})

test_that("a line break within quotes is blamed on its own line", {
  ids <- letters[1:5]
  frame <- data.frame(FID = ids, IID = ids, height = 170, site = "North Ward")
  frame$site[2L] <- "East\nSide"
  for (quote in list(TRUE, 4L)) {
    for (separator in c(",", ";", "\t", " ")) {
      file <- tempfile()
      utils::write.table(frame, file, sep = separator, quote = quote, row.names = FALSE)
      expect_error(read_phenotypes(file, fileset_of(ids)), "Line 3 of .*line break within")
    }
  }
  lines <- c("IID,site", "a,North Ward", "b,\"East", "Side\"", "c,North Ward")
  expect_error(traits_of(lines), "Line 3 of .*line break within")
})

test_that("NONE is missing, but other spellings may be a category", {
  expect_identical(trait_of("A", "NONE", "None"), c("A", NA, "None"))
  expect_identical(trait_of("1.5", "NONE"), c(1.5, NA))
})

test_that("a status in which 0 may mean missing is kept, with a warning", {
  expect_warning(x <- trait_of(0, 1, 2, -9), "only 0, 1 and 2 occur in \"x\".*y == 0, NA")
  expect_identical(x, c(0, 1, 2, NA))
  expect_silent(trait_of(0, 1, 1))
  expect_silent(trait_of(1, 2, -9))
  expect_silent(trait_of(0, 1, 2, 3))
})

test_that("public trait files are joined as PLINK joins them", {
  files <- c(
    "bgdata/chr1" = "bgdata/pheno.txt",
    "fastlmm/all" = "fastlmm/pheno_10_causals.txt",
    "fastlmm/all" = "fastlmm/cov.txt"
  )
  for (k in seq_along(files)) {
    prefix <- test_data("plink", names(files)[k])
    file <- test_data("plink", files[[k]])
    out <- run_plink("--bfile", prefix, "--pheno", file, "--make-just-fam")
    expected <- utils::read.table(paste0(out, ".fam"), na.strings = "-9")$V6
    traits <- read_phenotypes(file, read_plink(prefix))
    # PLINK writes six significant digits.
    expect_equal(traits[[3L]], expected, tolerance = 1e-5)
  }
})
