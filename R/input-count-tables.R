# Tables of counts, whose rows are cells and not individuals. The counts are the response, or else
# the weights. Whole weights may also be a survey's sampling weights, which are no evidence. What
# tells the two apart is that a table lists nothing twice.

# If so many rows share their predictors and none its response, that is no chance (1 in 16,000).
fewest_shared_rows <- 14
# Rows that differ in so many predictors differ in all, and those alike in them are alike enough.
most_table_columns <- 50L

has_whole_weights <- function(problem) {
  weights <- problem$weights
  !is.null(weights) && !isTRUE(problem$counted) && is_whole(weights) && any(weights > 1)
}

# Sets the problem's `frequencies` or `tabulated`. `frame` is a formula's data, which may have
# variables that the formula leaves out.
with_table_marks <- function(problem, frame) {
  if (!is.null(problem$groups %||% problem$kinship)) {
    return(problem)
  }
  if (isTRUE(problem$counted) || problem$family$has_counts && is.null(problem$weights)) {
    # Each predictor at least doubles the cells.
    narrow <- length(problem$data$names) <= log2(2 * length(problem$y))
    problem$tabulated <- if (narrow && fills_table(level_codes(cell_columns(problem)))) TRUE
  } else if (problem$family$has_classes && has_whole_weights(problem)) {
    tables <- list(cell_columns(problem), frame_columns(frame, problem$data$rows))
    found <- vapply(Filter(length, tables), lists_frequencies, NA, problem$y, problem$weights)
    problem$frequencies <- if (any(found)) TRUE
  }
  problem
}

# The predictors, and the covariates' combinations as one more.
cell_columns <- function(problem) {
  data <- problem$data
  values <- read_columns(data, utils::head(seq_along(data$names), most_table_columns))
  covariates <- combination_codes(level_codes(as.data.frame(problem$covariates)))
  c(as.data.frame(values), if (!is.null(covariates)) list(covariates))
}

frame_columns <- function(frame, rows) {
  if (is.data.frame(frame) && length(frame) <= most_table_columns) {
    plain <- function(column) is.atomic(column) && is.null(dim(column))
    lapply(Filter(plain, as.list(frame)), `[`, rows)
  }
}

level_codes <- function(columns) {
  lapply(columns, function(column) match(column, unique(column)))
}

# No two rows are in one cell, and at least half the cells have a row.
fills_table <- function(codes) {
  2 * length(codes[[1L]]) >= prod(vapply(codes, max, 0)) && !anyDuplicated(combination_codes(codes))
}

# The `columns` may include the response and the weights.
lists_frequencies <- function(columns, y, weights) {
  own <- level_codes(list(y, weights))
  codes <- Filter(function(code) !any(vapply(own, identical, NA, code)), level_codes(columns))
  whole <- c(codes, own[1L])
  fills_table(whole) || !anyDuplicated(combination_codes(whole)) &&
    sum(duplicated(combination_codes(codes))) >= fewest_shared_rows
}
