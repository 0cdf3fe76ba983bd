# A recipe computes a formula's terms, such as log(a), for new rows:
#
# terms       the computed terms, by label
# variables   the names in them that have a value for each row, which new data must bring
# time_units  the unit of each of those; see time_unit()
# scope       the environment with the terms' constants and functions
# products    if the covariates have any, the products of those terms; see learn_product()

new_recipe <- function(terms, data, scope, height, products = NULL) {
  value <- function(name) if (name %in% names(data)) data[[name]] else get0(name, scope)
  by_row <- function(name) NROW(value(name)) == height
  variables <- Filter(by_row, unique(unlist(lapply(terms, all.vars))))
  recipe <- list(
    terms = terms, variables = variables, scope = scope,
    time_units = lapply(variables, function(name) time_unit(value(name)))
  )
  recipe$products <- if (length(products) > 0L) products
  recipe
}

term_label <- function(term) {
  if (is.name(term)) as.character(term) else deparse1(term)
}

operator_of <- function(term) {
  if (is.call(term)) term_label(term[[1L]]) else ""
}

term_value <- function(term, data, scope, what = "the formula's term") {
  used <- as.list(data)[intersect(all.vars(term), names(data))]
  tryCatch(eval(term, used, scope), error = function(condition) {
    abort("Cannot compute ", what, " ", quoted(term_label(term)), ": ", conditionMessage(condition))
  })
}

# Whether each term is the number of a column of the data, and not an expression.
is_stored <- function(terms) {
  vapply(terms, is.numeric, NA)
}

term_values <- function(terms, data, scope) {
  stored <- is_stored(terms)
  terms[!stored] <- lapply(terms[!stored], term_value, data, scope)
  terms[stored] <- as.list(data)[unlist(terms[stored])]
  terms
}

common_height <- function(columns) {
  heights <- vapply(columns, NROW, 1L)
  if (any(heights != heights[1L])) {
    odd <- which.max(heights != heights[1L])
    abort(
      "The formula's terms differ in length: ", quoted(names(columns)[1L]),
      " has ", heights[1L], " and ", quoted(names(columns)[odd]), " has ",
      heights[odd], "."
    )
  }
  max(heights, 0L)
}

# One data frame, in which a matrix term has become its columns.
bind_terms <- function(columns, row_names = NULL) {
  height <- common_height(columns)
  pieces <- unname(Map(split_term, columns, names(columns)))
  named <- height > 0L && length(row_names) == height
  structure(
    c(list(), unlist(pieces, recursive = FALSE)),
    class = "data.frame",
    row.names = if (named) row_names else .set_row_names(height)
  )
}

# Adds a formula's computed terms to new data: a table, a list of variables, or a named
# vector for one row. A term whose variables they lack is left out, as the model may not use it.
apply_recipe <- function(recipe, data) {
  if (is.null(recipe)) {
    return(data)
  }
  if (!is.null(dim(data))) {
    data <- as.data.frame(data)
  }
  row_names <- row_labels(data)
  data <- as.list(data)
  lacking <- setdiff(recipe$variables, names(data))
  possible <- vapply(recipe$terms, function(term) !any(all.vars(term) %in% lacking), NA)
  computed <- term_values(recipe$terms[possible], in_recipe_units(data, recipe), recipe$scope)
  products <- Filter(function(product) all(names(product) %in% names(computed)), recipe$products)
  computed <- c(computed, do.call(c, lapply(products, product_columns, computed)))
  others <- data[!names(data) %in% names(computed) & !vapply(data, is.data.frame, NA)]
  bind_terms(c(others, computed), row_names)
}

in_recipe_units <- function(data, recipe) {
  for (k in seq_along(recipe$time_units)) {
    name <- recipe$variables[k]
    then <- recipe$time_units[[k]]
    if (all(is.na(data[[name]]))) next
    now <- time_unit(data[[name]])
    if (time_factor(now, then, paste("The new column", quoted(name))) != 1) {
      units(data[[name]]) <- units(then)
    }
    # A term such as format(time, "%H") depends on the zone.
    if (inherits(now, "POSIXct") && inherits(then, "POSIXct")) {
      attr(data[[name]], "tzone") <- attr(then, "tzone")
    }
  }
  data
}
