# The SnpMatrix of snpStats, read without that package.

is_snp_matrix <- function(x) {
  isS4(x) && typeof(x) == "raw" && inherits(x, c("SnpMatrix", "XSnpMatrix"))
}

# A byte is 0 for a missing call, 1 to 3 for a genotype, and more for an uncertain one.
snp_matrix_counts <- function(x, argument = "x") {
  counts <- as.integer(unclass(x)) - 1L
  if (any(counts > 2L)) {
    abort(
      "`", argument, "` is a SnpMatrix with ", counted(sum(counts > 2L), "uncertain genotype"),
      ", as imputation gives. Pass their dosages to a screen, with as(x, \"numeric\")."
    )
  }
  counts[counts < 0L] <- NA
  attributes(counts) <- list(dim = attr(x, "dim"), dimnames = attr(x, "dimnames"))
  counts
}
