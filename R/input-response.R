# The response as doubles that suit a family. Classes become codes from 0.

# `y` as one column of `values`, with the `labels` of any categories, the `status`, `start` and
# `strata` of any times, or the `trials` of any successes.
as_response_column <- function(y, data, family = NULL) {
  what <- "`y`"
  if (is_plain_table(y) && ncol(y) == 1L) {
    what <- if (is.null(colnames(y))) what else paste0("Column ", quoted(colnames(y)), " of `y`")
    y <- table_column(y, 1L)
  }
  column <- if (inherits(y, c("Surv", "Surv2"))) {
    as_survival_column(y)
  } else if (holds_times(y, family)) {
    as_times_column(y, family)
  } else if (holds_successes(y, family)) {
    as_successes_column(y, family)
  } else {
    as_lone_response(y, data$height, family, what)
  }
  if (is.null(column$labels) && is.null(column$trials)) {
    check_missing_code(column$values, what)
  }
  column$values <- as.double(column$values) - is.factor(column$values)
  check_row_count(column$values, "y", data)
  if (any(is.infinite(column$values))) {
    abort("`y` holds Inf or -Inf. Replace such values, or set them to NA.")
  }
  column
}

as_lone_response <- function(y, height, family, what) {
  if (is_plain_table(y)) {
    abort(
      "`y` has the columns ", quoted(column_names(colnames(y), ncol(y))), ". Pass the response's ",
      "column alone, with any IDs. For several traits, use find_interactions().",
      if (isTRUE(family$per_class)) {
        " For counts of classes, give each class a row, with its count as `weights`."
      }
    )
  }
  if (inherits(y, "formula")) {
    abort("A formula goes first, with the data frame as `data`.")
  }
  if (is.character(y) && length(y) == 1L && height > 1L) {
    abort(
      "`y` takes the response's values, not its name. For a column of a data ",
      "frame, use a formula: (y ~ ., data = frame)."
    )
  }
  column <- as_column(y, "`y`", Inf)
  if (is.factor(column$values)) {
    doubted <- check_labels(column$labels, tabulate(column$values), what, blanks = TRUE)
    advise_on_order(column$values, family, doubted, what)
  }
  column
}

advise_on_order <- function(y, family, doubted, what) {
  if (nlevels(y) <= 2L || nlevels(y) > most_categories || !is.null(family)) {
    return()
  }
  if (is.ordered(y)) {
    inform(
      what, " is an ordered factor, but its ", nlevels(y), " levels are taken as unordered ",
      "classes. To use their order, pass scores such as as.integer(y), or split them in two."
    )
  } else if (!doubted && all(is_number(levels(y), ".,"))) {
    inform(
      what, " holds numbers as text or as a factor, so its ", nlevels(y), " values are taken as ",
      "unordered classes. For quantities, pass as.numeric(as.character(y))."
    )
  }
}

# The `family` and `y` of the analysed `rows` of such a column, and what else that family needs.
# `weights` and `strata` are those of these rows.
analysed_response <- function(column, rows, weights, strata, family) {
  if (!is.null(column$status)) {
    return(as_survival_response(column, rows, strata, family))
  }
  if (!is.null(strata)) {
    return(as_matched_response(column, rows, strata, family))
  }
  values <- column$values[rows]
  if (!is.null(column$trials)) {
    return(as_shares_response(values, column$trials[rows], !is.null(weights)))
  }
  if (is.null(column$labels) && holds_shares(values, weights, family)) {
    return(as_shares_response(values, weights, FALSE))
  }
  as_response(values, column$labels, family)
}

# `values` has no NA.
as_response <- function(values, labels, family) {
  distinct <- sort(unique(values))
  check_varies(distinct)
  family <- family %||% default_family(length(distinct), !is.null(labels))
  if (family$has_status) {
    abort("The ", family$name, " family needs survival times. Pass `y` as Surv(time, event).")
  }
  if (!family$has_classes) {
    check_quantities(distinct, labels, family)
    return(list(family = family, y = values))
  }
  if (length(distinct) > family$most_classes) {
    abort(
      "`y` has ", with_commas(length(distinct)), " different values, but the ",
      family$name, " family takes at most ", family$most_classes, ". ",
      too_many_values_remedy(distinct, labels, family)
    )
  }
  classes <- if (is.null(labels)) distinct else labels[distinct + 1]
  list(
    family = default_family(length(distinct), TRUE),
    y = match(values, distinct) - 1,
    classes = as.character(classes)
  )
}

too_many_values_remedy <- function(distinct, labels, family) {
  if (family$takes_shares && !is.null(labels)) {
    paste(
      "For the first level against the rest, as in glm(), pass y != levels(y)[1]. For all the",
      "levels, use `family = \"multinomial\"`."
    )
  } else if (family$takes_shares && all(distinct >= 0)) {
    paste(
      "For grouped data, pass cbind(successes, failures), or proportions with the numbers of",
      "trials as `weights`. For other quantities, use another `family`."
    )
  } else {
    "If they are quantities, pass them as numbers, with another `family`."
  }
}

check_quantities <- function(distinct, labels, family) {
  if (!is.null(labels) && !identical(labels, c("FALSE", "TRUE"))) {
    abort(
      "`y` holds categories, but the ", family$name, " family needs numbers. ",
      "If they are ordered, pass scores such as as.integer(y). If they are numbers as text, pass ",
      "as.numeric(as.character(y))."
    )
  }
  unsuitable <- distinct[!family$suits(distinct)]
  if (length(unsuitable) > 0L) {
    abort(
      "`y` holds the value ", format(unsuitable[1L]), ", but the ", family$name,
      " family needs ", family$needs, ".", family$remedy
    )
  }
}
