#' Bin predictors as BOLT does
#'
#' A factor, text or logical column keeps its categories, and so does a numeric
#' column with at most `levels` distinct values. Any other is cut at
#' `quantile(x, (1:(levels - 1)) / levels)`, or at equal steps from its minimum
#' to its maximum. A value equal to a cut goes to the lower bin, so equal values
#' share a bin and the order of the rows does not matter. A cut equal to the
#' maximum moves down to the next distinct value, so a column that varies never
#' becomes constant. Empty bins vanish.
#'
#' @inheritParams screen_pairs
#' @param x A vector, or predictors in any form that [screen_pairs()] takes.
#' @param levels A whole number from 2 to 255: the most bins for a numeric
#'   column.
#' @return Integer codes from 1, in the order of the values, with `NA` where `x`
#'   is missing: a vector for a vector, and otherwise a matrix.
#' @examples
#' discretize(c(5, 1, 9, 3, NA, 7, 100))
#' discretize(c(5, 1, 9, 3, NA, 7, 100), binning = "width")
#' head(discretize(iris, levels = 4))
#' @export
discretize <- function(x, levels = 3, binning = c("frequency", "width")) {
  bins <- settings_bins(as_settings(list(levels = levels, binning = binning)))
  single <- is.null(dim(x)) && is.atomic(x)
  data <- if (single) as_side_table(x, "x", length(x)) else as_predictors(x)
  codes <- read_columns(data, seq_along(data$names), bins) + 1
  storage.mode(codes) <- "integer"
  if (single) {
    return(stats::setNames(codes[, 1L], names(x)))
  }
  named_rows <- !is.data.frame(x) || .row_names_info(x) > 0L
  if (data$named || named_rows && !is.null(rownames(x))) {
    dimnames(codes) <- list(if (named_rows) rownames(x), colnames(x))
  }
  codes
}

#' One pair's three-way table
#'
#' The counts behind a pair's BOLT statistic, which is the `lrt` of
#' `loglin(table, list(1:2, c(1, 3), 2:3))`.
#'
#' @inheritParams screen_pairs
#' @param i,j The two columns, each a number or a name.
#' @param ... Any of `family`, `levels`, `response_levels`, `binning`,
#'   `covariates` and `extra`, as in [screen_pairs()].
#' @return A [table] by predictor `i`, predictor `j` and the response, over the
#'   rows where all three are known and the levels that occur in them. A bin is
#'   labelled by the range of the values in it.
#' @seealso [plot_pair()]
#' @examples
#' pair_table(mtcars[-1], mtcars$mpg, "wt", "cyl")
#' @export
pair_table <- function(x, y = NULL, i, j, ...) {
  pair <- binned_pair(x, y, i, j, list(...))
  table(pair$bins, dnn = c(pair$names, "y"))
}

# One pair over its complete rows: the two `names`, the `bins` of both and of the
# response as factors, the response `y`, and the `problem`.
binned_pair <- function(x, y, i, j, given) {
  settings <- as_settings(given, c(
    "family", "levels", "response_levels", "binning", "covariates", "extra"
  ))
  problem <- settings_problem(x, y, settings)
  data <- problem$data
  if (length(i) != 1L || length(j) != 1L) {
    abort("`i` and `j` must each be one column, by name or number.")
  }
  columns <- c(locate_columns(i, data, "i"), locate_columns(j, data, "j"))
  if (columns[1L] == columns[2L]) {
    abort("`i` and `j` must be different columns.")
  }
  values <- read_columns(data, columns)
  codes <- read_columns(data, columns, settings_bins(settings))
  complete <- !is.na(codes[, 1L] + codes[, 2L])
  if (!any(complete)) {
    abort("No row has both of ", quoted(data$names[columns]), ".")
  }
  y <- problem$y
  if (has_covariates(problem) && !has_classes(problem$family)) {
    y <- covariate_residual(problem)
  }
  bins <- list(
    label_bins(codes[, 1L], values[, 1L], data$labels[[columns[1L]]]),
    label_bins(codes[, 2L], values[, 2L], data$labels[[columns[2L]]]),
    label_bins(response_classes(problem, settings), y, problem$classes)
  )
  list(
    names = data$names[columns], y = y[complete], problem = problem,
    bins = lapply(bins, function(bin) droplevels(bin[complete]))
  )
}

label_bins <- function(codes, values, labels) {
  ranges <- vapply(split(values, codes), range, numeric(2L))
  labels <- labels[ranges[1L, ] + 1]
  # The fewest digits that tell all the ends apart.
  for (digits in if (is.null(labels)) 3:17) {
    ends <- trimws(formatC(ranges, digits = digits, format = "fg"))
    if (length(unique(c(ends))) == length(unique(c(ranges)))) {
      spans <- paste0("[", ends[1L, ], ", ", ends[2L, ], "]")
      labels <- ifelse(ranges[1L, ] == ranges[2L, ], ends[1L, ], spans)
      break
    }
  }
  factor(codes, sort(unique(codes)), labels)
}
