# A formula only lists a response and predictors, so it is read directly:
# terms() needs memory and stack that grow as the square of the columns.

# Returns `x`, `y`, the `recipe` that makes `x` from other data, and what special_inputs() gives.
# A `.` stands for all columns but the response, those of strata() and cluster(), and those in
# `not_in_dot`. `x` is NULL if there are only special terms.
formula_inputs <- function(formula, data, not_in_dot = NULL) {
  if (length(formula) != 3L) {
    abort("The formula needs a response on its left, as in y ~ .")
  }
  if (is.matrix(data)) {
    data <- as.data.frame(data)
  }
  if (!is.null(data) && !is.data.frame(data)) {
    abort("`data` must be a data frame, not ", describe_class(data), ".")
  }
  scope <- environment(formula) %||% globalenv()
  terms <- formula_terms(formula, data, not_in_dot)
  kinds <- special_kinds(terms, scope)
  apart <- unlist(lapply(terms[kinds %in% c("strata", "cluster")], free_names))
  if (length(apart) > 0L) {
    terms <- suppressWarnings(formula_terms(formula, data, c(not_in_dot, apart)))
    kinds <- special_kinds(terms, scope)
  }
  c(
    predictor_inputs(terms[kinds == ""], data, scope),
    list(y = term_value(formula[[2L]], data, scope)), special_inputs(terms, kinds, data, scope)
  )
}

predictor_inputs <- function(terms, data, scope) {
  if (length(terms) == 0L) {
    return(list(x = NULL))
  }
  columns <- term_values(terms, data, scope)
  # A matrix in `data` has to be split again in new data, like a computed term.
  wide <- vapply(terms, is.numeric, NA) & vapply(columns, NCOL, 1L) > 1L
  terms[wide] <- lapply(names(terms)[wide], as.name)
  computed <- which(!vapply(terms, is.numeric, NA))
  terms[computed] <- Map(stats::makepredictcall, columns[computed], terms[computed])
  list(
    x = bind_terms(columns, row_labels(data)),
    recipe = if (length(computed) > 0L) {
      new_recipe(terms[computed], data, scope, NROW(columns[[1L]]))
    }
  )
}

# The right side as a named list: a column's number in `data`, or an expression.
formula_terms <- function(formula, data, not_in_dot) {
  listed <- listed_terms(formula[[3L]], data, c(all.vars(formula[[2L]]), not_in_dot))
  if (isFALSE(listed$intercept)) {
    abort(
      "The formula removes the intercept, which every test of a pair needs. Leave out its ",
      "`- 1` or `0`. For a lasso without one, set `intercept = FALSE`."
    )
  }
  terms <- listed$terms[!duplicated(listed$terms)]
  response <- names(terms) %in% term_label(formula[[2L]])
  if (any(response)) {
    warn("The response ", quoted(names(terms)[response]), " is left out of the predictors.")
  }
  terms[!response]
}

# The `terms` that a sum leaves, and whether it asks for an `intercept` (NULL if it does
# not say). As in lm(), a minus removes only what stands before it.
listed_terms <- function(side, data, not_in_dot) {
  parts <- signed_parts(side)
  pieces <- vector("list", length(parts$parts))
  intercept <- NULL
  for (k in seq_along(pieces)) {
    listed <- part_terms(parts$parts[[k]], data, not_in_dot)
    if (!is.null(listed$intercept)) {
      intercept <- listed$intercept == parts$added[k]
    }
    if (parts$added[k]) {
      pieces[k] <- list(listed$terms)
    } else {
      pieces <- remove_terms(pieces, listed$terms)
    }
  }
  list(terms = do.call(c, c(list(list()), pieces)), intercept = intercept)
}

remove_terms <- function(pieces, removed) {
  listed <- unlist(lapply(pieces, names))
  unknown <- vapply(removed, is.name, NA) & !names(removed) %in% listed
  if (any(unknown)) {
    abort("The formula removes ", quoted(names(removed)[unknown]), ", which `data` lacks.")
  }
  lapply(pieces, function(terms) terms[!names(terms) %in% names(removed)])
}

# Walks down the left of a chain of + and -, which may be thousands long.
signed_parts <- function(side) {
  parts <- list()
  added <- logical()
  while (operator_of(side) %in% c("+", "-")) {
    parts[length(parts) + 1L] <- list(side[[length(side)]])
    added[length(parts)] <- operator_of(side) == "+"
    side <- if (length(side) == 3L) side[[2L]]
  }
  list(parts = c(list(side), rev(parts)), added = c(TRUE, rev(added)))
}

# As listed_terms(), for one operand of a sum.
part_terms <- function(part, data, not_in_dot) {
  operator <- operator_of(part)
  if (operator %in% c("+", "-", "(")) {
    return(listed_terms(if (operator == "(") part[[2L]] else part, data, not_in_dot))
  }
  if (is.null(part)) {
    return(list())
  }
  if (is.numeric(part) && identical(part %in% 0:1, TRUE)) {
    return(list(intercept = part == 1))
  }
  if (!is.language(part) || operator %in% c(":", "*", "^", "/", "|", "~", "%in%")) {
    abort(
      "The formula has the term ", quoted(term_label(part)), ". List single ",
      "predictors only: all their pairs are tested, or those in `between`.",
      if (operator == "|") " For a random effect, use cluster() or `groups`."
    )
  }
  list(terms = single_terms(part, data, not_in_dot))
}

single_terms <- function(part, data, not_in_dot) {
  if (identical(part, quote(.))) {
    if (is.null(data)) {
      abort("A formula with `.` needs `data`.")
    }
    columns <- which(!names(data) %in% not_in_dot)
    return(stats::setNames(as.list(columns), names(data)[columns]))
  }
  label <- term_label(part)
  columns <- if (is.name(part)) which(names(data) == label)
  if (length(columns) > 1L) {
    abort("More than one column of `data` is named ", quoted(label), ". Rename them.")
  }
  stats::setNames(list(if (length(columns) == 1L) columns else part), label)
}

# A formula that has its intercept, whatever it said. Anything else stays as it is.
with_intercept <- function(x) {
  if (inherits(x, "formula")) {
    x[[length(x)]] <- call("+", x[[length(x)]], 1)
  }
  x
}

# The `formula` of a call and its `data`, or NULL if it has none. The data frame may stand in the
# place of `y` or, from a pipe, before the formula.
formula_and_data <- function(x, y, data) {
  if (inherits(x, "formula")) {
    list(formula = x, data = data %||% y)
  } else if (is.data.frame(x) && inherits(y, "formula")) {
    list(formula = y, data = x)
  }
}

# `x` and `y` of a function that also takes a formula, with the rest of formula_inputs().
call_inputs <- function(x, y, data, not_in_dot = NULL) {
  if (!is.null(data) && !inherits(x, "formula")) {
    abort("`data` goes with a formula as the first argument.")
  }
  if (!is.null(data) && !is.null(y)) {
    abort("The formula names the response, so leave out `y`.")
  }
  model <- formula_and_data(x, y, data)
  if (is.null(model)) {
    return(list(x = x, y = y))
  }
  inputs <- formula_inputs(model$formula, model$data, not_in_dot)
  if (is.null(inputs$x)) {
    abort("The formula lists no predictors. Name them on its right, as in y ~ a + b.")
  }
  inputs
}
