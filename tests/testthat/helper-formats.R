run_program <- function(program, ...) {
  testthat::skip_if(!nzchar(Sys.which(program)), paste(program, "is not installed"))
  console <- tempfile()
  if (system2(program, shQuote(c(...)), stdout = console, stderr = console) != 0L) {
    stop(program, " failed:\n", paste(readLines(console), collapse = "\n"))
  }
}

# Runs PLINK 2 and returns the prefix of its output files.
run_plink2 <- function(...) {
  out <- tempfile("plink2")
  run_program("plink2", ..., "--threads", "1", "--memory", "700", "--out", out)
  out
}

# The lines of a VCF file. In `records`, spaces stand for tabs.
vcf_lines <- function(records, samples = c("a", "b", "c")) {
  columns <- "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT"
  c(
    "##fileformat=VCFv4.2",
    paste(c(chartr(" ", "\t", columns), samples), collapse = "\t"),
    chartr(" ", "\t", records)
  )
}

write_vcf <- function(..., file = tempfile(fileext = ".vcf")) {
  write_text(vcf_lines(...), file)
}

# The records for a matrix of ALT counts.
vcf_records <- function(genotypes) {
  calls <- array(c("0/0", "0/1", "1/1")[genotypes + 1L], dim(genotypes))
  calls[is.na(calls)] <- "./."
  cells <- apply(calls, 2L, paste, collapse = " ")
  paste(1L, seq_along(cells), colnames(genotypes), "G A . . . GT", cells)
}

read_bytes <- function(file) {
  readBin(file, "raw", file.size(file))
}

edit_bytes <- function(file, edit) {
  writeBin(edit(read_bytes(file)), file)
  file
}

# Damages `file` in many ways. Each time it must open, or be refused with a message of ours.
expect_survives_damage <- function(file, opened = file, times = 120L) {
  whole <- read_bytes(file)
  on.exit(writeBin(whole, file))
  outcomes <- replicate(times, {
    places <- sample(length(whole), sample(3L, 1L))
    writeBin(con = file, switch(sample(4L, 1L),
      replace(whole, places, as.raw(sample(0:255, length(places)))),
      replace(whole, places, sample(whole, length(places))),
      whole[-places],
      whole[seq_len(places[1L] - 1L)]
    ))
    tryCatch(
      class(as.matrix(suppressWarnings(suppressMessages(read_genotypes(opened, tempfile())))))[1L],
      boltssi_error = conditionMessage
    )
  })
  testthat::expect_equal(grep("Internal error", outcomes, value = TRUE), character())
  testthat::expect_gt(sum(outcomes != "matrix"), 0L)
  invisible(outcomes)
}

# A fileset of ALT counts with these sites, as a VCF or, with `plink`, a .bed file gives it.
cohort_of <- function(genotypes, id = paste0("rs", seq_len(ncol(genotypes))), chr = 1,
                      pos = 100 * seq_len(ncol(genotypes)), ref = "G", alt = "A", plink = FALSE) {
  if (plink) {
    prefix <- write_fileset(genotypes)
    writeLines(paste(chr, id, 0, pos, alt, ref), paste0(prefix, ".bim"))
    return(read_plink(prefix))
  }
  calls <- array(c("0/0", "0/1", "1/1")[genotypes + 1L], dim(genotypes))
  records <- paste(chr, pos, id, ref, alt, ". . . GT", apply(calls, 2L, paste, collapse = " "))
  read_genotypes(write_vcf(records, paste0("s", seq_len(nrow(genotypes)))))
}

# The path of a VCF with these dosages, and no calls.
write_dosages <- function(dosages, samples = paste0("s", seq_len(nrow(dosages))), first = 1L) {
  cells <- apply(replace(dosages, is.na(dosages), "."), 2L, paste, collapse = " ")
  k <- seq_along(cells) + first - 1L
  lines <- vcf_lines(paste(1L, 100L * k, paste0("m", k), "G A . . . DS", cells), samples)
  declared <- "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">"
  write_text(append(lines, declared, 1L), tempfile(fileext = ".vcf"))
}

noisy_dosages <- function(n, p, digits = 3L) {
  calls <- rbinom(n * p, 2L, 0.35)
  matrix(round(pmin(pmax(calls + rnorm(n * p, sd = 0.25), 0), 2), digits), n)
}
