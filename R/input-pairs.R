# Finds given pairs among the predictors, which may be another cohort's.

# A list of the two sides. Each has `name` or `column` and, from a fileset's results, `chr`,
# `pos`, `allele` and `other`.
given_sides <- function(pairs) {
  if (is.matrix(pairs)) {
    pairs <- as.data.frame(pairs)
  }
  tested <- is.data.frame(pairs) && all(c("var_i", "var_j") %in% names(pairs))
  if (!tested && (!is.data.frame(pairs) || length(pairs) != 2L || anyNA(pairs))) {
    abort("`pairs` must be a screen, or a table of two columns of names or numbers, without NA.")
  }
  lapply(1:2, function(side) {
    if (!tested) {
      values <- pairs[[side]]
      return(if (is.numeric(values)) list(column = values) else list(name = as.character(values)))
    }
    fields <- c(name = "var_", chr = "chr_", pos = "pos_", allele = "allele_", other = "other_")
    lapply(fields, function(field) pairs[[paste0(field, c("i", "j")[side])]])
  })
}

# For one side: its `column` or NA, the `name` asked for, whether the allele counted there is
# the `flipped` one, and a `note` on why it was not found.
match_side <- function(side, data) {
  if (is.null(side[["name"]])) {
    column <- locate_columns(side$column, data, "pairs")
    side <- list(name = data$names[column])
  } else {
    shared <- data$names[duplicated(data$names)]
    column <- replace(match(side$name, data$names), side$name %in% shared, NA)
  }
  note <- ifelse(side$name %in% data$names, "names several columns", "is absent")
  if (!is.null(data$loci) && !is.null(side$pos)) {
    column[is.na(column)] <- match_loci(take_rows(side, is.na(column)), data$loci)
  }
  flipped <- logical(length(column))
  if (!is.null(data$loci) && !is.null(side$allele)) {
    flipped <- is_flipped(side, take_rows(data$loci, column))
    note[is.na(flipped)] <- "has other alleles"
    column[is.na(flipped)] <- NA
  }
  note <- ifelse(is.na(column), paste(side$name, note), NA_character_)
  list(column = column, name = side$name, flipped = flipped %in% TRUE, note = note)
}

# The marker at each position whose alleles fit, if there is just one.
match_loci <- function(side, loci) {
  wanted <- locus_labels(list(chromosome = side$chr, position = side$pos), seq_along(side$pos))
  near <- which(loci$position %in% side$pos & loci$position > 0)
  at <- split(near, locus_labels(loci, near))[wanted]
  vapply(seq_along(wanted), function(k) {
    found <- at[[k]]
    if (!is.null(side$allele)) {
      found <- found[!is.na(is_flipped(take_rows(side, k), take_rows(loci, found)))]
    }
    if (length(found) == 1L) found else NA_integer_
  }, 1L)
}

# Whether each marker counts the other allele than the side does; NA if the alleles differ. The
# other strand's letters are tried only where these do not fit, so A/T and C/G are taken as given.
is_flipped <- function(side, loci) {
  orientation <- function(first, second) {
    same <- alleles_agree(first, side$allele) & alleles_agree(second, side$other)
    swapped <- alleles_agree(first, side$other) & alleles_agree(second, side$allele)
    ifelse(same | swapped, !same, NA)
  }
  complement <- function(allele) ifelse(nchar(allele) == 1L, chartr("ACGT", "TGCA", allele), allele)
  direct <- orientation(loci$allele1, loci$allele2)
  ifelse(is.na(direct), orientation(complement(loci$allele1), complement(loci$allele2)), direct)
}
