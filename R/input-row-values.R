# What a row may have beside its response and covariates: a weight, an offset, and whether its
# survival time ended in an event.

# `weights` or `offset` as a double for each row of `data`, or NULL.
as_row_numbers <- function(values, argument, data) {
  if (is.null(values)) {
    return(NULL)
  }
  check_row_order(values, argument, data)
  if (is.data.frame(values) && length(values) == 1L) {
    values <- values[[1L]]
  }
  if (!is.numeric(values) || NCOL(values) != 1L) {
    abort(
      "`", argument, "` must be a number for each row, not ", describe_class(values), "."
    )
  }
  values <- as_column(values, paste0("`", argument, "`"), Inf)$values
  if (length(values) != data$height) {
    abort(
      "`", argument, "` has ", counted(length(values), "value"), " but `x` has ",
      counted(data$height, "row"), "."
    )
  }
  if (any(is.infinite(values))) {
    abort("`", argument, "` holds Inf or -Inf. Replace such values, or set them to NA.")
  }
  values
}

as_weights <- function(weights, data) {
  weights <- as_row_numbers(weights, "weights", data)
  if (any(weights < 0, na.rm = TRUE)) {
    least <- format(min(weights, na.rm = TRUE))
    abort("`weights` holds the value ", least, ". None may be negative.")
  }
  if (!is.null(weights) && !any(weights > 0, na.rm = TRUE)) {
    abort("`weights` is 0 or missing in every row.")
  }
  weights
}

# The sum of a list of offsets, in which NULL stands for none.
as_offset <- function(offsets, data) {
  offsets <- lapply(Filter(Negate(is.null), offsets), as_row_numbers, "offset", data)
  Reduce(`+`, offsets)
}

# The times of a `Surv` object as `values`, NA where either part is, and the `status`.
as_survival_column <- function(y) {
  type <- attr(y, "type")
  if (!identical(type, "right") || NCOL(y) != 2L) {
    abort(
      "`y` holds survival times of the type ", quoted(as.character(type)), ". Only right-censored ",
      "times with one kind of event are supported, as from Surv(time, event)."
    )
  }
  parts <- matrix(as.double(unclass(y)), ncol = 2L)
  list(values = replace(parts[, 1L], is.na(parts[, 2L]), NA), status = parts[, 2L])
}

# As as_response(), for times and their status without NA.
as_survival_response <- function(times, status, family) {
  family <- family %||% survival_family()
  if (!family$has_status) {
    abort("`y` holds survival times, which the ", family$name, " family does not take.")
  }
  if (!any(status == 1)) {
    abort("`y` has no event in the rows that can be used, so there is nothing to explain.")
  }
  if (all(status[times >= min(times[status == 1])] == 1) && all(times[status == 1] == max(times))) {
    abort("All the rows at risk have their event at one time, so there is nothing to explain.")
  }
  list(family = family, y = times, status = status)
}

# Which of the three a problem has, in a user's words.
row_extras <- function(problem) {
  words <- c(weights = "`weights`", offset = "`offset`", status = "a `Surv` response")
  unname(words[!vapply(problem[names(words)], is.null, NA)])
}

refuse_row_extras <- function(problem, what, remedy = NULL) {
  extras <- row_extras(problem)
  if (length(extras) > 0L) {
    abort(what, " does not take ", extras[1L], ".", remedy)
  }
}
