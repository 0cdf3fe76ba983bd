# What a row may have beside its response and covariates, such as a weight or an offset.

# `weights` or `offset` as a double for each row of `data`, or NULL.
as_row_numbers <- function(values, argument, data) {
  if (is.null(values)) {
    return(NULL)
  }
  if (is.data.frame(values) && length(values) == 1L) {
    values <- values[[1L]]
  }
  if (!is.numeric(values) || NCOL(values) != 1L) {
    abort(
      "`", argument, "` must be a number for each row, not ", describe_class(values), "."
    )
  }
  values <- as_column(values, paste0("`", argument, "`"), Inf)$values
  check_row_count(values, argument, data)
  if (any(is.infinite(values))) {
    abort("`", argument, "` holds Inf or -Inf. Replace such values, or set them to NA.")
  }
  values
}

check_row_count <- function(values, argument, data) {
  if (length(values) != data$height) {
    abort(
      "`", argument, "` has ", counted(length(values), "value"), " but `x` has ",
      counted(data$height, "row"), ". To match them by ID, see ?sample_matching."
    )
  }
}

check_varies <- function(distinct) {
  if (length(distinct) < 2L) {
    abort(
      "`y` is ", if (length(distinct) > 0L) "constant" else "missing",
      " in all the rows that can be used, so there is nothing to explain."
    )
  }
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

row_weights <- function(problem) {
  problem$weights %||% rep(1, length(problem$y))
}

# The sum of a list of offsets, in which NULL stands for none.
as_offset <- function(offsets, data) {
  offsets <- lapply(Filter(Negate(is.null), offsets), as_row_numbers, "offset", data)
  Reduce(`+`, offsets)
}

# What a problem has that a plain table of counts cannot hold, in a user's words.
row_extras <- function(problem) {
  words <- c(
    counted = "a response of successes and failures", weights = "`weights`", offset = "`offset`",
    status = "a `Surv` response", groups = "`groups`", kinship = "`kinship`"
  )
  unname(words[names(words) %in% names(Filter(length, problem))])
}

refuse_row_extras <- function(problem, what, remedy = NULL) {
  extras <- row_extras(problem)
  if (length(extras) > 0L) {
    abort(what, " does not take ", extras[1L], ".", remedy)
  }
}
