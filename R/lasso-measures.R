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

# The measure by penalty on the held-out `rows`, whose linear predictors are in `eta`.
fold_measure <- function(trained, lambda, eta, problem, rows, measure) {
  held <- subset_problem(problem, rows)
  eta <- eta[rows, , , drop = FALSE]
  weights <- row_weights(held)
  if (measure == "auc") {
    return(apply(eta, 3L, area_under_roc, held$y, weights))
  }
  if (measure == "C") {
    return(apply(eta, 3L, concordance_index, held))
  }
  if (is.null(problem$status)) {
    return(colSums(row_losses(eta, held, measure) * weights) / sum(weights))
  }
  # A fold's risk sets are small, so it is charged what it adds to the training rows' deviance.
  all_eta <- matrix(problem_predictors(trained, lambda, problem), length(problem$y))
  deviance <- function(rows) {
    sets <- weighted_risk_sets(subset_problem(problem, rows))
    partial_deviance(all_eta[rows, , drop = FALSE], sets)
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
  hazard_losses(eta, weighted_risk_sets(problem))[rows, , drop = FALSE]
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
  if (problem$family$has_classes) {
    return(class_losses(eta, problem, measure))
  }
  means <- matrix(fitted_means(eta, problem$family), length(y))
  if (measure != "deviance") {
    return(abs(means - y)^if (measure == "mse") 2 else 1)
  }
  deviance <- problem$family$lasso$dev.resids
  matrix(deviance(rep_len(y, length(means)), c(means), rep(1, length(means))), length(y))
}

class_losses <- function(eta, problem, measure) {
  shares <- class_shares(problem)
  rows <- nrow(shares)
  if (measure == "class") {
    return(matrix(1 - shares[cbind(seq_len(rows), c(fitted_classes(eta)) + 1)], rows))
  }
  means <- fitted_means(eta, problem$family)
  Reduce(`+`, lapply(seq_len(ncol(shares)), function(class) {
    chance <- matrix(means[, min(class, dim(means)[2L]), ], rows)
    if (class == 1L && !problem$family$per_class) {
      chance <- 1 - chance
    }
    share <- shares[, class]
    switch(measure,
      mse = (chance - share)^2,
      mae = abs(chance - share),
      2 * share * log(replace(share, share == 0, 1) / pmin(pmax(chance, 1e-5), 1 - 1e-5))
    )
  }))
}

# Harrell's C, among the rows that are at risk together.
concordance_index <- function(scores, problem) {
  check_installed("survival", "The C-index")
  survival::concordancefit(
    as_surv(problem), -scores, problem$strata %||% rep(1L, length(scores)), row_weights(problem)
  )$concordance
}

# The Mann-Whitney form, which counts a tie as a half. `positive` may be a share of each row.
area_under_roc <- function(scores, positive, weights = rep(1, length(scores))) {
  tied <- rowsum(cbind(positive, 1 - positive) * weights, rank(scores, ties.method = "min"))
  sum(tied[, 1L] * (cumsum(tied[, 2L]) - tied[, 2L] / 2)) / prod(colSums(tied))
}

choose_penalties <- function(lambda, curve) {
  loss <- if (names(curve$name) %in% c("auc", "C")) -curve$cvm else curve$cvm
  best <- which.min(loss)
  simplest <- which(loss <= loss[best] + curve$cvsd[best])[1L]
  list(lambda.min = lambda[best], lambda.1se = lambda[simplest])
}
