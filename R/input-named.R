# The inputs of a call, some of which may name columns of `data` or of `x`.

# As call_inputs(), with the `covariates` as values, their `covariate_recipe`, and a list of what
# was given as `groups`. Named columns are left out of a formula's `.`. Without a formula they
# keep their place in `x`, and are `held_out` of the pairs.
named_inputs <- function(x, y, data, covariates, groups) {
  model <- formula_and_data(x, y, data)
  table <- if (!is.null(model)) model$data else if (is_cross(x)) x$pheno else x
  covariates <- given_covariates(covariates, table)
  groups <- given_groups(groups, table)
  named <- c(covariates$variables, groups$variables)
  inputs <- call_inputs(x, y, data, named)
  if (is.null(model) && length(named) > 0L) {
    inputs$x <- without_labels(x, named, c(groups$variables, covariates$cluster_variables))
  }
  if (!is.null(model)) {
    inputs <- with_formula_rows(inputs, model$data)
  }
  if (length(covariates$variables) > 0L) {
    covariates <- mark_from_predictors(covariates, "x", c("strata", "clusters"))
  }
  list(
    x = inputs$x, y = inputs$y, recipe = inputs$recipe, offsets = inputs$offsets,
    crossing = inputs$crossing, covariates = covariates$x, covariate_recipe = covariates$recipe,
    strata = c(inputs$strata, covariates$strata),
    strata_recipes = c(inputs$strata_recipes, covariates$strata_recipes),
    groups = Filter(Negate(is.null), c(list(groups$values), inputs$clusters, covariates$clusters)),
    held_out = if (is.null(model)) named
  )
}

# A formula's terms are all in the order of its `data`, whose IDs need not be among them.
with_formula_rows <- function(inputs, data) {
  if (is.data.frame(data) && nrow(data) == nrow(inputs$x)) {
    attr(inputs$x, "row_ids") <- row_ids(data)
  }
  mark_from_predictors(inputs, "y", c("offsets", "strata", "clusters"))
}

mark_from_predictors <- function(inputs, single, lists) {
  inputs[single] <- list(from_predictors(inputs[[single]]))
  inputs[lists] <- lapply(lists, function(field) lapply(inputs[[field]], from_predictors))
  inputs
}

# Sets to 0 those `named` columns that only label the rows, so that no model takes them up: the
# `identifiers`, and any with more categories than a predictor may have.
without_labels <- function(x, named, identifiers) {
  if (inherits(x, "plink_fileset")) {
    return(x)
  }
  for (k in which(colnames(x) %in% named)) {
    column <- if (is.data.frame(x)) x[[k]] else x[, k]
    if (colnames(x)[k] %in% identifiers || has_too_many_categories(column)) {
      zeros <- if (is.logical(column)) logical(nrow(x)) else integer(nrow(x))
      if (is.data.frame(x)) x[[k]] <- zeros else x[, k] <- zeros
    }
  }
  x
}

has_too_many_categories <- function(column) {
  (is.factor(column) || is.character(column)) && sum(!is.na(unique(column))) > most_categories
}
