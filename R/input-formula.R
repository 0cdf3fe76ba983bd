# A formula only lists a response and predictors, so it is read directly:
# terms() needs memory and stack that grow as the square of the columns.

# Returns `x`, `y`, and the `recipe` that makes `x` from other data.
formula_inputs <- function(formula, data) {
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
  terms <- formula_terms(formula[[3L]], data, all.vars(formula[[2L]]))
  columns <- term_values(terms, data, scope)
  # A matrix in `data` has to be split again in new data, like a computed term.
  wide <- vapply(terms, is.numeric, NA) & vapply(columns, NCOL, 1L) > 1L
  terms[wide] <- lapply(names(terms)[wide], as.name)
  computed <- which(!vapply(terms, is.numeric, NA))
  terms[computed] <- Map(stats::makepredictcall, columns[computed], terms[computed])
  list(
    x = bind_terms(columns),
    y = term_value(formula[[2L]], data, scope),
    recipe = if (length(computed) > 0L) {
      new_recipe(terms[computed], data, scope, NROW(columns[[1L]]))
    }
  )
}

# `variables` have a value for each row, so new data must bring their own. Other names
# in the terms are constants, which stay in `scope`.
new_recipe <- function(terms, data, scope, height) {
  by_row <- function(name) name %in% names(data) || NROW(get0(name, scope)) == height
  variables <- Filter(by_row, unique(unlist(lapply(terms, all.vars))))
  list(terms = terms, variables = variables, scope = scope)
}

# The right side as a named list: a column's number in `data`, or an expression.
formula_terms <- function(side, data, response) {
  parts <- signed_terms(side)
  is_dot <- vapply(parts$terms, identical, NA, quote(.))
  if (any(is_dot) && is.null(data)) {
    abort("A formula with `.` needs `data`.")
  }
  labels <- vapply(parts$terms, term_label, "")
  plain <- vapply(parts$terms, is.name, NA) & !is_dot
  found <- plain & labels %in% names(data)
  unknown <- labels[plain & !found & parts$signs < 0]
  if (length(unknown) > 0L) {
    abort("The formula removes ", quoted(unknown), ", which `data` lacks.")
  }
  pieces <- lapply(parts$terms, list)
  pieces[found] <- lapply(
    locate_columns(labels[found], list(names = names(data)), "formula"), list
  )
  pieces[is_dot] <- list(as.list(which(!names(data) %in% response)))
  terms <- c(list(), unlist(pieces[parts$signs > 0], recursive = FALSE))
  label <- function(term) {
    if (is.numeric(term)) names(data)[term] else term_label(term)
  }
  terms <- unique(terms)
  names(terms) <- vapply(terms, label, "")
  terms[!names(terms) %in% labels[parts$signs < 0]]
}

# Walks down the left of a chain of + and -, which may be thousands long.
signed_terms <- function(side) {
  terms <- list()
  signs <- numeric()
  pending <- list(list(side, 1))
  while (length(pending) > 0L) {
    term <- pending[[1L]][[1L]]
    sign <- pending[[1L]][[2L]]
    pending <- pending[-1L]
    operator <- if (is.call(term)) term_label(term[[1L]]) else ""
    if (operator %in% c("+", "-", "(")) {
      operands <- lapply(as.list(term)[-1L], list, sign)
      operands[[length(operands)]][[2L]] <- if (operator == "-") -sign else sign
      pending <- c(rev(operands), pending)
    } else if (operator %in% c(":", "*", "^", "/", "|", "%in%", "offset")) {
      abort(
        "The formula has the term ", quoted(term_label(term)), ". List single ",
        "predictors only: all their pairs are tested, or those in `between`."
      )
    } else if (!is.numeric(term)) {
      terms[[length(terms) + 1L]] <- term
      signs[length(terms)] <- sign
    }
  }
  list(terms = rev(terms), signs = rev(signs))
}

term_label <- function(term) {
  if (is.name(term)) as.character(term) else deparse1(term)
}

term_value <- function(term, data, scope) {
  used <- as.list(data)[intersect(all.vars(term), names(data))]
  tryCatch(eval(term, used, scope), error = function(condition) {
    abort(
      "Cannot compute the formula's term ", quoted(term_label(term)), ": ",
      conditionMessage(condition)
    )
  })
}

term_values <- function(terms, data, scope) {
  stored <- vapply(terms, is.numeric, NA)
  terms[!stored] <- lapply(terms[!stored], term_value, data, scope)
  terms[stored] <- as.list(data)[unlist(terms[stored])]
  terms
}

# One data frame, in which a matrix term has become its columns.
bind_terms <- function(columns) {
  heights <- vapply(columns, NROW, 1L)
  if (any(heights != heights[1L])) {
    odd <- which.max(heights != heights[1L])
    abort(
      "The formula's terms differ in length: ", quoted(names(columns)[1L]),
      " has ", heights[1L], " and ", quoted(names(columns)[odd]), " has ",
      heights[odd], "."
    )
  }
  pieces <- lapply(seq_along(columns), function(k) {
    column <- columns[[k]]
    if (NCOL(column) == 1L) {
      return(columns[k])
    }
    suffixes <- colnames(column) %||% seq_len(ncol(column))
    parts <- lapply(seq_len(ncol(column)), function(part) column[, part])
    stats::setNames(parts, paste0(names(columns)[k], suffixes))
  })
  structure(
    c(list(), unlist(pieces, recursive = FALSE)),
    class = "data.frame", row.names = .set_row_names(max(heights, 0L))
  )
}

# Adds a formula's computed terms to new data.
apply_recipe <- function(recipe, data) {
  if (is.null(recipe)) {
    return(data)
  }
  data <- as.data.frame(data)
  lacking <- setdiff(recipe$variables, names(data))
  if (length(lacking) > 0L) {
    abort("The new data lack the model's column ", quoted(lacking), ".")
  }
  computed <- term_values(recipe$terms, data, recipe$scope)
  bind_terms(c(as.list(data)[!names(data) %in% names(computed)], computed))
}

# `x` and `y` of a function that also takes a formula as `x`. The data frame may
# then stand in the place of `y` or, from a pipe, before the formula.
call_inputs <- function(x, y, data) {
  if (inherits(x, "formula")) {
    return(formula_inputs(x, data %||% y))
  }
  if (is.data.frame(x) && inherits(y, "formula") && is.null(data)) {
    return(formula_inputs(y, x))
  }
  if (!is.null(data)) {
    abort("`data` goes with a formula as the first argument.")
  }
  list(x = x, y = y)
}
