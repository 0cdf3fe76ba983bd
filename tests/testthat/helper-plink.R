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
