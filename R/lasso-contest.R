# The cross-validation that chooses the default model's shape.

# `screens` has each fold's pairs. Returns the winner's `setup` and its `fits` to the folds.
choose_shape <- function(setup, folds, screens) {
  # The contest needs only the outline of each path.
  rough <- setup
  rough$hierarchy <- FALSE
  rough$options$arguments$nlambda <- min(setup$options$arguments$nlambda, 30L)
  entrants <- lapply(default_shapes(), function(shape) list(shape = shape, fits = list()))
  # A long list picked from far more pairs is mostly chance, so it needs a clearer lead. So
  # does any model on a few dozen rows, whose folds share most of their luck.
  lead <- max(if (is.null(screens[[1L]]$others)) 1 else 0.5, 70 / length(folds))
  for (fold in seq_along(screens)) {
    entrants <- run_fold(entrants, rough, screens[[fold]], which(folds == fold))
    if (length(entrants) == 0L) {
      return(list(setup = with_shape(setup, new_shape("significant"))))
    }
    entrants <- entrants[shortfalls(entrants) <= max(lead, if (fold == 1L) 3 else 2)]
  }
  winner <- entrants[[which(shortfalls(entrants) <= lead)[1L]]]
  list(setup = with_shape(setup, winner$shape), fits = if (!setup$hierarchy) winner$fits)
}

# Adds to each entrant its fit without `rows`, and its `losses` on them at its `lambda`.
# Neighbours with the same terms share a fit.
run_fold <- function(entrants, setup, found, rows) {
  problem <- setup$problem
  training <- subset_problem(problem, -rows)
  last <- NULL
  for (k in seq_along(entrants)) {
    entrant <- entrants[[k]]
    pairs <- shaped_pairs(found, entrant$shape, length(problem$y))$entered
    terms <- list(pairs, entrant$shape$curves)
    if (!identical(terms, last)) {
      fit <- fit_quietly(with_shape(setup, entrant$shape), training, pairs)
      last <- terms
    }
    entrants[k] <- list(if (!is.null(fit)) {
      entrant$lambda <- entrant$lambda %||% setup$options$arguments[["lambda"]] %||%
        falling_penalties(2 * fit$lambda[1L], 50L, 5e-5)
      entrant$losses <- rbind(entrant$losses, held_deviances(fit, entrant$lambda, problem, rows))
      entrant$fits <- c(entrant$fits, list(fit))
      entrant
    })
  }
  Filter(Negate(is.null), entrants)
}

# A shape that cannot be fitted leaves the contest. If all do, the final fit says why.
fit_quietly <- function(setup, problem, pairs) {
  tryCatch(
    suppressWarnings(fit_lasso(setup, problem, pairs), "boltssi_warning"),
    boltssi_error = function(condition) NULL
  )
}

# By how many standard errors each entrant, at its best penalty, trails the leader on the rows
# held out so far. A few rows are no evidence.
shortfalls <- function(entrants) {
  best <- lapply(entrants, function(entrant) {
    losses <- pmin(entrant$losses, 1e100, na.rm = TRUE)
    losses[, which.min(colSums(losses))]
  })
  leader <- best[[which.min(vapply(best, sum, 1))]]
  vapply(best, function(losses) {
    gaps <- losses - leader
    error <- sqrt(sum((gaps - mean(gaps))^2))
    if (sum(gaps) <= 0) 0 else min(sum(gaps) / error, if (length(gaps) < 20L) 1)
  }, 1)
}
