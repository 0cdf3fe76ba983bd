# The response as doubles that suit a family. Classes become codes from 0.

family_names <- c(
  "gaussian", "binomial", "poisson", "Gamma", "inverse.gaussian", "multinomial"
)

has_classes <- function(family) {
  family %in% c("binomial", "multinomial")
}

canonical_family <- function(family) {
  getExportedValue("stats", family)()
}

check_family <- function(family, name = "family") {
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(condition) NA)
  }
  if (!inherits(family, "family")) {
    return(check_choice(family, name, family_names))
  }
  chosen <- check_choice(family$family, name, setdiff(family_names, "multinomial"))
  link <- canonical_family(chosen)$link
  if (family$link != link) {
    abort(
      "`family` has the ", family$link, " link. Only the canonical one is ",
      "supported, which for ", chosen, " is ", link, "."
    )
  }
  chosen
}

# `y` as one column of values, with the labels of any categories.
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
  column <- as_column(y, "`y`", Inf)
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
  family <- family %||% default_family(distinct, labels)
  if (!has_classes(family)) {
    check_quantities(distinct, labels, family)
    return(list(family = family, y = values))
  }
  most <- if (family == "binomial") 2L else most_categories
  if (length(distinct) > most) {
    abort(
      "`y` has ", with_commas(length(distinct)), " different values, but the ",
      family, " family takes at most ", most, ". If they are quantities, pass ",
      "them as numbers, with another `family`."
    )
  }
  classes <- if (is.null(labels)) distinct else labels[distinct + 1]
  list(
    family = if (length(distinct) == 2L) "binomial" else family,
    y = match(values, distinct) - 1,
    classes = as.character(classes)
  )
}

default_family <- function(distinct, labels) {
  if (length(distinct) == 2L) {
    "binomial"
  } else if (is.null(labels)) {
    "gaussian"
  } else {
    "multinomial"
  }
}

check_quantities <- function(distinct, labels, family) {
  if (!is.null(labels) && !identical(labels, c("FALSE", "TRUE"))) {
    abort("`y` holds categories, but the ", family, " family needs numbers.")
  }
  unsuitable <- switch(family,
    gaussian = FALSE,
    poisson = distinct < 0 | distinct != round(distinct),
    distinct <= 0
  )
  if (any(unsuitable)) {
    needed <- if (family == "poisson") {
      "counts (whole numbers, not negative)"
    } else {
      "positive numbers"
    }
    abort(
      "`y` holds the value ", format(distinct[unsuitable][1L]), ", but the ",
      family, " family needs ", needed, "."
    )
  }
}
