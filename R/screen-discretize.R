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
  data <- if (single) as_side_table(x, "x", list(height = length(x))) else as_predictors(x)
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
