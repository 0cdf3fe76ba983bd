# The folds of a cross-validation.

# Rows are dealt to the folds class by class, so every fold gets its share of each.
# Events and censored times count as two classes.
draw_folds <- function(problem, nfolds) {
  n <- length(problem$y)
  nfolds <- check_count(nfolds, "nfolds", 3, n)
  check_class_sizes(problem, 3L, "cross-validation")
  strata <- if (problem$family$has_classes) problem$y else problem$status
  if (!is.null(problem$groups)) {
    return(deal_groups(problem$groups, strata %||% numeric(n), nfolds))
  }
  shuffled <- sample.int(n)
  if (!is.null(strata)) {
    shuffled <- shuffled[order(strata[shuffled])]
  }
  replace(integer(n), shuffled, rep_len(seq_len(nfolds), n))
}

# Whole groups go, the largest first, to the fold with the fewest rows so far. Before that, those
# with a row of a rarer class go to the fold with the fewest rows of that class.
deal_groups <- function(groups, classes, nfolds) {
  sizes <- tabulate(groups)
  if (length(sizes) < nfolds) {
    abort(
      "There are only ", counted(length(sizes), "group"), " for ", nfolds, " folds, and a group ",
      "stays within one fold. So few groups belong among the `covariates`."
    )
  }
  counts <- unclass(table(groups, round(classes)))
  counts <- cbind(counts[, utils::head(order(colSums(counts)), -1L), drop = FALSE], sizes)
  rarest <- max.col(counts > 0L, "first")
  folds <- integer(length(sizes))
  filled <- matrix(0L, nfolds, ncol(counts))
  for (group in order(rarest, -sizes, sample.int(length(sizes)))) {
    own <- filled[, rarest[group]]
    fold <- folds[group] <- which.min(replace(filled[, ncol(counts)], own > min(own), NA))
    filled[fold, ] <- filled[fold, ] + counts[group, ]
  }
  folds[groups]
}

# A fit's own `foldid` leaves out the rows that were dropped.
check_foldid <- function(foldid, data) {
  used <- length(data$rows)
  if (!is.atomic(foldid) || !length(foldid) %in% c(data$height, used)) {
    abort(
      "`foldid` has ", counted(length(foldid), "value"), " but `x` has ",
      counted(data$height, "row"),
      if (used < data$height) paste0(", of which ", with_commas(used), " are used"),
      ". Give a vector with a fold for each row."
    )
  }
  if (length(foldid) > used) {
    foldid <- foldid[data$rows]
  }
  if (anyNA(foldid) || length(unique(foldid)) < 3L) {
    abort("`foldid` must put every row into one of at least three folds.")
  }
  match(foldid, sort(unique(foldid)))
}

check_folds <- function(folds, problem, measure) {
  if (!is.null(problem$groups) && any(folds != folds[match(problem$groups, problem$groups)])) {
    warn(
      "`foldid` puts rows of one group into different folds, so the cross-validated error is ",
      "optimistic. Leave it out, and each group stays within one fold."
    )
  }
  for (fold in unique(folds)) {
    training <- subset_problem(problem, folds != fold)
    check_class_sizes(training, 2L, paste("training without fold", fold))
    if (!problem$family$has_status && all(training$y == training$y[1L])) {
      abort("`y` is constant outside fold ", fold, ". Use other folds.")
    }
    if (problem$family$has_status) {
      check_fold_events(problem, folds == fold, measure)
    }
    held <- subset_problem(problem, folds == fold)
    if (measure == "auc" && any(colSums(class_shares(held)) == 0)) {
      abort("The AUC needs both classes in every fold. Use fewer folds.")
    }
  }
}

check_fold_events <- function(problem, held, measure) {
  events <- problem$status == 1
  if (sum(events & !held) < 2L) {
    abort("`y` has fewer than 2 events outside a fold, which is too few to cross-validate.")
  }
  if (!has_contrast(subset_problem(problem, !held))) {
    abort("Outside one of the folds, no row of `y` outlasts another's event. Use more folds.")
  }
  if (measure == "C" && !has_contrast(subset_problem(problem, held))) {
    abort("The C-index needs an event before a later time in every fold. Use fewer folds.")
  }
}
