# Lines new data up with the data that a model was trained on.

# What a fit remembers of a table: its `names`, `named`, `labels`, `x_width` and
# `time_units`, and of any markers their `alleles` and the loci of `namesakes`. The first
# saved fits lack `time_units` and `namesakes`.
describe_table <- function(data) {
  table <- data[c("names", "named", "labels", "x_width", "time_units")]
  table$labels <- seen_labels(data)
  table$alleles <- data$loci[c("allele1", "allele2")]
  table$namesakes <- namesake_loci(data)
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
  if (is.null(dim(x)) && is.list(x)) {
    x <- list2DF(x)
  } else if (is.null(dim(x)) && is.atomic(x) && !is.null(x)) {
    width <- if (is.null(extra)) length(trained$names) else trained_x_width(trained)
    x <- if (width == 1L) as_lone_column(x, trained) else t(x)
  }
  if (is.data.frame(x) && trained$named) {
    x <- as.data.frame(x)
    names(x) <- column_names(names(x), length(x))
    x[!names(x) %in% trained$names] <- NULL
  }
  append_extra(as_predictors(x, argument, Inf), extra, Inf)
}

as_lone_column <- function(x, trained) {
  stats::setNames(list2DF(list(x)), trained$names[1L])
}

# A function that reads training columns, by number, from `data`, in the training
# codes. Every column is checked first, used or not.
aligned_reader <- function(data, trained) {
  place <- match_columns(data, trained)
  recodings <- vector("list", length(place))
  coded <- lengths(trained$labels) > 0L | data$categorical[place]
  for (k in which(coded)) {
    recodings[k] <- list(recoding(data, place[k], trained$labels[[k]]))
  }
  check_namesakes(data, trained, place)
  flipped <- flipped_markers(data, trained, place)
  factors <- time_factors(data, trained, place)
  function(columns) {
    values <- read_columns(data, place[columns])
    for (k in which(lengths(recodings[columns]) > 0L)) {
      table <- recodings[[columns[k]]]
      values[, k] <- table$to[match(values[, k], table$from)]
    }
    for (k in which(factors[columns] != 1)) {
      values[, k] <- values[, k] * factors[columns[k]]
    }
    flips <- columns %in% flipped
    values[, flips] <- 2 - values[, flips]
    values
  }
}

# For each training column, what turns the new values into its unit of time.
time_factors <- function(data, trained, place) {
  factors <- rep(1, length(place))
  if (is.null(trained$time_units)) {
    return(factors)
  }
  now <- data$time_units[place]
  timed <- !vapply(now, is.null, NA) | !vapply(trained$time_units, is.null, NA)
  for (k in which(timed & !data$categorical[place])) {
    factors[k] <- time_factor(now[[k]], trained$time_units[[k]], column_label(data, place[k]))
  }
  factors
}

column_label <- function(data, column) {
  argument <- if (column > data$x_width) "extra" else data$argument
  paste0("Column ", quoted(data$names[column]), " of `", argument, "`")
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

# The training markers whose alleles another fileset lists the other way round.
flipped_markers <- function(data, trained, place) {
  then <- trained$alleles
  if (is.null(then) || is.null(data$loci)) {
    return(integer())
  }
  now <- data$loci[place[seq_len(nrow(then))], ]
  agree <- alleles_agree
  same <- agree(now$allele1, then$allele1) & agree(now$allele2, then$allele2)
  swapped <- agree(now$allele1, then$allele2) & agree(now$allele2, then$allele1)
  if (!all(same | swapped)) {
    abort(
      "The marker ", quoted(trained$names[which(!same & !swapped)]), " has ",
      "other alleles in `", data$argument, "` than in the training fileset."
    )
  }
  which(!same)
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
  if (!is.null(fit$covariate_recipe)) {
    covariates <- apply_recipe(fit$covariate_recipe, covariates %||% x)
  }
  offered <- if (is.null(dim(x))) names(x) else colnames(x)
  if (is.null(covariates) && !(trained$named && all(trained$names %in% offered))) {
    abort("The model needs `covariates` for the new rows: ", quoted(trained$names), ".")
  }
  check_row_order(covariates, "covariates", beside)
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
