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
  stack_rows(lapply(1:2, function(side) {
    field <- function(prefix, convert) {
      convert((if (tested) pairs[[paste0(prefix, c("i", "j")[side])]]) %||% rep(NA, nrow(pairs)))
    }
    found <- list(
      name = field("var_", as.character), chromosome = field("chr_", as.character),
      position = field("pos_", as.double), allele1 = field("allele_", as.character),
      allele2 = field("other_", as.character), column = field("", as.double)
    )
    if (!tested && is.numeric(pairs[[side]])) {
      found$column <- pairs[[side]]
    } else if (!tested) {
      found$name <- as.character(pairs[[side]])
    }
    found
  }))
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
