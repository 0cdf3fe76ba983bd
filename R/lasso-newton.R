# The paths that glmnet 4 fits by a loop in R: Cox's with strata or late entry, and those of a
# family object with the log link. That loop took 80 times as long as glmnet's plain Cox path on
# 1,000 rows. It also fails if a stratum has few events, or if a step overshoots.
#
#   for each penalty, from the last one's coefficients:
#     take the columns that are in the model, or whose slope exceeds their penalty
#     minimise the penalty plus the likelihood's quadratic in them, exactly
#     halve that step until the objective falls; repeat until it hardly does
#
# The objective, the arguments and the result are those of glmnet(), except that `maxit` limits the
# steps at each penalty.

needs_newton <- function(problem) {
  !is.null(problem$strata) || !is.null(problem$start) || !is.character(problem$family$glmnet)
}

newton_path <- function(design, problem, arguments) {
  given <- utils::modifyList(list(
    alpha = 1, nlambda = 100L, lambda.min.ratio = if (nrow(design) < ncol(design)) 0.01 else 1e-4,
    standardize = TRUE, intercept = TRUE, thresh = 1e-7, maxit = 1e5,
    penalty.factor = rep(1, ncol(design))
  ), arguments)
  model <- newton_model(design, problem, given)
  state <- newton_state(model, c(model$likelihood$intercept, numeric(ncol(design))))
  model$tolerance <- max(given$thresh / 10, 1e-15) * state$deviance
  state <- newton_solution(model, state, 0, seq_along(model$scales) == 1L)
  null <- state$deviance
  state <- newton_solution(model, state, 0, model$factors == 0)
  largest <- max(abs(state$slopes / model$factors)[model$factors > 0], 0) / max(given$alpha, 1e-3)
  lambda <- given[["lambda"]] %||% falling_penalties(largest, given$nlambda, given$lambda.min.ratio)
  beta <- explained <- NULL
  for (penalty in lambda) {
    state <- newton_solution(model, state, penalty)
    beta <- cbind(beta, state$beta / model$scales)
    explained <- c(explained, 1 - state$deviance / null)
    if (sum(state$beta[-1L] != 0) > (given$dfmax %||% Inf)) break
    if (is.null(given[["lambda"]]) && has_levelled(explained, problem$family$has_status)) break
  }
  list(
    lambda = lambda[seq_along(explained)], dev.ratio = explained, npasses = state$passes,
    a0 = if (!problem$family$has_status) drop(c(1, -model$centres) %*% beta),
    beta = Matrix::Matrix(beta[-1L, , drop = FALSE], sparse = TRUE), converged = state$converged
  )
}

# Where glmnet ends a path of its own penalties.
has_levelled <- function(explained, is_cox) {
  last <- length(explained)
  if (last < 5L) {
    FALSE
  } else if (is_cox) {
    explained[last] > 0.99 || explained[last] - explained[last - 4L] < 1e-3 * explained[last]
  } else {
    explained[last] > 0.999 || explained[last] - explained[last - 1L] < 1e-5
  }
}

# `x` has a column for the intercept, which is 0 if there is none, and then the design's less their
# `centres` and over their `scales`. `factors` multiply each one's penalty.
newton_model <- function(design, problem, given) {
  weights <- row_weights(problem)
  share <- weights / sum(weights)
  by_column <- function(values) rep(values, each = nrow(design))
  # By way of the first row, so that a constant column becomes exactly 0.
  means <- design[1L, ] + drop(share %*% (design - by_column(design[1L, ])))
  spreads <- sqrt(drop(share %*% (design - by_column(means))^2))
  is_cox <- problem$family$has_status
  centres <- means * (given$intercept || is_cox)
  scales <- replace(spreads, spreads == 0, Inf)
  factors <- c(0, given$penalty.factor / mean(given$penalty.factor))
  units <- if (given$standardize) 1 else 1 / c(1, replace(spreads, spreads == 0, 1))
  list(
    x = cbind(given$intercept && !is_cox, (design - by_column(centres)) / by_column(scales)),
    centres = centres, scales = c(1, scales), total = sum(weights), offset = problem$offset %||% 0,
    likelihood = if (is_cox) cox_likelihood(problem) else log_link_likelihood(problem, given),
    factors = factors * units, lasso = given$alpha * factors * units,
    ridge = (1 - given$alpha) * factors * units^2, maxit = given$maxit
  )
}

