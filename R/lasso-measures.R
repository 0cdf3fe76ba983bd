# What cross-validation measures on the held-out rows.

measure_names <- c(
  deviance = "Deviance", mse = "Mean squared error", mae = "Mean absolute error",
  class = "Misclassification error", auc = "AUC", C = "C-index"
)

check_measure <- function(measure, family) {
  choices <- union(c("default", "deviance"), family$measures)
  measure <- check_choice(measure %||% "default", "type.measure", choices)
  if (measure %in% family$measures) measure else family$measures[1L]
}

row_weights <- function(problem) {
  problem$weights %||% rep(1, length(problem$y))
}

# The measure by penalty on the held-out `rows`, whose linear predictors are in `eta`.
fold_measure <- function(trained, lambda, eta, problem, rows, measure) {
  held <- subset_problem(problem, rows)
  eta <- eta[rows, , , drop = FALSE]
  weights <- row_weights(held)
  if (measure == "auc") {
    return(apply(eta, 3L, area_under_roc, held$y == 1, weights))
  }
  if (measure == "C") {
    return(apply(eta, 3L, glmnet::Cindex, glmnet_response(held), weights))
  }
  if (is.null(problem$status)) {
    return(colSums(row_losses(eta, held, measure) * weights) / sum(weights))
  }
  # A fold's risk sets are small, so it is charged what it adds to the training rows' deviance.
  all_eta <- matrix(problem_predictors(trained, lambda, problem), length(problem$y))
  deviance <- function(rows) {
    part <- subset_problem(problem, rows)
    partial_deviance(all_eta[rows, , drop = FALSE], part$y, part$status, row_weights(part))
  }
  events <- sum(weights * held$status)
  if (events == 0) 0 else (deviance(seq_along(problem$y)) - deviance(-rows)) / events
}

# What each fold counts for. Cox's deviance is by the event.
fold_sizes <- function(problem, folds, measure) {
  counted <- if (measure == "deviance") problem$status
  rowsum(row_weights(problem) * (counted %||% 1), folds)[, 1L]
}

# The weighted deviance of a fit, by held-out row and penalty.
held_deviances <- function(trained, lambda, problem, rows) {
  weights <- row_weights(problem)
  if (is.null(problem$status)) {
    held <- subset_problem(problem, rows)
    return(row_losses(problem_predictors(trained, lambda, held), held, "deviance") * weights[rows])
  }
  eta <- matrix(problem_predictors(trained, lambda, problem), length(problem$y))
  hazard_losses(eta, problem$y, problem$status, weights)[rows, , drop = FALSE]
}

# `by_fold` has the measure by fold and penalty, and `sizes` the folds' weights.
cv_curve <- function(by_fold, sizes, measure) {
  cvm <- unname(colSums(by_fold * sizes) / sum(sizes))
  spread <- unname(colSums(sweep(by_fold, 2L, cvm)^2 * sizes) / sum(sizes))
  cvsd <- sqrt(spread / (length(sizes) - 1L))
  list(
    cvm = cvm, cvsd = cvsd, cvup = cvm + cvsd, cvlo = cvm - cvsd,
    name = measure_names[measure]
  )
}

# By row and penalty, as cv.glmnet() defines them.
row_losses <- function(eta, problem, measure) {
  y <- problem$y
  if (measure == "class") {
    return((fitted_classes(eta) != y) + 0)
  }
  means <- fitted_means(eta, problem$family)
  classes <- seq_along(problem$classes) - 1
  observed <- if (problem$family$per_class) outer(y, classes, "==") else y
  error <- abs(means - c(observed))
  # Each class's probability counts, and two classes err alike.
  over_classes <- function(loss) {
    total <- colSums(aperm(loss, c(2L, 1L, 3L)))
    if (problem$family$most_classes == 2L) 2 * total else total
  }
  if (measure != "deviance") {
    return(over_classes(if (measure == "mse") error^2 else error))
  }
  if (problem$family$has_classes) {
    missed <- over_classes(error) / 2
    return(-2 * log(1 - pmin(pmax(missed, 1e-5), 1 - 1e-5)))
  }
  deviance <- problem$family$lasso$dev.resids
  matrix(deviance(rep_len(y, length(means)), c(means), rep(1, length(means))), length(y))
}

# The Mann-Whitney form, which counts a tie as a half.
area_under_roc <- function(scores, positive, weights = rep(1, length(scores))) {
  tied <- rowsum(cbind(positive, !positive) * weights, rank(scores, ties.method = "min"))
  sum(tied[, 1L] * (cumsum(tied[, 2L]) - tied[, 2L] / 2)) / prod(colSums(tied))
}

choose_penalties <- function(lambda, curve) {
  loss <- if (names(curve$name) %in% c("auc", "C")) -curve$cvm else curve$cvm
  best <- which.min(loss)
  simplest <- which(loss <= loss[best] + curve$cvsd[best])[1L]
  list(lambda.min = lambda[best], lambda.1se = lambda[simplest])
}
