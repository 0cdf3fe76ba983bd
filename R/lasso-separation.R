# Covariates that settle the class of some rows, as a centre without cases does. Their
# coefficients have no finite estimate, and glmnet's logistic path never converges. In the limit
# those rows say nothing about any other term, so the path is fitted without them.

# NULL, or the settled `rows` and the `directions` in which the intercept and the covariates'
# coefficients can move without touching any other row.
find_separation <- function(problem, intercept) {
  if (!problem$family$takes_shares || !has_covariates(problem)) {
    return(NULL)
  }
  design <- cbind(intercept, problem$covariates)
  fit <- function(...) {
    suppressWarnings(stats::glm.fit(
      design, problem$y, problem$weights, offset = problem$offset, family = stats::binomial(), ...
    ))$linear.predictors
  }
  # Once all else has converged, Newton's method still moves such a row by 1 or more at each step.
  eta <- fit()
  settled <- abs(fit(etastart = eta, control = list(maxit = 1L)) - eta) > 0.5
  if (!any(settled)) {
    return(NULL)
  }
  left <- problem$y[!settled]
  if (min(sum(left > 0), sum(left < 1)) < 2L) {
    abort("`covariates` separate the classes of `y`, which leaves nothing for a lasso to fit.")
  }
  directions <- null_directions(design[!settled, , drop = FALSE])
  if (ncol(directions) > 0L) list(rows = which(settled), directions = directions)
}

null_directions <- function(x) {
  decomposition <- qr(x)
  aliased <- decomposition$pivot[-seq_len(decomposition$rank)]
  directions <- qr.coef(decomposition, x[, aliased, drop = FALSE])
  directions[is.na(directions)] <- 0
  directions[cbind(aliased, seq_along(aliased))] <- -1
  directions
}

# Moves a fit along those directions until the settled rows expect about half a case of the other
# class among them. `settled` is the problem on those rows.
with_settled_rows <- function(fit, settled, directions, intercept) {
  rows <- length(settled$y)
  target <- (2 * settled$y - 1) * log(2 * rows + 1)
  gaps <- target - matrix(problem_predictors(fit, fit$lambda, settled), rows)
  distances <- qr.coef(qr(cbind(intercept, settled$covariates) %*% directions), gaps)
  distances[is.na(distances)] <- 0
  moves <- directions %*% distances
  beta <- fit$beta[[1L]]
  covariates <- seq_len(ncol(settled$covariates))
  beta[covariates, ] <- beta[covariates, , drop = FALSE] + moves[-1L, , drop = FALSE]
  path <- new_path(fit$lambda, fit$dev.ratio, fit$a0 + intercept * moves[1L, ], list(beta))
  replace(fit, names(path), path)
}

# The deviance of a binomial response about its mean.
null_deviance <- function(problem) {
  weights <- row_weights(problem)
  sum(problem$family$lasso$dev.resids(problem$y, stats::weighted.mean(problem$y, weights), weights))
}
