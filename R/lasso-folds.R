# The folds of a cross-validation.

# Rows are dealt to the folds class by class, so every fold gets its share of each.
# Events and censored times count as two classes.
draw_folds <- function(problem, nfolds) {
  n <- length(problem$y)
  nfolds <- check_count(nfolds, "nfolds", 3, n)
  check_class_sizes(problem, 3L, "cross-validation")
  shuffled <- sample.int(n)
  strata <- if (problem$family$has_classes) problem$y else problem$status
  if (!is.null(strata)) {
    shuffled <- shuffled[order(strata[shuffled])]
  }
  replace(integer(n), shuffled, rep_len(seq_len(nfolds), n))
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
  for (fold in unique(folds)) {
    training <- subset_problem(problem, folds != fold)
    check_class_sizes(training, 2L, paste("training without fold", fold))
    if (all(training$y == training$y[1L])) {
      abort("`y` is constant outside fold ", fold, ". Use other folds.")
    }
    if (problem$family$has_status) {
      check_fold_events(problem, folds == fold, measure)
    }
    if (measure == "auc" && length(unique(problem$y[folds == fold])) < 2L) {
      abort("The AUC needs both classes in every fold. Use fewer folds.")
    }
  }
}

check_fold_events <- function(problem, held, measure) {
  events <- problem$status == 1
  if (sum(events & !held) < 2L) {
    abort("`y` has fewer than 2 events outside a fold, which is too few to cross-validate.")
  }
  if (measure == "C" && !any(problem$y[held & events] < max(problem$y[held]))) {
    abort("The C-index needs an event before a later time in every fold. Use fewer folds.")
  }
}
