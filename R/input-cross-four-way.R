# The loci of a four-way cross, each of which is a factor.

# For each of R/qtl's codes for a call, the genotypes that it allows: AC, BC, AD and BD are 1 to 4.
four_way_codes <- c(
  as.list(1:4), list(c(1L, 3L), c(2L, 4L), 1:2, 3:4, c(1L, 4L), 2:3),
  lapply(1:4, function(excluded) setdiff(1:4, excluded))
)

# The `values` of one chromosome as codes from 0, with their `block` and each locus's `labels`.
# `stored` holds calls or probabilities.
four_way_genotypes <- function(stored, alleles, is_x) {
  if (length(dim(stored)) == 3L) {
    stored <- matrix(max.col(matrix(stored, ncol = 4L), "first"), nrow(stored))
  }
  genotypes <- paste0(alleles[1:2], rep(c(alleles[3L], if (is_x) "Y" else alleles[4L]), each = 2L))
  names <- vapply(four_way_codes, function(own) paste(genotypes[own], collapse = " or "), "")
  levels <- lapply(seq_len(ncol(stored)), function(k) distinct_calls(stored[, k]))
  values <- vapply(seq_along(levels), function(k) {
    match(stored[, k], levels[[k]]) - 1L
  }, integer(nrow(stored)))
  dim(values) <- dim(stored)
  list(values = values, block = values, labels = lapply(levels, function(codes) names[codes]))
}

# A marker that cannot tell all four genotypes apart still sorts the individuals into classes,
# unless its calls overlap. Then only the full ones count.
distinct_calls <- function(calls) {
  codes <- which(seq_along(four_way_codes) %in% calls)
  if (anyDuplicated(unlist(four_way_codes[codes]))) codes[codes <= 4L] else codes
}
