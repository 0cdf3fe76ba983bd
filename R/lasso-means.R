# From a path and rows of data to linear predictors, means and classes.

# The linear predictors by row, output and penalty. `read` gives the values of
# some of the predictors; only those that the model uses are asked for.
linear_predictors <- function(fit, s, covariates, read, offset = NULL) {
  at <- path_at(fit, s)
  used <- selected_terms(at$beta, seq_along(s))
  term <- used - ncol(covariates)
  mains <- length(fit$coding$source)
  paired <- mains + length(fit$terms$left)
  single <- term[term >= 1L & term <= mains]
  terms <- lapply(fit$terms, `[`, term[term > mains & term <= paired] - mains)
  curves <- lapply(fit$curves %||% no_curves(), `[`, term[term > paired] - paired)
  coding <- subset_coding(fit$coding, c(single, terms$left, terms$right, curves$column))
  main <- encode(coding, values = read(coding$columns))
  place <- function(columns) match(columns, coding$kept)
  curves$column <- place(curves$column)
  bounded <- within_bounds(main, fit$bounds[, coding$kept, drop = FALSE])
  design <- cbind(
    covariates[, used[term < 1L], drop = FALSE], main[, place(single), drop = FALSE],
    products(coding, bounded, place(terms$left), place(terms$right)),
    curve_values(bounded, curves)
  )
  eta <- array(0, c(nrow(design), length(at$beta), length(s)))
  for (output in seq_along(at$beta)) {
    slopes <- as.matrix(design %*% at$beta[[output]][used, , drop = FALSE])
    eta[, output, ] <- slopes + rep(at$a0[output, ], each = nrow(design))
  }
  eta + (offset %||% 0)
}

# The same for the rows of a problem.
problem_predictors <- function(fit, s, problem) {
  read <- function(columns) read_columns(problem$data, columns)
  linear_predictors(fit, s, problem$covariates, read, problem$offset)
}

# The means, or the class probabilities, in the same shape.
fitted_means <- function(eta, family) {
  if (!family$per_class) {
    eta[] <- if (family$has_status) exp(eta) else family$lasso$linkinv(c(eta))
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

# How much of each row belongs to each class: 0 or 1, or for grouped data the shares of its trials.
class_shares <- function(problem) {
  if (problem$family$takes_shares) {
    return(cbind(1 - problem$y, problem$y))
  }
  outer(problem$y, seq_along(problem$classes) - 1, "==") + 0
}
