# What cross-validation measures on the held-out rows.

measure_names <- c(
  deviance = "Deviance", mse = "Mean squared error", mae = "Mean absolute error",
  class = "Misclassification error", auc = "AUC"
)

check_measure <- function(measure, family) {
  choices <- union(c("default", "deviance"), family$measures)
  measure <- check_choice(measure %||% "default", "type.measure", choices)
  if (measure %in% family$measures) measure else family$measures[1L]
}

cv_curve <- function(eta, problem, folds, measure) {
  sizes <- tabulate(folds)
  by_fold <- if (measure == "auc") {
    do.call(rbind, lapply(split(seq_along(folds), folds), function(rows) {
      apply(eta[rows, , , drop = FALSE], 3L, area_under_roc, problem$y[rows] == 1)
    }))
  } else {
    rowsum(row_losses(eta, problem, measure), folds) / sizes
  }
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
area_under_roc <- function(scores, positive) {
  count <- as.double(sum(positive))
  (sum(rank(scores)[positive]) - count * (count + 1) / 2) / (count * sum(!positive))
}

choose_penalties <- function(lambda, curve) {
  loss <- if (names(curve$name) == "auc") -curve$cvm else curve$cvm
  best <- which.min(loss)
  simplest <- which(loss <= loss[best] + curve$cvsd[best])[1L]
  list(lambda.min = lambda[best], lambda.1se = lambda[simplest])
}
