# Lines new data up with the data that a model was trained on.

# What a fit remembers of a table.
describe_table <- function(data) {
  table <- c(data[c("names", "named", "labels")], list(markers = data$x_width))
  table$alleles <- data$loci[c("allele1", "allele2")]
  table
}

# New data as predictors, with only the columns that `trained` has: the others
# may be anything.
new_table <- function(x, trained, argument, extra = NULL) {
  if (is.null(dim(x)) && is.list(x)) {
    x <- list2DF(x)
  } else if (is.null(dim(x)) && is.atomic(x) && !is.null(x)) {
    x <- if (length(trained$names) == 1L) as_lone_column(x, trained) else t(x)
  }
  if (is.data.frame(x) && trained$named) {
    x <- as.data.frame(x)
    names(x) <- column_names(names(x), length(x))
    x[!names(x) %in% trained$names] <- NULL
  }
  append_extra(as_predictors(x, argument, Inf), extra, Inf)
}

as_lone_column <- function(x, trained) {
  stats::setNames(list2DF(list(x)), trained$names)
}

# Where each training column is in `data`: by name where both have names.
match_columns <- function(data, trained) {
  by_name <- data$named && (trained$named || all(trained$names %in% data$names))
  if (!by_name || identical(data$names, trained$names)) {
    if (length(data$names) != length(trained$names)) {
      abort(
        "`", data$argument, "` has ", counted(length(data$names), "column"),
        " but the model was fitted on ", with_commas(length(trained$names)),
        ". Without names on both sides, columns are matched by position."
      )
    }
    return(seq_along(trained$names))
  }
  lacking <- setdiff(trained$names, data$names)
  if (length(lacking) > 0L) {
    abort("`", data$argument, "` lacks the model's column ", quoted(lacking), ".")
  }
  repeated <- c(data$names[duplicated(data$names)], trained$names[duplicated(trained$names)])
  repeated <- intersect(repeated, trained$names)
  if (length(repeated) > 0L) {
    abort(
      "More than one column is named ", quoted(repeated), ", so `",
      data$argument, "` must have exactly the training columns, in their order."
    )
  }
  match(trained$names, data$names)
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
  flipped <- flipped_markers(data, trained, place)
  function(columns) {
    values <- read_columns(data, place[columns])
    for (k in which(lengths(recodings[columns]) > 0L)) {
      table <- recodings[[columns[k]]]
      values[, k] <- table$to[match(values[, k], table$from)]
    }
    flips <- columns %in% flipped
    values[, flips] <- 2 - values[, flips]
    values
  }
}

# How one column's values map to the training codes; NULL if they stay.
recoding <- function(data, column, labels) {
  own <- data$labels[[column]]
  logical <- c("FALSE", "TRUE")
  from <- sort(unique(read_columns(data, column)))
  what <- paste0("Column ", quoted(data$names[column]), " of `", data$argument, "`")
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
      "model has not seen. Its levels are ", quoted(labels), "."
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
  # PLINK writes 0 for an allele that no sample has.
  agree <- function(a, b) is.na(a) | a == b | a == "0" | b == "0"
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
# looked up by name in `x`.
new_covariates <- function(fit, covariates, x, height) {
  trained <- fit$covariates
  if (is.null(trained)) {
    if (!is.null(covariates)) {
      abort("`covariates` is given, but the model was fitted without any.")
    }
    return(matrix(0, height, 0L))
  }
  if (is.null(covariates) && !(trained$named && all(trained$names %in% colnames(x)))) {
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
