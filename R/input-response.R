# The response as doubles that suit a family. Classes become codes from 0.

# `y` as one column of values, with the labels of any categories or the status of any times.
as_response_column <- function(y, height) {
  if (is.data.frame(y) && length(y) == 1L) {
    y <- y[[1L]]
  }
  if (is.data.frame(y)) {
    abort("`y` has the columns ", quoted(names(y)), ". Pass the response's column alone.")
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
  column <- if (inherits(y, "Surv")) as_survival_column(y) else as_column(y, "`y`", Inf)
  column$values <- as.double(column$values) - is.factor(column$values)
  if (length(column$values) != height) {
    abort(
      "`y` has ", counted(length(column$values), "value"), " but `x` has ",
      counted(height, "row"), "."
    )
  }
  if (any(is.infinite(column$values))) {
    abort("`y` holds Inf or -Inf. Replace such values, or set them to NA.")
  }
  column
}

# `values` has no NA.
as_response <- function(values, labels, family) {
  distinct <- sort(unique(values))
  if (length(distinct) < 2L) {
    abort(
      "`y` is ", if (length(values) > 0L) "constant" else "missing",
      " in all the rows that can be used, so there is nothing to explain."
    )
  }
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
      family$name, " family takes at most ", family$most_classes, ". If they are ",
      "quantities, pass them as numbers, with another `family`."
    )
  }
  classes <- if (is.null(labels)) distinct else labels[distinct + 1]
  list(
    family = default_family(length(distinct), TRUE),
    y = match(values, distinct) - 1,
    classes = as.character(classes)
  )
}

check_quantities <- function(distinct, labels, family) {
  if (!is.null(labels) && !identical(labels, c("FALSE", "TRUE"))) {
    abort("`y` holds categories, but the ", family$name, " family needs numbers.")
  }
  unsuitable <- distinct[!family$suits(distinct)]
  if (length(unsuitable) > 0L) {
    abort(
      "`y` holds the value ", format(unsuitable[1L]), ", but the ", family$name,
      " family needs ", family$needs, "."
    )
  }
}
