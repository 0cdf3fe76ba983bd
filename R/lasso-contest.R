# The cross-validation that chooses the default model's shape, and how far its path goes.
#
#   for each fold:
#     fit each shape that is still in the contest, until its path has `size` terms
#     while its held-out loss has not clearly passed its least, double the size and fit again
#     drop the shapes that have fallen far behind
#
# An entrant holds its `shape`, its `size`, and by fold its `fits` and their `losses` by held-out
# row and `lambda`.

# `screens` has each fold's pairs. Returns the winner's `setup` and its `fits` to the folds.
choose_shape <- function(setup, folds, screens) {
  # The contest needs only the outline of each path.
  rough <- setup
  rough$hierarchy <- FALSE
  rough$options$arguments$nlambda <- min(setup$options$arguments$nlambda, 30L)
  rough$options$arguments$thresh <- setup$options$arguments$thresh %||% 1e-5
  contest <- list(setup = rough, folds = folds, screens = screens)
  size <- first_size(setup)
  entrants <- lapply(default_shapes(), function(shape) list(shape = shape, size = size))
  # A long list picked from far more pairs is mostly chance, so it needs a clearer lead. So
  # does any model on a few dozen rows, whose folds share most of their luck.
  lead <- max(if (isTRUE(screens[[1L]]$complete)) 0.5 else 1, 70 / length(folds))
  for (fold in seq_along(screens)) {
    entrants <- Filter(length, lapply(entrants, run_fold, contest, fold, new_memory()))
    if (length(entrants) == 0L) {
      return(list(setup = with_shape(setup, new_shape("significant"))))
    }
    entrants <- entrants[shortfalls(entrants) <= max(lead, if (fold == 1L) 3 else 2)]
  }
  winner <- entrants[[which(shortfalls(entrants) <= lead)[1L]]]
  list(
    setup = ending_with(with_shape(setup, winner$shape), winner),
    fits = if (!setup$hierarchy) winner$fits
  )
}

# The cost of a path is in its end, where the terms are many, so little is lost by starting again.
# A call that says where the path ends gets all of it.
first_size <- function(setup) {
  ended <- any(c("lambda", "lambda.min.ratio", "dfmax", "pmax") %in% names(setup$options$arguments))
  if (ended) Inf else 100 + ncol(setup$problem$covariates)
}

# The entrant with one more fold, or NULL if it cannot be fitted. The shapes share a `memory` of
# this fold's columns and fits.
run_fold <- function(entrant, contest, fold, memory) {
  pending <- fold
  while (length(pending) > 0L) {
    for (k in pending) {
      entrant <- with_fold_fit(entrant, contest, k, if (k == fold) memory else new_memory())
      if (is.null(entrant)) {
        return(NULL)
      }
    }
    pending <- if (!has_passed_best(entrant)) which(entrant$ends > 0)
    entrant$size <- entrant$size * if (length(pending) > 0L) 2 else 1
  }
  entrant
}

# Also notes in `ends` the penalty at which the path was cut short, or 0.
with_fold_fit <- function(entrant, contest, fold, memory) {
  setup <- with_shape(contest$setup, entrant$shape)
  setup$options$most_terms <- entrant$size
  problem <- setup$problem
  rows <- which(contest$folds == fold)
  pairs <- shaped_pairs(contest$screens[[fold]], entrant$shape, length(problem$y))$entered
  fit <- fit_quietly(setup, subset_problem(problem, -rows), pairs, memory)
  if (is.null(fit)) {
    return(NULL)
  }
  entrant$lambda <- entrant$lambda %||% setup$options$arguments[["lambda"]] %||%
    falling_penalties(2 * fit$lambda[1L], 50L, 5e-5)
  last <- length(fit$lambda)
  cut <- fit$nzero[last] > entrant$size && last < setup$options$arguments$nlambda
  entrant$ends[fold] <- if (cut) fit$lambda[last] else 0
  entrant$fits[fold] <- list(fit)
  entrant$losses[fold] <- list(held_deviances(fit, entrant$lambda, problem, rows))
  entrant
}

# A shape that cannot be fitted leaves the contest. If all do, the final fit says why.
fit_quietly <- function(...) {
  tryCatch(
    suppressWarnings(fit_lasso(...), "boltssi_warning"),
    boltssi_error = function(condition) NULL
  )
}

# By row held out so far, and by penalty as far as every fold's path goes.
entrant_losses <- function(entrant) {
  reached <- seq_len(max(sum(entrant$lambda >= max(entrant$ends)), 1L))
  pmin(do.call(rbind, entrant$losses)[, reached, drop = FALSE], 1e100, na.rm = TRUE)
}

# By how many standard errors the rows' `losses` exceed the `least` ones.
excess_loss <- function(losses, least) {
  gaps <- losses - least
  if (sum(gaps) <= 0) 0 else sum(gaps) / sqrt(sum((gaps - mean(gaps))^2))
}

has_passed_best <- function(entrant) {
  losses <- entrant_losses(entrant)
  excess_loss(losses[, ncol(losses)], losses[, which.min(colSums(losses))]) > 1
}

# The setup for a path that ends about where the winner's were cut short, with its steps as close
# as those of a whole one.
ending_with <- function(setup, winner) {
  arguments <- setup$options$arguments
  ratio <- max(winner$ends) / mean(vapply(winner$fits, function(fit) fit$lambda[1L], 1))
  if (ratio > arguments$lambda.min.ratio) {
    steps <- (arguments$nlambda %||% 100L) * log(ratio) / log(arguments$lambda.min.ratio)
    setup$options$arguments[c("nlambda", "lambda.min.ratio")] <- list(max(ceiling(steps), 3), ratio)
  }
  setup
}

# By how many standard errors each entrant, at its best penalty, trails the leader on the rows
# held out so far. A few rows are no evidence.
shortfalls <- function(entrants) {
  best <- lapply(entrants, function(entrant) {
    losses <- entrant_losses(entrant)
    losses[, which.min(colSums(losses))]
  })
  leader <- best[[which.min(vapply(best, sum, 1))]]
  pmin(vapply(best, excess_loss, 1, leader), if (length(leader) < 20L) 1 else Inf)
}
