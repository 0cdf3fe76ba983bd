# Covariates given as column names or as a one-sided formula.

# Text with a value for each row is a covariate itself.
names_covariates <- function(covariates, table) {
  inherits(covariates, "formula") ||
    is.character(covariates) && is.null(dim(covariates)) && length(covariates) != NROW(table)
}

# `x`, `y` and `recipe` as from call_inputs(), with the `covariates` as values. Named ones come
# from `data` or else from `x`, and add a `covariate_recipe` and the names `held_out` of the pairs.
inputs_with_covariates <- function(x, y, data, covariates) {
  table <- if (inherits(x, "formula")) data %||% y else x
  if (!names_covariates(covariates, table) || is.null(table) && is.character(covariates)) {
    return(c(call_inputs(x, y, data), list(covariates = covariates)))
  }
  found <- if (is.character(covariates)) {
    list(x = named_columns(table, covariates), variables = covariates)
  } else {
    formula_covariates(covariates, table)
  }
  inputs <- call_inputs(x, y, data, found$variables)
  held_out <- if (!inherits(x, "formula") && !inherits(y, "formula")) found$variables
  c(inputs, list(covariates = found$x, covariate_recipe = found$recipe, held_out = held_out))
}

formula_covariates <- function(formula, table) {
  if (length(formula) != 2L || "." %in% all.vars(formula)) {
    abort("A formula for `covariates` has one side, which lists them, as in ~ age + sex.")
  }
  variables <- intersect(all.vars(formula), colnames(table))
  formula[2:3] <- list(0, formula[[2L]])
  frame <- if (length(variables) > 0L) named_columns(table, variables)
  inputs <- formula_inputs(formula, frame)
  if (length(inputs$offsets) > 0L) {
    abort("The formula for `covariates` has an offset() term. Pass its values as `offset`.")
  }
  c(inputs, list(variables = variables))
}

named_columns <- function(table, names) {
  names <- unique(names)
  lacking <- setdiff(names, colnames(table))
  if (length(lacking) > 0L) {
    abort(
      "`covariates` names no column: ", quoted(lacking), ". Give the names of columns beside ",
      "the predictors, or values for each of the ", counted(NROW(table), "row"), "."
    )
  }
  columns <- locate_columns(names, list(names = colnames(table)), "covariates")
  part <- table[, columns, drop = FALSE]
  if (is.data.frame(part)) as.data.frame(part) else as.data.frame(unname_rows(as.matrix(part)))
}

unname_rows <- function(x) {
  rownames(x) <- NULL
  x
}
