#' One pair's three-way table
#'
#' Counts the rows by the bins of two predictors and of the response. These are the counts
#' behind a pair's BOLT statistic, which is the `lrt` of `loglin(table, list(1:2, c(1, 3), 2:3))`.
#' For survival times the response is whether a row is censored or has its event, and for
#' grouped binomial data the table counts the trials.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula.
#' @param i,j The two columns, each a number or a name. Both may be `NULL` if there
#'   are only two predictors, or a formula has one product.
#'   With a formula and `data`, or a fileset and its own
#'   phenotype, they may follow `x` directly. In place of both, `i` may be one row of
#'   the result of [screen_pairs()] or [find_interactions()].
#' @param ... Any of `family`, `levels`, `response_levels`, `binning`,
#'   `covariates` and `extra`, as in [screen_pairs()], and `weights` for the trials of
#'   binomial proportions.
#' @return A [table] by predictor `i`, predictor `j` and the response, over the
#'   rows where all three are known and the levels that occur in them. A bin is
#'   labelled by the range of the values in it.
#' @seealso [plot_pair()]
#' @examples
#' pair_table(mtcars[-1], mtcars$mpg, "wt", "cyl")
#' pair_table(am ~ wt + cyl, data = mtcars)
#' @export
pair_table <- function(x, y = NULL, i = NULL, j = NULL, ..., data = NULL) {
  given <- call_arguments(x, y, data)
  pair <- binned_pair(x, y, i, j, data, given)
  problem <- pair$problem
  if (!is.null(problem$counted)) {
    counts <- round(c(1 - problem$y, problem$y) * problem$weights)
    classes <- gl(2L, length(problem$y), labels = problem$classes)
    cells <- c(lapply(pair$bins[1:2], rep, 2L), list(classes))
    return(as.table(tapply(counts, stats::setNames(cells, c(pair$names, "y")), sum, default = 0)))
  }
  refuse_row_extras(problem["weights"], "The table of a pair")
  table(pair$bins, dnn = c(pair$names, "y"))
}

# One pair over its complete rows: the two `names`, the `bins` of both and of the response as
# factors, the response `y` less any covariates, and the `problem`.
binned_pair <- function(x, y, i, j, data, given) {
  if (is.null(j) && stands_for_column(y, i, x, data)) {
    return(binned_pair(x, NULL, y, i, data, given))
  }
  settings <- as_settings(given, c(
    "family", "levels", "response_levels", "binning", "covariates", "extra", "weights", "groups"
  ))
  problem <- settings_problem(x, y, settings, data)
  refuse_row_extras(problem["offset"], "The table of a pair")
  data <- problem$data
  columns <- locate_pair(i, j, data, problem$crossing)
  values <- read_columns(data, columns)
  codes <- read_columns(data, columns, settings_bins(settings))
  complete <- !is.na(codes[, 1L] + codes[, 2L])
  if (!any(complete)) {
    abort("No row has both of ", quoted(data$names[columns]), ".")
  }
  y <- problem$y
  if (has_covariates(problem) && !problem$family$has_classes && !problem$family$has_status) {
    y <- covariate_residual(problem)
  }
  label_column <- function(k) {
    label_bins(codes[, k], values[, k], data$labels[[columns[k]]], data$time_units[[columns[k]]])
  }
  bins <- list(
    label_column(1L), label_column(2L),
    if (problem$family$has_status) {
      factor(problem$status, 0:1, c("censored", "event"))
    } else if (is.null(problem$weights)) {
      label_bins(response_classes(problem, settings), y, problem$classes)
    }
  )
  list(
    names = data$names[columns], y = y[complete], problem = subset_problem(problem, complete),
    bins = lapply(Filter(length, bins), function(bin) droplevels(bin[complete]))
  )
}

# Where `x` brings its own response, a lone value in the place of `y` is `i`, unless `i` is a
# whole pair.
stands_for_column <- function(y, i, x, data) {
  lone <- is.atomic(y) && length(y) == 1L || is_found_pairs(y)
  (brings_response(x) || !is.null(data)) && lone && !is_found_pairs(i)
}

is_found_pairs <- function(x) {
  inherits(x, c("pair_screen", "interactions")) && all(c("i", "j", "var_i", "var_j") %in% names(x))
}

# The two columns of `data` for each of them, which are found by name if they have moved.
locate_found_pairs <- function(found, data, argument) {
  numbers <- c(found$i, found$j)
  wanted <- list(name = c(found$var_i, found$var_j), position = c(found$pos_i, found$pos_j))
  grid <- match_grid(wanted, pairs_memory(found), data)
  lost <- which(!is.na(grid$fault))[1L]
  if (!is.na(lost)) {
    abort("The position ", quoted(grid$name[lost]), " of `", argument, "` ", grid$fault[lost], ".")
  }
  names <- grid$name
  if (!identical(data$names[numbers], names)) {
    numbers <- locate_columns(names, data, argument)
  }
  matrix(numbers, ncol = 2L)
}

locate_pair <- function(i, j, data, crossing) {
  if (is.null(j) && is_found_pairs(i)) {
    return(locate_found_pair(i, data))
  }
  paired <- optional(paired_columns, crossing) %||% seq_along(data$names)
  if (is.null(c(i, j)) && length(paired) == 2L) {
    return(paired)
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

locate_found_pair <- function(found, data) {
  if (nrow(found) != 1L) {
    abort("`i` has ", counted(nrow(found), "pair"), ". Pass one row, as in found[1, ].")
  }
  c(locate_found_pairs(found, data, "i"))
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
