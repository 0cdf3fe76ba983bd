#' One pair's three-way table
#'
#' The counts behind a pair's BOLT statistic, which is the `lrt` of
#' `loglin(table, list(1:2, c(1, 3), 2:3))`.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula.
#' @param i,j The two columns, each a number or a name. Both may be `NULL` if there
#'   are only two predictors. With a formula and `data`, or a fileset and its own
#'   phenotype, they may follow `x` directly.
#' @param ... Any of `family`, `levels`, `response_levels`, `binning`,
#'   `covariates` and `extra`, as in [screen_pairs()].
#' @return A [table] by predictor `i`, predictor `j` and the response, over the
#'   rows where all three are known and the levels that occur in them. A bin is
#'   labelled by the range of the values in it.
#' @seealso [plot_pair()]
#' @examples
#' pair_table(mtcars[-1], mtcars$mpg, "wt", "cyl")
#' pair_table(am ~ wt + cyl, data = mtcars)
#' @export
pair_table <- function(x, y = NULL, i = NULL, j = NULL, ..., data = NULL) {
  pair <- binned_pair(x, y, i, j, data, list(...))
  table(pair$bins, dnn = c(pair$names, "y"))
}

# One pair over its complete rows: the two `names`, the `bins` of both and of the
# response as factors, the response `y`, and the `problem`.
binned_pair <- function(x, y, i, j, data, given) {
  if (is.null(j) && stands_for_column(y, x, data)) {
    return(binned_pair(x, NULL, y, i, data, given))
  }
  settings <- as_settings(given, c(
    "family", "levels", "response_levels", "binning", "covariates", "extra"
  ))
  problem <- settings_problem(x, y, settings, data)
  refuse_row_extras(problem, "The table of a pair")
  data <- problem$data
  columns <- locate_pair(i, j, data)
  values <- read_columns(data, columns)
  codes <- read_columns(data, columns, settings_bins(settings))
  complete <- !is.na(codes[, 1L] + codes[, 2L])
  if (!any(complete)) {
    abort("No row has both of ", quoted(data$names[columns]), ".")
  }
  y <- problem$y
  if (has_covariates(problem) && !problem$family$has_classes) {
    y <- covariate_residual(problem)
  }
  label_column <- function(k) {
    label_bins(codes[, k], values[, k], data$labels[[columns[k]]], data$time_units[[columns[k]]])
  }
  bins <- list(
    label_column(1L), label_column(2L),
    label_bins(response_classes(problem, settings), y, problem$classes)
  )
  list(
    names = data$names[columns], y = y[complete], problem = problem,
    bins = lapply(bins, function(bin) droplevels(bin[complete]))
  )
}

# Where `x` brings its own response, a lone value in the place of `y` is `i`.
stands_for_column <- function(y, x, data) {
  (brings_response(x) || !is.null(data)) && is.atomic(y) && length(y) == 1L
}

locate_pair <- function(i, j, data) {
  if (is.null(i) && is.null(j) && length(data$names) == 2L) {
    return(1:2)
  }
  if (length(i) != 1L || length(j) != 1L) {
    abort("`i` and `j` must each be one column, by name or number.")
  }
  columns <- c(locate_columns(i, data, "i"), locate_columns(j, data, "j"))
  if (columns[1L] == columns[2L]) {
    abort("`i` and `j` must be different columns.")
  }
  columns
}

label_bins <- function(codes, values, labels, unit = NULL) {
  ranges <- vapply(split(values, codes), range, numeric(2L))
  labels <- labels[ranges[1L, ] + 1]
  # The fewest digits that tell all the ends apart.
  for (digits in if (is.null(labels)) 3:17) {
    ends <- time_labels(ranges, unit) %||% trimws(formatC(ranges, digits = digits, format = "fg"))
    if (length(unique(c(ends))) == length(unique(c(ranges)))) {
      spans <- paste0("[", ends[1L, ], ", ", ends[2L, ], "]")
      labels <- ifelse(ranges[1L, ] == ranges[2L, ], ends[1L, ], spans)
      break
    }
  }
  factor(codes, sort(unique(codes)), labels)
}
