# The response, predictors and pairs that a formula gives.

# Returns `x`, `y`, the `recipe` that makes `x` from other data, the `crossing` of its products, and
# what special_inputs() gives. With `as_columns`, the products are columns of `x` instead.
# A `.` stands for all columns but the response, those of strata() and cluster(), and those in
# `not_in_dot`. `x` is NULL if there are only special terms.
formula_inputs <- function(formula, data, not_in_dot = NULL, as_columns = FALSE) {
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
  read <- formula_terms(formula, data, not_in_dot, as_columns)
  kinds <- special_kinds(read$variables, scope)
  apart <- unlist(lapply(read$variables[kinds %in% c("strata", "cluster")], free_names))
  if (length(apart) > 0L) {
    read <- suppressWarnings(formula_terms(formula, data, c(not_in_dot, apart), as_columns))
    kinds <- special_kinds(read$variables, scope)
  }
  check_not_multiplied(read, kinds %in% c("strata", "cluster"))
  c(
    predictor_inputs(with_variables(read, kinds == ""), data, scope, as_columns),
    list(y = term_value(formula[[2L]], data, scope)),
    special_inputs(read$variables, kinds, data, scope)
  )
}

predictor_inputs <- function(read, data, scope, as_columns) {
  terms <- read$variables
  if (length(terms) == 0L) {
    return(list(x = NULL))
  }
  values <- term_values(terms, data, scope)
  height <- common_height(values)
  widths <- vapply(values, NCOL, 1L)
  products <- if (as_columns) formula_products(read, values)
  # New data go through the recipe for a matrix in `data` too, and for the variables of a product.
  remade <- is_stored(terms) & (widths > 1L | names(terms) %in% unlist(lapply(products, names)))
  terms[remade] <- lapply(names(terms)[remade], as.name)
  computed <- which(!is_stored(terms))
  terms[computed] <- Map(stats::makepredictcall, values[computed], terms[computed])
  columns <- if (length(products) > 0L) term_columns(read, values, products) else values
  list(
    x = bind_terms(columns, row_labels(data)),
    recipe = if (length(computed) > 0L) new_recipe(terms[computed], data, scope, height, products),
    crossing = if (!as_columns) formula_crossing(read, widths)
  )
}

# Each variable of `read` must be a kind of its own.
formula_products <- function(read, values) {
  lapply(which(lengths(read$terms) > 1L), function(term) {
    learn_product(values[match(read$terms[[term]], read$kinds)], read$contrasts[[term]])
  })
}

# The columns of the single variables and the products, in the order written.
term_columns <- function(read, values, products) {
  columns <- lapply(read$terms, function(kinds) values[match(kinds, read$kinds)])
  columns[lengths(columns) > 1L] <- lapply(products, product_columns, values)
  do.call(c, columns)
}

# The right side as read_terms() gives it, without the response.
formula_terms <- function(formula, data, not_in_dot, each_alone) {
  read <- read_terms(formula[[3L]], data, c(all.vars(formula[[2L]]), not_in_dot), each_alone)
  if (!read$intercept) {
    abort(
      "The formula removes the intercept, which every test of a pair needs. Leave out its ",
      "`- 1` or `0`. For a lasso without one, set `intercept = FALSE`."
    )
  }
  response <- names(read$variables) %in% term_label(formula[[2L]])
  if (any(response)) {
    warn(
      "The response ", quoted(names(read$variables)[response]), " is left out of the predictors."
    )
  }
  with_variables(read, !response)
}

# Only the `kept` variables, and the terms that need no others.
with_variables <- function(read, kept) {
  read[c("variables", "kinds")] <- list(read$variables[kept], read$kinds[kept])
  whole <- vapply(read$terms, function(kinds) all(kinds %in% read$kinds), NA)
  read[c("terms", "contrasts")] <- list(read$terms[whole], read$contrasts[whole])
  read
}

check_not_multiplied <- function(read, special) {
  multiplied <- special & read$kinds %in% unlist(read$terms[lengths(read$terms) > 1L])
  if (any(multiplied)) {
    abort(
      "The formula has ", quoted(names(read$variables)[multiplied]), " in a product. Add it as a ",
      "term of its own, as in (a + b)^2 + strata(centre)."
    )
  }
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
