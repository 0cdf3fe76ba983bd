# Small helpers for lists, and for data frames kept as plain lists of columns.

`%||%` <- function(x, otherwise) {
  if (is.null(x)) otherwise else x
}

take_rows <- function(frame, rows) {
  list2DF(lapply(frame, `[`, rows))
}

stack_rows <- function(frames) {
  list2DF(do.call(Map, c(list(c), unname(frames))))
}

best_rows <- function(rows, keep) {
  rows[seq_len(min(keep, length(rows)))]
}

pair_keys <- function(pairs) {
  complex(real = pairs$i, imaginary = pairs$j)
}

# For each of these codes, how many of the same have come so far.
places_within <- function(codes) {
  replace(codes, order(codes), sequence(tabulate(codes)))
}

column_names <- function(given, width) {
  names <- as.character(given %||% character(width))
  blank <- which(is.na(names) | !nzchar(names))
  names[blank] <- paste0("V", blank)
  names
}
