# From a path and rows of data to linear predictors, means and classes.

# The linear predictors by row, output and penalty. `read` gives the values of
# some of the predictors; only those that the model uses are asked for.
linear_predictors <- function(fit, s, covariates, read) {
  at <- path_at(fit, s)
  used <- selected_terms(at$beta, seq_along(s))
  term <- used - ncol(covariates)
  mains <- length(fit$coding$source)
  single <- term[term >= 1L & term <= mains]
  left <- fit$terms$left[term[term > mains] - mains]
  right <- fit$terms$right[term[term > mains] - mains]
  coding <- subset_coding(fit$coding, c(single, left, right))
  main <- encode(coding, values = read(coding$columns))
  place <- function(columns) match(columns, coding$kept)
  design <- cbind(
    covariates[, used[term < 1L], drop = FALSE], main[, place(single), drop = FALSE],
    products(coding, main, place(left), place(right))
  )
  eta <- array(0, c(nrow(design), length(at$beta), length(s)))
  for (output in seq_along(at$beta)) {
    slopes <- as.matrix(design %*% at$beta[[output]][used, , drop = FALSE])
    eta[, output, ] <- slopes + rep(at$a0[output, ], each = nrow(design))
  }
  eta
}

# The means, or the class probabilities, in the same shape.
fitted_means <- function(eta, family) {
  if (!family$per_class) {
    eta[] <- family$lasso$linkinv(c(eta))
    return(eta)
  }
  odds <- exp(sweep(eta, c(1L, 3L), apply(eta, c(1L, 3L), max)))
  sweep(odds, c(1L, 3L), apply(odds, c(1L, 3L), sum), "/")
}

# The likeliest class, from 0, by row and penalty.
fitted_classes <- function(eta) {
  if (dim(eta)[2L] == 1L) {
    return(matrix(eta > 0, dim(eta)[1L]) + 0)
  }
  apply(eta, c(1L, 3L), which.max) - 1
}