# A likelihood has an `intercept` to start from. `at()` a linear predictor, it gives the `deviance`,
# each row's `score`, and a function for the `curvature` in some columns.
log_link_likelihood <- function(problem, given) {
  y <- problem$y
  family <- problem$family$lasso
  weights <- row_weights(problem)
  at <- function(eta) {
    means <- exp(drop(eta))
    scaled <- weights * means / family$variance(means)
    list(
      deviance = sum(family$dev.resids(y, means, weights)), score = scaled * (y - means),
      curvature = function(x) crossprod(x * sqrt(scaled * y))
    )
  }
  mean <- stats::weighted.mean(y / exp(problem$offset %||% 0), weights)
  list(intercept = given$intercept * log(mean), at = at)
}

# Its curvature is the covariance of the columns within each risk set, summed over the events.
cox_likelihood <- function(problem) {
  sets <- weighted_risk_sets(problem)
  at <- function(eta) {
    fit <- fit_hazard(eta, sets)
    curvature <- function(x) {
      means <- risk_totals(x * c(fit$scores), sets) / c(fit$risk)
      crossprod(x * sqrt(pmax(c(fit$expected), 0))) - crossprod(means * sqrt(sets$events))
    }
    score <- sets$weights * sets$status - fit$expected
    list(deviance = partial_deviance(eta, sets, fit), score = score, curvature = curvature)
  }
  list(intercept = 0, at = at)
}

# `slopes` are those of the mean log-likelihood.
newton_state <- function(model, beta, last = list(passes = 0L, converged = TRUE)) {
  used <- which(beta != 0)
  fit <- model$likelihood$at(model$x[, used, drop = FALSE] %*% beta[used] + model$offset)
  c(fit, list(
    beta = beta, slopes = drop(crossprod(model$x, fit$score)) / model$total,
    passes = last$passes + 1L, converged = last$converged
  ))
}

# Only the `open` columns may enter. A little is added to the curvature's diagonal, so that they
# may be collinear. That shortens a step, but does not move the solution.
newton_solution <- function(model, state, lambda, open = TRUE) {
  lasso <- lambda * model$lasso
  ridge <- lambda * model$ridge
  objective <- function(state) {
    state$deviance + model$total * sum(2 * lasso * abs(state$beta) + ridge * state$beta^2)
  }
  for (iteration in seq_len(min(model$maxit, 200L))) {
    columns <- which(open & (state$beta != 0 | abs(state$slopes) > lasso))
    from <- state$beta[columns]
    curvature <- state$curvature(model$x[, columns, drop = FALSE]) / model$total
    diag(curvature) <- diag(curvature) + ridge[columns] + 1e-9 * max(diag(curvature), 1e-9)
    slopes <- state$slopes[columns] - ridge[columns] * from
    change <- minimise_quadratic(curvature, slopes, lasso[columns], from) - from
    if (model$total * sum(change * (curvature %*% change)) <= model$tolerance) {
      return(state)
    }
    for (share in 2^-(0:30)) {
      moved <- newton_state(model, replace(state$beta, columns, from + share * change), state)
      fell <- isTRUE(objective(moved) < objective(state)) && all(is.finite(moved$slopes))
      if (fell) break
    }
    if (!fell) {
      return(state)
    }
    state <- moved
  }
  replace(state, "converged", FALSE)
}

# The b that minimises d'Cd / 2 - d'slopes + sum(penalty * |b|), where d = b - from. With the
# signs of b fixed that is a linear system. Walk toward its solution until a coefficient reaches
# 0, and drop that one. On arrival, take in those whose slope exceeds their penalty.
minimise_quadratic <- function(curvature, slopes, penalty, from) {
  b <- from
  signs <- sign(b)
  active <- b != 0
  arrived <- TRUE
  for (iteration in seq_len(20L * length(b))) {
    left <- slopes - drop(curvature %*% (b - from))
    entering <- arrived & !active & abs(left) > penalty * (1 + 1e-9)
    if (arrived && iteration > 1L && !any(entering)) break
    signs[entering] <- sign(left[entering])
    active <- active | entering
    at <- which(active)
    if (length(at) == 0L) break
    step <- solve(curvature[at, at, drop = FALSE], (left - penalty * signs)[at], tol = 0)
    reach <- ifelse(penalty[at] > 0 & step * signs[at] < 0, -b[at] / step, Inf)
    share <- min(reach, 1)
    b[at] <- replace(b[at] + share * step, reach <= share, 0)
    active[at[reach <= share]] <- FALSE
    arrived <- share == 1
  }
  b
}
