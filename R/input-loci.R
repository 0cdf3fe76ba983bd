# Where markers lie, and what they are called.

# One spelling for each chromosome: "chrX" and "x" are "X", and "chr01" is "1". "0" is an unknown
# chromosome.
plain_chromosome <- function(chromosome) {
  written <- unique(chromosome)
  code <- sub("^0+(?=[0-9XYM])", "", sub("^CHR", "", toupper(written)), perl = TRUE)
  code[match(chromosome, written)]
}

# The same as PLINK reads the codes of humans, for whom "23" is "X" too.
canonical_chromosome <- function(chromosome) {
  written <- unique(chromosome)
  code <- plain_chromosome(written)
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

# The same for matching two files, which may differ in more ways than one file does. Names and
# fingerprints rest on the canonical spelling, so that cannot take these in.
comparable_chromosome <- function(chromosome) {
  written <- unique(as.character(chromosome))
  code <- sub("^CH(R|ROM|ROMOSOME)?[-_ ]?(?=[0-9]|[IVXYM]+T?$)", "", toupper(written), perl = TRUE)
  code <- sub("^NC_0000([0-2][0-9])([.][0-9]+)?$", "\\1", sub("^NC_012920.*|^MITO$", "MT", code))
  code <- sub("^(XY|PAR[12])$", "X", canonical_chromosome(code))
  # X is ten only beside nine or eleven.
  numerals <- as.character(utils::as.roman(1:39))
  roman <- code %in% numerals & (code != "X" | any(c("IX", "XI") %in% code))
  code[roman] <- match(code[roman], numerals)
  code[match(chromosome, written)]
}

# Whether the positions are in centimorgans, where 0 is one like any other.
is_genetic_map <- function(loci) {
  !is.null(loci[["genetic"]])
}

# R/qtl names a position between markers by its chromosome and a number, as in "c4.loc20".
grid_pattern <- "^c(.+)[.]loc-?[0-9].*$"

is_between_markers <- function(names) {
  grepl(grid_pattern, names, useBytes = TRUE)
}

grid_chromosome <- function(names) {
  sub(grid_pattern, "\\1", names)
}

# The chromosome of each locus. A cross has its own names. In a fileset, 23 to 26 are PLINK's codes
# for humans, unless the other names show a species with more autosomes.
locus_chromosomes <- function(loci) {
  if (is_genetic_map(loci)) {
    return(loci$chromosome)
  }
  plain <- plain_chromosome(loci$chromosome)
  names <- unique(plain)
  longer <- any(names %in% 27:99) || all(c("23", "24", "X") %in% names)
  if (longer) plain else canonical_chromosome(plain)
}

# Each `chromosome` with its `first` and `last` position, the numbered ones first.
chromosome_spans <- function(loci) {
  chromosome <- locus_chromosomes(loci)
  names <- unique(chromosome)
  names <- names[order(suppressWarnings(as.numeric(names)))]
  ends <- unname(vapply(split(loci$position, factor(chromosome, names)), range, numeric(2L)))
  list2DF(list(chromosome = names, first = ends[1L, ], last = ends[2L, ]))
}
