# Covariates given as column names or as a one-sided formula, and whether they fit in memory.

# Text with a value for each row is a covariate itself.
names_covariates <- function(covariates, table) {
  inherits(covariates, "formula") ||
    is.character(covariates) && is.null(dim(covariates)) && length(covariates) != NROW(table)
}

# The covariates' values as `x`, and the `variables` of `table` that they name. A formula adds the
# rest of formula_inputs().
given_covariates <- function(covariates, table) {
  if (!names_covariates(covariates, table) || is.null(table) && is.character(covariates)) {
    list(x = covariates)
  } else if (is.character(covariates)) {
    list(x = named_columns(table, covariates, "covariates"), variables = covariates)
  } else {
    formula_covariates(covariates, table)
  }
}

formula_covariates <- function(formula, table) {
  if (length(formula) != 2L || "." %in% all.vars(formula)) {
    abort("A formula for `covariates` has one side, which lists them, as in ~ age + sex.")
  }
  variables <- intersect(all.vars(formula), colnames(table))
  formula[2:3] <- list(0, formula[[2L]])
  frame <- if (length(variables) > 0L) named_columns(table, variables, "covariates")
  inputs <- formula_inputs(formula, frame, as_columns = TRUE)
  if (length(inputs$offsets) > 0L) {
    abort("The formula for `covariates` has an offset() term. Pass its values as `offset`.")
  }
  if (is.null(inputs$x) && length(c(inputs$strata, inputs$clusters)) == 0L) {
    abort("The formula for `covariates` lists none. Name them, as in ~ age + sex.")
  }
  c(inputs, list(variables = variables))
}

named_columns <- function(table, names, argument) {
  names <- unique(names)
  lacking <- setdiff(names, colnames(table))
  if (length(lacking) > 0L) {
    abort(
      "`", argument, "` names no column: ", quoted(lacking), ". Give the names of columns beside ",
      "the predictors, or values for each of the ", counted(NROW(table), "row"), "."
    )
  }
  columns <- locate_columns(names, list(names = colnames(table)), argument)
  part <- table[, columns, drop = FALSE]
  if (is.data.frame(part)) as.data.frame(part) else as.data.frame(unname_rows(as.matrix(part)))
}

unname_rows <- function(x) {
  rownames(x) <- NULL
  x
}

# The checks and the fits hold several copies of their model matrix at once.
check_covariates_fit <- function(covariates) {
  width <- sum(pmax(lengths(covariates$labels) - 1, 1))
  rows <- length(covariates$rows)
  bytes <- 6 * 8 * width * rows
  if (bytes > 1e8 && bytes > available_memory()) {
    abort(
      "`covariates` make ", counted(width, "column"), " of ", counted(rows, "row"),
      ", and need about ", gigabytes(bytes), " of memory, but ", gigabytes(available_memory()),
      " is available. A factor with many levels may belong in `groups`."
    )
  }
}
