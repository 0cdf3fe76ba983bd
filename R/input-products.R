# The columns of a product among the covariates, as model.matrix() makes them.
#
# A product is a list by the labels of its variables. A number has no entries. A category has its
# `levels`, and those of them that are `coded` by a column.

# As many as a factor among the covariates may have.
most_product_columns <- 1000L

learn_product <- function(values, contrasts) {
  Map(values, names(values), contrasts, f = function(value, label, contrast) {
    if (is.matrix(value) && is.numeric(value) && !inherits(value, "Surv")) {
      return(list())
    }
    levels <- as_column(value, paste("The covariate", quoted(label)), Inf)$labels
    coded <- if (contrast) levels[-1L] else levels
    if (is.null(levels)) list() else list(levels = levels, coded = coded)
  })
}

# A named list of its columns, from the `values` of its variables.
product_columns <- function(product, values) {
  sides <- Map(variable_columns, values[names(product)], names(product), product)
  size <- prod(lengths(sides))
  if (size > most_product_columns) {
    abort(
      "The covariate ", quoted(paste(names(product), collapse = ":")), " has ",
      counted(size, "column"), ". Merge the rare categories of its variables, or leave it out."
    )
  }
  Reduce(x = sides, function(left, right) {
    ends <- expand.grid(left = seq_along(left), right = seq_along(right))
    columns <- Map(`*`, left[ends$left], right[ends$right])
    stats::setNames(columns, paste(names(left)[ends$left], names(right)[ends$right], sep = ":"))
  })
}

variable_columns <- function(value, label, coding) {
  what <- paste("The covariate", quoted(label))
  if (is.null(coding$levels)) {
    if (is.factor(value) || is.character(value)) {
      abort(what, " holds categories, but the model was fitted on numbers.")
    }
    columns <- split_term(value, label)
    return(lapply(columns, function(column) as.double(as_column(column, what, Inf)$values)))
  }
  if (is.numeric(value) && identical(coding$levels, c("FALSE", "TRUE")) && all(value %in% 0:1)) {
    value <- value == 1
  }
  value <- enc2utf8(as.character(value))
  unseen <- setdiff(value, c(coding$levels, NA))
  if (length(unseen) > 0L) {
    abort(
      what, " has the level ", quoted(unseen), ", which the model has not seen. Its levels are ",
      quoted(coding$levels), "."
    )
  }
  columns <- lapply(coding$coded, function(level) as.double(value == level))
  stats::setNames(columns, paste0(label, coding$coded, recycle0 = TRUE))
}

# A named list of a term's columns, of which a matrix has several.
split_term <- function(value, label) {
  if (NCOL(value) == 1L) {
    return(stats::setNames(list(value), label))
  }
  parts <- lapply(seq_len(ncol(value)), function(part) value[, part])
  stats::setNames(parts, paste0(label, colnames(value) %||% seq_len(ncol(value))))
}
