# Lines new data up with the data that a model was trained on.

# What a fit remembers of a table: its `names`, `named`, `labels`, `x_width` and
# `time_units`, and of any markers their `alleles`, their `places` and the `memory` that
# remember_markers() gives. Earlier fits lack the last two, and the first also `time_units`.
describe_table <- function(data) {
  table <- data[c("names", "named", "labels", "x_width", "time_units")]
  table$labels <- seen_labels(data)
  table$alleles <- data$loci[c("allele1", "allele2")]
  table$places <- data$loci[c("chromosome", "position")]
  table$memory <- remember_markers(data)
  table
}

# A level that occurs only in dropped rows keeps its code, with NA for its label.
seen_labels <- function(data) {
  labels <- data$labels
  if (length(data$rows) < data$height) {
    logical <- vapply(labels, identical, NA, c("FALSE", "TRUE"))
    for (k in which(data$categorical & !logical)) {
      labels[[k]][!seq_along(labels[[k]]) %in% (read_columns(data, k) + 1)] <- NA
    }
  }
  labels
}

# New data as predictors, with only the columns that `trained` has: the others
# may be anything.
new_table <- function(x, trained, argument, extra = NULL) {
  if (is.null(dim(x)) && !is.null(x) && !is_cross(x)) {
    x <- as_new_rows(x, trained, extra)
  }
  if (is.data.frame(x) && trained$named) {
    x <- as.data.frame(x)
    names(x) <- column_names(names(x), length(x))
    x[!names(x) %in% trained$names] <- NULL
  }
  append_extra(as_predictors(x, argument, Inf), extra, Inf)
}

# The `covariates`, `extra` and `newoffset` in `given`, in the order of the new rows `x`.
line_up_new <- function(fit, given, x, argument) {
  height <- nrow(if (is_cross(x)) x$pheno else x)
  if (is.null(height)) {
    return(given)
  }
  recipes <- c(list(fit$covariate_recipe), fit$baseline$recipes)
  needed <- c(
    fit$covariates$names, fit$predictors$names, unlist(lapply(recipes, `[[`, "variables"))
  )
  line_up(given, row_ids(x), height, argument, needed)$given
}

# A list of variables, or a vector: one row, or the only column.
as_new_rows <- function(x, trained, extra) {
  if (!is.atomic(x)) {
    return(if (is.list(x)) list2DF(x) else x)
  }
  width <- if (is.null(extra)) length(trained$names) else trained_x_width(trained)
  if (width == 1L) stats::setNames(list2DF(list(x)), trained$names[1L]) else t(x)
}

# A function that reads training columns, by number, from `data`, in the training codes. Only
# those that it is asked for need be there.
aligned_reader <- function(data, trained) {
  place <- match_columns(data, trained)
  function(columns) {
    found <- find_columns(data, trained, place, columns)
    values <- read_columns(data, found$column)
    coded <- lengths(trained$labels[columns]) > 0L | data$categorical[found$column]
    for (k in which(coded)) {
      table <- recoding(data, found$column[k], trained$labels[[columns[k]]])
      if (!is.null(table)) {
        values[, k] <- table$to[match(values[, k], table$from)]
      }
    }
    factors <- time_factors(data, trained$time_units[columns], found$column)
    for (k in which(factors != 1)) {
      values[, k] <- values[, k] * factors[k]
    }
    values[, found$flipped] <- 2 - values[, found$flipped]
    values
  }
}

# For the columns at `place`, what turns their values into the training `units` of time.
time_factors <- function(data, units, place) {
  factors <- rep(1, length(place))
  if (is.null(units)) {
    return(factors)
  }
  now <- data$time_units[place]
  timed <- !vapply(now, is.null, NA) | !vapply(units, is.null, NA)
  for (k in which(timed & !data$categorical[place])) {
    factors[k] <- time_factor(now[[k]], units[[k]], column_label(data, place[k]))
  }
  factors
}

column_label <- function(data, column) {
  argument <- if (column > data$x_width) "extra" else data$argument
  lone <- identical(data$names, argument)
  paste0(if (!lone) paste0("Column ", quoted(data$names[column]), " of "), "`", argument, "`")
}

# How one column's values map to the training codes; NULL if they stay.
recoding <- function(data, column, labels) {
  own <- data$labels[[column]]
  logical <- c("FALSE", "TRUE")
  from <- sort(unique(read_columns(data, column)))
  what <- column_label(data, column)
  if (is.null(labels)) {
    if (length(from) > 0L && !identical(own, logical)) {
      abort(what, " holds categories, but the model was fitted on numbers.")
    }
    return(NULL)
  }
  if (is.null(own) && identical(labels, logical) && all(from %in% 0:1)) {
    return(NULL)
  }
  seen <- if (is.null(own)) as.character(from) else own[from + 1]
  if (!all(seen %in% labels)) {
    abort(
      what, " has the level ", quoted(setdiff(seen, labels)), ", which the ",
      "model has not seen. Its levels are ", quoted(labels[!is.na(labels)]), "."
    )
  }
  list(from = from, to = match(seen, labels) - 1)
}

# The covariates' model columns for new rows. Without `covariates`, they are
# looked up by name in `x`. `beside` has the new predictors.
new_covariates <- function(fit, covariates, x, beside) {
  height <- beside$height
  trained <- fit$covariates
  if (is.null(trained)) {
    if (!is.null(covariates)) {
      abort("`covariates` is given, but the model was fitted without any.")
    }
    return(matrix(0, height, 0L))
  }
  if (is_cross(x)) {
    x <- x$pheno
  }
  if (!is.null(fit$covariate_recipe)) {
    covariates <- apply_recipe(fit$covariate_recipe, covariates %||% x)
  }
  offered <- if (is.null(dim(x))) names(x) else colnames(x)
  if (is.null(covariates) && !(trained$named && all(trained$names %in% offered))) {
    abort("The model needs `covariates` for the new rows: ", quoted(trained$names), ".")
  }
  data <- new_table(covariates %||% x, trained, "covariates")
  if (data$height != height) {
    abort(
      "`covariates` has ", counted(data$height, "row"), " but the new data ",
      "have ", with_commas(height), "."
    )
  }
  values <- aligned_reader(data, trained)(seq_along(trained$names))
  lacking <- rowSums(is.na(values)) > 0
  if (any(lacking)) {
    inform(counted(sum(lacking), "row"), " with a missing covariate: predicted as NA.")
  }
  structure(encode(fit$covariate_coding, values = values), lacking = lacking)
}
