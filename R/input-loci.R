# Where markers lie, and what they are called.

# One spelling for each chromosome, as PLINK reads the codes of humans: "chrX", "x" and
# "23" are all "X", and "chr01" is "1". "0" is an unknown chromosome.
canonical_chromosome <- function(chromosome) {
  written <- unique(chromosome)
  code <- sub("^0+(?=[0-9XYM])", "", sub("^CHR", "", toupper(written)), perl = TRUE)
  aliases <- c("23" = "X", "24" = "Y", "25" = "XY", "26" = "MT", M = "MT")
  code[code %in% names(aliases)] <- aliases[code[code %in% names(aliases)]]
  code[match(chromosome, written)]
}

# A marker without an ID is named by its position and alleles. These are sorted, so that
# the name is the same whichever allele a fileset counts.
marker_names <- function(markers) {
  unnamed <- which(markers$id == "." & markers$position > 0)
  m <- take_rows(markers, unnamed)
  alleles <- sort(unique(c(m$allele1, m$allele2)), method = "radix")
  first <- match(m$allele1, alleles)
  second <- match(m$allele2, alleles)
  replace(markers$id, unnamed, paste(
    canonical_chromosome(m$chromosome), formatC(m$position, format = "f", digits = 0L),
    alleles[pmin(first, second)], alleles[pmax(first, second)],
    sep = ":"
  ))
}
