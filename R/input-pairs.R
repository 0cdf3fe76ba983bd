# Finds given pairs among the predictors, which may be another cohort's.

# Both sides of the pairs end to end, as match_markers() wants them. Pairs given by number have
# NA for each `name`, and the numbers as `column`.
given_sides <- function(pairs) {
  if (is.matrix(pairs)) {
    pairs <- as.data.frame(pairs)
  }
  tested <- is.data.frame(pairs) && all(c("var_i", "var_j") %in% names(pairs))
  if (!tested && (!is.data.frame(pairs) || length(pairs) != 2L || anyNA(pairs))) {
    abort(
      "`pairs` must be a screen, the result of find_interactions(), or a table of two columns of ",
      "names or numbers, without NA."
    )
  }
  if (!tested) {
    # One side's numbers or names stand where a screen has them.
    fields <- paste0(ifelse(vapply(pairs, is.numeric, NA), "", "var_"), c("i", "j"))
    pairs <- stats::setNames(as.data.frame(pairs), fields)
  }
  stack_rows(lapply(c("i", "j"), function(end) {
    field <- function(prefix) pairs[[paste0(prefix, end)]] %||% rep(NA, nrow(pairs))
    list(
      name = as_written(field("var_")), chromosome = as_written(field("chr_")),
      position = as.double(as.vector(field("pos_"))), allele1 = as_allele(field("allele_")),
      allele2 = as_allele(field("other_")), column = as.double(as.vector(field("")))
    )
  }))
}

# The text of a column that was saved and read back. A reader takes one of nothing but T for
# logicals, and one of numbers may print as 1e+05.
as_written <- function(values) {
  if (is.logical(values)) {
    return(c("F", "T")[values + 1L])
  }
  whole <- if (is.numeric(values)) which(values == round(values))
  replace(as.character(values), whole, sprintf("%.0f", as.double(values[whole])))
}

# Saved a second time, such a logical is spelt out.
as_allele <- function(values) {
  sub("^TRUE$", "T", as_written(values))
}

# What the result that gave the pairs remembers of its markers, if anything.
pairs_memory <- function(pairs) {
  attr(pairs, "markers", exact = TRUE) %||% attr(pairs, "screen", exact = TRUE)[["markers"]]
}

# For each of the two sides: its `column` or NA, the `name` asked for, whether the allele counted
# there is the `flipped` one, and a `note` on why it was not found.
match_sides <- function(sides, memory, data) {
  numbered <- is.na(sides$name)
  found <- list2DF(list(
    column = rep(NA_integer_, nrow(sides)), name = sides$name, flipped = logical(nrow(sides)),
    note = rep(NA_character_, nrow(sides))
  ))
  if (any(numbered)) {
    found$column[numbered] <- locate_columns(sides$column[numbered], data, "pairs")
    found$name[numbered] <- data$names[found$column[numbered]]
  }
  if (!all(numbered)) {
    keys <- do.call(paste, c(unname(sides), sep = "\n"))
    distinct <- which(!duplicated(keys) & !numbered)
    wanted <- take_rows(sides, distinct)
    # Of two markers that nothing tells apart, a screen of the same file means its own.
    wanted$likeliest <- replace(wanted$column, is.na(wanted$position) | is.null(data$loci), NA)
    matched <- match_markers(wanted, memory, data)
    matched$fault[!is.na(matched$fault)] <- paste(wanted$name, matched$fault)[!is.na(matched$fault)]
    found[!numbered, c("column", "flipped", "note")] <-
      take_rows(matched, match(keys[!numbered], keys[distinct]))
  }
  lapply(0:1, function(side) take_rows(found, side * nrow(found) / 2 + seq_len(nrow(found) / 2)))
}
