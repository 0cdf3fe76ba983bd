# The terms of a formula that are no predictors. Each is understood, or refused by its name.

# For each term, "offset", "strata" or "cluster", or "" for a predictor.
special_kinds <- function(terms, scope) {
  kinds <- character(length(terms))
  for (k in which(vapply(terms, is.call, NA))) {
    operator <- operator_of(terms[[k]])
    name <- sub("^(stats|survival|mgcv|gam):::?", "", operator)
    if (name %in% c("offset", "strata", "cluster")) {
      kinds[k] <- name
    } else if (!is.null(remedy <- special_remedy(name, get0(operator, scope, "function")))) {
      abort(
        "The formula has the term ", quoted(term_label(terms[[k]])), ", but ", name,
        "() is not supported. ", remedy
      )
    }
  }
  kinds
}

# The smoothers have such short names that one may well be the user's `own` function.
special_remedy <- function(name, own) {
  is_own <- is.function(own) && !isNamespace(environment(own))
  if (name == "tt") {
    "For a predictor that changes with time, split the rows and use Surv(start, stop, event)."
  } else if (grepl("^frailty([.](gamma|gaussian|t))?$", name) || name == "Error" && !is_own) {
    "For a random effect, use cluster() or `groups`."
  } else if (name %in% c("pspline", "ridge") || name %in% smoothers && !is_own) {
    "List the predictor as it is. The default test and the default lasso curve it if need be."
  }
}

smoothers <- c("s", "te", "ti", "t2", "lo")

sole_operand <- function(term) {
  if (length(term) != 2L) {
    abort(
      "The formula has the term ", quoted(term_label(term)), ", but ", operator_of(term),
      "() takes one value."
    )
  }
  term[[2L]]
}

# The expressions whose values make up the strata, by label. They are read here, so that the
# package survival need not be attached.
strata_operands <- function(terms, scope) {
  operands <- lapply(unname(terms), function(term) {
    given <- as.list(term)[-1L]
    options <- which(names(given) %in% c("na.group", "shortlabel", "sep"))
    listed <- given[setdiff(seq_along(given), options)]
    if (length(listed) == 0L) {
      abort("The formula has the term ", quoted(term_label(term)), ", which names no variable.")
    }
    keeps_missing <- isTRUE(term_value(given[["na.group"]], NULL, scope))
    if (keeps_missing) lapply(listed, function(operand) call("paste", operand)) else listed
  })
  operands <- unique(do.call(c, operands))
  stats::setNames(operands, vapply(operands, term_label, ""))
}

# What the special `terms` of these `kinds` bring: lists of `offsets`, of the variables that make
# up the `strata` and of `clusters`, the names of the `cluster_variables`, and a list of the
# `strata_recipes` for new data.
special_inputs <- function(terms, kinds, data, scope) {
  values <- function(kind) {
    lapply(terms[kinds == kind], function(term) term_value(sole_operand(term), data, scope))
  }
  inputs <- list(offsets = values("offset"), clusters = values("cluster"))
  inputs$cluster_variables <- unlist(lapply(terms[kinds == "cluster"], free_names))
  if (any(kinds == "strata")) {
    operands <- strata_operands(terms[kinds == "strata"], scope)
    inputs$strata <- term_values(operands, data, scope)
    inputs$strata_recipes <- list(new_recipe(operands, data, scope, NROW(inputs$strata[[1L]])))
  }
  inputs
}
