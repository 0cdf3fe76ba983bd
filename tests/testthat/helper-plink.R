# A path within the public data, which is not part of the package.
test_data <- function(...) {
  folder <- Sys.getenv("BOLTSSI_TEST_DATA")
  testthat::skip_if(!nzchar(folder), "BOLTSSI_TEST_DATA is not set")
  file.path(folder, ...)
}

# Runs PLINK 1.9 and returns the prefix of its output files.
run_plink <- function(...) {
  programs <- Sys.which(c("plink1.9", "plink"))
  programs <- programs[nzchar(programs)]
  testthat::skip_if(length(programs) == 0L, "PLINK is not installed")
  out <- tempfile("plink")
  console <- paste0(out, ".console")
  arguments <- c(..., "--allow-no-sex", "--out", out)
  # Left alone, PLINK takes every core and reserves half the memory.
  if (!"--threads" %in% arguments) {
    arguments <- c(arguments, "--threads", "1")
  }
  if (!"--memory" %in% arguments) {
    arguments <- c(arguments, "--memory", "1024")
  }
  status <- system2(
    programs[[1L]], shQuote(arguments),
    stdout = console, stderr = console
  )
  if (status != 0L) {
    stop("PLINK failed:\n", paste(readLines(console), collapse = "\n"))
  }
  out
}

# Writes a matrix of allele1 counts (0, 1, 2 or NA) and returns the prefix.
# Row and column names become the IDs; the defaults are id1, ... and snp1, ...
write_fileset <- function(genotypes, phenotype = NULL, chromosome = 1,
                          position = seq_len(ncol(genotypes)),
                          prefix = tempfile()) {
  stopifnot(all(genotypes %in% c(0, 1, 2, NA)))
  n <- nrow(genotypes)
  codes <- matrix(0L, 4L * ceiling(n / 4), ncol(genotypes))
  codes[seq_len(n), ] <- match(genotypes, c(2, NA, 1, 0)) - 1L
  bytes <- colSums(matrix(codes, nrow = 4L) * c(1L, 4L, 16L, 64L))
  writeBin(as.raw(c(0x6c, 0x1b, 0x01, bytes)), paste0(prefix, ".bed"))

  markers <- colnames(genotypes, do.NULL = FALSE, prefix = "snp")
  position <- sprintf("%.0f", as.numeric(position))
  bim <- paste(chromosome, markers, 0, position, "A", "G", sep = "\t")
  writeLines(bim, paste0(prefix, ".bim"), useBytes = TRUE)

  ids <- rownames(genotypes, do.NULL = FALSE, prefix = "id")
  fam <- paste(ids, ids, 0, 0, 0, if (is.null(phenotype)) -9 else phenotype)
  writeLines(fam, paste0(prefix, ".fam"), useBytes = TRUE)
  prefix
}

# Writes exactly these bytes, whatever the platform and locale.
write_text <- function(lines, file = tempfile(), eol = "\n",
                       encoding = "UTF-8") {
  text <- enc2utf8(paste0(lines, eol, collapse = ""))
  writeBin(iconv(text, "UTF-8", encoding, toRaw = TRUE)[[1L]], file)
  file
}

random_genotypes <- function(n = 7L, p = 5L) {
  set.seed(n * 100L + p)
  matrix(
    sample(c(0:2, NA), n * p, replace = TRUE), n, p,
    dimnames = list(paste0("s", seq_len(n)), paste0("m", seq_len(p)))
  )
}

# A fresh fileset in which `edit` has rewritten the lines of one text file.
edited_fileset <- function(extension, edit, ...) {
  prefix <- write_fileset(random_genotypes())
  file <- paste0(prefix, extension)
  write_text(edit(readLines(file)), file, ...)
  prefix
}

edit_bed <- function(prefix, edit) {
  bed <- paste0(prefix, ".bed")
  writeBin(edit(readBin(bed, "raw", file.size(bed))), bed)
  prefix
}

recoded_by_plink <- function(prefix) {
  out <- run_plink("--bfile", prefix, "--recode", "A", "--keep-allele-order")
  raw <- paste0(out, ".raw")
  header <- scan(raw, "", nlines = 1L, quiet = TRUE)
  cells <- matrix(scan(raw, "", skip = 1L, quiet = TRUE), length(header))
  genotypes <- t(cells[-(1:6), ])
  storage.mode(genotypes) <- "integer"
  dimnames(genotypes) <- list(cells[2L, ], header[-(1:6)])
  genotypes
}

expect_same_as_plink <- function(prefix) {
  expected <- recoded_by_plink(prefix)
  fileset <- read_plink(prefix)
  genotypes <- as.matrix(fileset)
  colnames(genotypes) <- paste0(colnames(fileset), "_", fileset$markers$allele1)
  testthat::expect_identical(genotypes, expected)
}

fileset_of <- function(ids, phenotype = NULL) {
  genotypes <- matrix(0, length(ids), 1L, dimnames = list(ids, NULL))
  read_plink(write_fileset(genotypes, phenotype))
}

traits_of <- function(lines, ids = c("a", "b", "c"), ...) {
  read_phenotypes(write_text(lines, ...), fileset_of(ids))
}
