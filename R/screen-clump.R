#' Collapse a screen to one row for each pair of loci
#'
#' Neighbouring markers are often nearly copies of each other, so one interaction
#' appears as many pairs. This takes the best pair as a *lead*, and lets it stand for
#' every pair whose two sides are each linked to one of its own. It then repeats that
#' with the best of the pairs left.
#'
#' Two columns are linked if their squared correlation is at least `r2`, with a missing
#' value taken as the column's mean. In a fileset they must also be on one chromosome.
#' Identical columns are always linked, so this serves any matrix with duplicates.
#'
#' @param screen A `pair_screen`, usually cut down to its significant pairs.
#' @param x The predictors that the screen was run on, without any `extra`: a fileset,
#'   matrix or data frame.
#' @param r2 A number above 0 and at most 1: the squared correlation from which two
#'   columns count as one locus.
#' @return A data frame of the lead pairs, best first, with the screen's columns and:
#'   \describe{
#'     \item{`pairs`}{How many of the screen's pairs the lead stands for, itself included
#'       (integer).}
#'     \item{`from_i`, `to_i`, `from_j`, `to_j`}{The span of those pairs on each side: in
#'       base pairs for a fileset, in cM for a cross, and otherwise in column numbers (double).}
#'     \item{`linked`}{Whether the lead's two sides lie within a megabase, or have a squared
#'       correlation of 0.1 or more with each other (logical). Such a pair can be one untyped
#'       variant that the two tag together, and no interaction at all.}
#'   }
#' @seealso [test_pairs()] to replicate the leads.
#' @examples
#' set.seed(1)
#' x <- matrix(rbinom(4000, 2, 0.4), 500)[, c(1:8, 1, 2)]
#' y <- x[, 1] * x[, 2] + rnorm(500)
#' screen <- screen_pairs(x, y, alpha = 0.05, threads = 2)
#' nrow(screen)
#' clump_pairs(screen, x)
#' @export
clump_pairs <- function(screen, x, r2 = 0.5) {
  if (!inherits(screen, "pair_screen")) {
    abort("`screen` must be a result of screen_pairs(), not ", describe_class(screen), ".")
  }
  if (missing(x)) {
    abort("Pass the predictors that were screened as `x`: their correlations decide the clumps.")
  }
  if (check_number(r2, "r2", 0, 1) == 0) {
    abort("`r2` must be above 0.")
  }
  pairs <- best_first(screen)
  members <- sort(unique(c(pairs$i, pairs$j)))
  place <- match(members, c(pairs$i, pairs$j))
  source <- screened_columns(x, members, c(pairs$var_i, pairs$var_j)[place])
  sides <- lapply(pairs[c("i", "j")], match, members)
  clumps <- assign_leads(sides, linked_columns(source$data, source$columns, r2))

  leads <- unique(clumps$lead)
  result <- take_rows(pairs, leads)
  result$pairs <- tabulate(match(clumps$lead, leads), length(leads))
  position <- if (is.null(source$data$loci)) members else source$data$loci$position[source$columns]
  for (end in c("i", "j")) {
    spans <- vapply(split(as.double(position[clumps[[end]]]), clumps$lead), range, numeric(2L))
    result[paste0(c("from_", "to_"), end)] <- list(unname(spans[1L, ]), unname(spans[2L, ]))
  }
  ends <- lapply(sides, function(side) source$columns[side[leads]])
  known <- which(!is.na(ends$i + ends$j))
  between <- run_task(linkage_task(source$data, take_rows(ends, known)), new_runner(), "Linkage")
  result$linked <- are_linked(ends, between[match(seq_along(leads), known)], source$data$loci)
  structure(result, markers = screen_about(screen)$markers)
}

# The `data` of `x`, and its `columns` for a screen's; NA for those of `extra`.
screened_columns <- function(x, numbers, names) {
  width <- if (is.data.frame(x)) length(x)
  if (is.data.frame(x) && !identical(names(x)[numbers], names)) {
    x <- x[names(x) %in% names]
  }
  data <- as_predictors(x, categories = Inf)
  in_place <- (data$names[numbers] == names) %in% TRUE
  columns <- ifelse(in_place, numbers, match(names, data$names))
  lacking <- is.na(columns) & numbers <= (width %||% length(data$names))
  if (any(lacking) || length(columns) > 0L && all(is.na(columns))) {
    abort(
      "`x` lacks the screen's column ", quoted(names[is.na(columns)]), ". Pass the predictors ",
      "that the screen was run on."
    )
  }
  list(data = data, columns = as.integer(columns))
}

# The most columns of one chromosome whose correlations are all worked out.
most_clumped <- 20000

# For each of the `columns`, the places of those linked to it, its own among them.
linked_columns <- function(data, columns, r2) {
  linked <- as.list(seq_along(columns))
  chromosome <- 0 * columns
  if (!is.null(data$loci)) {
    chromosome <- locus_chromosomes(data$loci)[columns]
  }
  for (group in split(seq_along(columns), chromosome)) {
    bytes <- 32 * length(group) * data$height
    if (length(group) > most_clumped || bytes > 1e8 && bytes > available_memory()) {
      abort(
        "The screen has too many markers to clump (", with_commas(length(group)), " together). ",
        "Keep its significant pairs, as in subset(screen, p_adjusted <= 0.05)."
      )
    }
    values <- scale(read_columns(data, columns[group]))
    values[is.na(values)] <- 0
    values <- values / rep(pmax(sqrt(colSums(values^2)), 1e-300), each = nrow(values))
    for (block in split(seq_along(group), seq_along(group) %/% 500L)) {
      close <- crossprod(values, values[, block, drop = FALSE])^2 >= r2 - 1e-9
      close[cbind(block, seq_along(block))] <- TRUE
      linked[group[block]] <- lapply(seq_along(block), function(k) group[close[, k]])
    }
  }
  linked
}

# Each pair's `lead`, with its sides `i` and `j` in the lead's order.
assign_leads <- function(sides, linked) {
  i <- sides$i
  j <- sides$j
  lead <- integer(length(i))
  rows_with <- split(c(seq_along(i), seq_along(j)), factor(c(i, j), seq_along(linked)))
  for (row in seq_along(i)) {
    if (lead[row] > 0L) next
    near <- linked[c(i[row], j[row])]
    open <- unique(unlist(rows_with[near[[1L]]], use.names = FALSE))
    open <- open[lead[open] == 0L]
    alike <- i[open] %in% near[[1L]] & j[open] %in% near[[2L]]
    turned <- open[!alike & j[open] %in% near[[1L]] & i[open] %in% near[[2L]]]
    lead[c(open[alike], turned)] <- row
    i[turned] <- sides$j[turned]
    j[turned] <- sides$i[turned]
  }
  list(lead = lead, i = i, j = j)
}
