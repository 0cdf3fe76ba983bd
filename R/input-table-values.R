# What a user should hear of the columns of the predictors and the covariates.

check_table_values <- function(data, covariates) {
  check_column_labels(data, FALSE)
  ordered <- Filter(function(block) is.ordered(block) && nlevels(block) > 2L, data$blocks)
  if (length(ordered) > 0L) {
    inform(
      "The predictors have ", counted(length(ordered), "ordered factor"), ", whose levels are ",
      "taken as unordered classes. To use their order, convert them with as.integer()."
    )
  }
  if (!is.null(covariates)) {
    check_column_labels(covariates, TRUE)
    for (k in which(!covariates$categorical)) {
      check_missing_code(c(read_columns(covariates, k)), column_label(covariates, k))
    }
  }
}

# Columns with the same labels, as thousands of markers may have, are judged by the first. One
# warning is enough to send the user back to the file.
check_column_labels <- function(data, blanks) {
  for (k in which(data$categorical & !duplicated(data$labels))) {
    labels <- data$labels[[k]]
    # Only where the labels could draw a warning is the column read to count them.
    delayedAssign("sizes", tabulate(read_columns(data, k) + 1, length(labels)))
    if (check_labels(labels, sizes, column_label(data, k), blanks)) {
      return(invisible())
    }
  }
}
