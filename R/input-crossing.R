# The pairs that a formula names.

# kinds   for each predictor, its kind from 1
# paired  a symmetric logical matrix: whether the predictors of two kinds are paired. A kind of one
#         predictor is not paired with itself.
#
# It is NULL if all are paired, as when a formula has no product.
new_crossing <- function(kinds, paired) {
  used <- unique(kinds)
  crossing <- list(kinds = match(kinds, used), paired = paired[used, used, drop = FALSE])
  crossing$paired <- without_lone_pairs(crossing$paired, crossing$kinds)
  if (!joins_just(crossing, rep(list(rep(TRUE, length(used))), 2L))) crossing
}

without_lone_pairs <- function(paired, kinds) {
  diag(paired) <- diag(paired) & tabulate(kinds, nrow(paired)) > 1L
  paired
}

# Whether its pairs are those between two `sets`, each of which flags some kinds.
joins_just <- function(crossing, sets) {
  between <- outer(sets[[1L]], sets[[2L]], `&`)
  all(crossing$paired == without_lone_pairs(between | t(between), crossing$kinds))
}

# `read` is from read_terms(), and `widths` says how many columns each of its variables has.
formula_crossing <- function(read, widths) {
  if (!read$multiplies) {
    return(NULL)
  }
  if (any(lengths(read$terms) > 2L)) {
    warn(
      "The formula has products of three or more predictors, which are not tested. For all the ",
      "pairs among some, write (a + b + c)^2."
    )
  }
  ends <- matrix(as.integer(unlist(read$terms[lengths(read$terms) == 2L])), 2L)
  count <- max(read$kinds, ends)
  paired <- matrix(FALSE, count, count)
  paired[rbind(t(ends), t(ends[2:1, , drop = FALSE]))] <- TRUE
  # The columns of one term, such as poly(a, 2), are not paired with each other.
  wide <- which(widths > 1L)
  like <- c(seq_len(count), read$kinds[wide])
  paired <- paired[like, like, drop = FALSE]
  diag(paired)[-seq_len(count)] <- FALSE
  new_crossing(rep(replace(read$kinds, wide, count + seq_along(wide)), widths), paired)
}

# The same for `width` predictors. The further ones, from `extra`, are paired with all.
widen_crossing <- function(crossing, width) {
  further <- rep(nrow(crossing$paired) + 1L, width - length(crossing$kinds))
  new_crossing(c(crossing$kinds, further), rbind(cbind(crossing$paired, TRUE), TRUE))
}

paired_columns <- function(crossing) {
  which(rowSums(crossing$paired)[crossing$kinds] > 0L)
}

# Two sets of columns with just its pairs between them, or NULL if there are none such.
crossing_sets <- function(crossing) {
  paired <- crossing$paired
  partners <- c(paired %*% tabulate(crossing$kinds))
  involved <- partners > 0
  # One set would be the partners of a predictor that has fewest, and the other their partners.
  few <- paired[which(involved)[which.min(partners[involved])], ]
  many <- involved & rowSums(!(paired | diag(nrow(paired)) == 1)[, few, drop = FALSE]) == 0L
  for (sets in list(list(involved, involved), list(few, many))) {
    if (joins_just(crossing, sets)) {
      return(lapply(sets, function(set) which(set[crossing$kinds])))
    }
  }
  NULL
}

# All its pairs, as `i` and `j`.
crossing_pairs <- function(crossing) {
  columns <- paired_columns(crossing)
  kinds <- crossing$kinds[columns]
  partners <- lapply(seq_along(columns), function(k) {
    columns[crossing$paired[kinds[k], kinds] & columns > columns[k]]
  })
  list2DF(list(i = rep(columns, lengths(partners)), j = as.integer(unlist(partners))))
}
