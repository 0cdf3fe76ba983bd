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

# PLINK writes 0 for an allele that no sample has, and a column of `extra` has none.
alleles_agree <- function(a, b) {
  is.na(a) | is.na(b) | a == b | a == "0" | b == "0"
}

# Each `chromosome` with its `first` and `last` position, the numbered ones first.
chromosome_spans <- function(loci) {
  chromosome <- canonical_chromosome(loci$chromosome)
  names <- unique(chromosome)
  names <- names[order(suppressWarnings(as.numeric(names)))]
  ends <- unname(vapply(split(loci$position, factor(chromosome, names)), range, numeric(2L)))
  list2DF(list(chromosome = names, first = ends[1L, ], last = ends[2L, ]))
}
