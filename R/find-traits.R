# The responses of a call to find_interactions(), which may be many.

# A named list that has for each trait the `x`, `y` and `family` of a call with that one response.
as_traits <- function(x, y, data, family) {
  model <- formula_and_data(x, y, data)
  traits <- if (is.null(model)) value_traits(x, y, family) else formula_traits(x, y, model, family)
  if (length(traits) == 0L) {
    abort("`y` has no trait.")
  }
  names(traits) <- make.unique(names(traits))
  families <- trait_families(family, names(traits))
  Map(function(trait, family) c(trait, list(family = family)), traits, families)
}

value_traits <- function(x, y, family) {
  if (is_cross(x) && (is.null(y) || is.character(y) && length(y) != nrow(x$pheno))) {
    return(cross_traits(x, y))
  }
  if (!holds_traits(y, family, x)) {
    return(list(y = list(x = x, y = y)))
  }
  # Each trait keeps the table's IDs and row names, by which it is lined up with `x`.
  ids <- id_columns(y, row_ids(x))$columns
  colnames(y) <- column_names(colnames(y), ncol(y))
  if (is.data.frame(y)) {
    y <- as.data.frame(y)
  }
  columns <- setdiff(seq_len(ncol(y)), ids)
  advise_on_time_traits(colnames(y)[columns], family)
  lapply(stats::setNames(columns, colnames(y)[columns]), function(k) {
    list(x = x, y = y[, c(sort(ids), k), drop = FALSE])
  })
}

advise_on_time_traits <- function(names, family) {
  if (is.null(family) && all(c("time", "status") %in% tolower(names))) {
    warn(
      "The columns \"time\" and \"status\" of `y` are searched as two traits. For survival times, ",
      "put Surv(time, status) in their place. If they are two traits, give their `family`."
    )
  }
}

cross_traits <- function(x, names) {
  check_cross(x, "x")
  names <- names %||% cross_phenotypes(x)
  lapply(stats::setNames(nm = names), function(name) {
    list(x = x, y = from_predictors(cross_response(x, name)))
  })
}

# Several columns are one response if they are survival times, or by the family successes and
# failures.
holds_traits <- function(y, family, x = NULL) {
  if (!is_plain_table(y)) {
    return(FALSE)
  }
  ids <- id_columns(y, row_ids(x))$columns
  y <- y[, setdiff(seq_len(ncol(y)), ids), drop = FALSE]
  if (!is_one_family(family)) {
    return(TRUE)
  }
  family <- optional(check_family, family)
  if (is.data.frame(y)) {
    return(is.null(family) || !holds_times(y, family))
  }
  !holds_times(y, family) && (is.null(family) || !holds_successes(y, family) || are_binary(y))
}

# Two binary traits, and not one with its complement.
are_binary <- function(y) {
  all(y %in% c(0:1, NA)) && !all(rowSums(y == 1) == 1, na.rm = TRUE)
}

could_be_counts <- function(values) {
  known <- values[!is.na(values)]
  ncol(values) == 2L && is_whole(known) && any(known > 1)
}

# As in lm(), cbind() on the left lists several responses, unless they count successes and failures.
formula_traits <- function(x, y, model, family) {
  formula <- model$formula
  left <- if (length(formula) == 3L) formula[[2L]]
  parts <- if (operator_of(left) == "cbind") as.list(left)[-1L] else list(left)
  if (length(parts) %in% 2:3 && is_one_family(family)) {
    values <- term_value(left, as.data.frame(model$data), environment(formula) %||% globalenv())
    counts <- is.null(family) && could_be_counts(values)
    parts <- if (counts || !holds_traits(values, family)) list(left) else parts
  }
  labels <- vapply(parts, term_label, "")
  names(parts) <- ifelse(nzchar(names(parts) %||% character(length(parts))), names(parts), labels)
  lapply(stats::setNames(seq_along(parts), names(parts)), function(k) {
    if (length(parts) > 1L) {
      # The other responses stay on the left, so that a `.` leaves them out.
      formula[[2L]] <- call("[[", as.call(c(quote(list), parts)), k)
    }
    if (inherits(x, "formula")) list(x = formula, y = y) else list(x = x, y = formula)
  })
}

is_one_family <- function(family) {
  inherits(family, "family") || length(family) <= 1L && is.null(names(family)) && !is.list(family)
}

# One for all, one for each, or those of some by name.
trait_families <- function(family, traits) {
  if (is_one_family(family)) {
    return(rep(list(family), length(traits)))
  }
  unknown <- setdiff(names(family), traits)
  if (length(unknown) > 0L) {
    abort("`family` names ", quoted(unknown), ", but the traits are ", quoted(traits), ".")
  }
  if (is.null(names(family)) && length(family) != length(traits)) {
    abort(
      "`family` has ", counted(length(family), "element"), " for ",
      counted(length(traits), "trait"), ". Give one for all, one for each, or ",
      "name the traits that they are for."
    )
  }
  unname(as.list(family)[if (is.null(names(family))) TRUE else traits])
}
