# The path of a Cox lasso with strata or late entry. glmnet 4 fits these by a loop in R that took
# 80 times as long as its plain Cox path on 1,000 rows, and it fails if a stratum has few events.
#
#   for each penalty, from the last one's coefficients:
#     take the columns that are in the model, or whose slope exceeds their penalty
#     minimise the penalty plus the likelihood's quadratic in them, exactly
#     halve that step until the objective falls; repeat until it hardly does
#
# The objective, the arguments and the result are those of glmnet().

cox_path <- function(design, problem, arguments) {
  given <- utils::modifyList(list(
    alpha = 1, nlambda = 100L, lambda.min.ratio = if (nrow(design) < ncol(design)) 0.01 else 1e-4,
    standardize = TRUE, thresh = 1e-7, maxit = 1e5, penalty.factor = rep(1, ncol(design))
  ), arguments)
  model <- cox_model(design, problem, given)
  state <- cox_state(model, numeric(ncol(design)))
  null <- state$deviance
  model$tolerance <- max(given$thresh, 1e-14) * null
  state <- cox_solution(model, state, Inf)
  penalised <- model$lasso > 0 | model$ridge > 0
  largest <- max(abs(state$slopes / model$factors)[penalised], 0) / max(given$alpha, 1e-3)
  lambda <- given[["lambda"]] %||%
    falling_penalties(largest * (1 + 1e-9), given$nlambda, given$lambda.min.ratio)
  beta <- explained <- list()
  for (step in seq_along(lambda)) {
    state <- cox_solution(model, state, lambda[step])
    beta[[step]] <- state$beta / model$scales
    explained[[step]] <- 1 - state$deviance / null
    if (is.null(given[["lambda"]]) && has_levelled(unlist(explained))) break
  }
  list(
    lambda = lambda[seq_along(beta)], dev.ratio = unlist(explained), npasses = state$passes,
    beta = Matrix::Matrix(do.call(cbind, beta), sparse = TRUE), converged = state$converged
  )
}

# Where glmnet ends a Cox path of its own penalties.
has_levelled <- function(explained) {
  last <- length(explained)
  last >= 5L &&
    (explained[last] > 0.99 || explained[last] - explained[last - 4L] < 1e-3 * explained[last])
}

# The columns `x` are centred and scaled. `lasso` and `ridge` multiply each one's two penalties.
cox_model <- function(design, problem, given) {
  sets <- weighted_risk_sets(problem)
  total <- sum(sets$weights)
  x <- design - rep(design[1L, ], each = nrow(design))
  x <- x - rep(drop(sets$weights %*% x) / total, each = nrow(x))
  spreads <- sqrt(drop(sets$weights %*% x^2) / total)
  scales <- replace(spreads, spreads == 0, 1)
  factors <- given$penalty.factor / mean(given$penalty.factor)
  units <- if (given$standardize) 1 else 1 / scales
  list(
    x = x / rep(scales, each = nrow(x)), scales = scales, sets = sets, total = total,
    offset = problem$offset %||% 0, factors = factors * units, maxit = given$maxit,
    lasso = given$alpha * factors * units, ridge = (1 - given$alpha) * factors * units^2
  )
}

# `slopes` are those of the mean log-likelihood.
cox_state <- function(model, beta, last = list(passes = 0L, converged = TRUE)) {
  used <- which(beta != 0)
  fit <- fit_hazard(model$x[, used, drop = FALSE] %*% beta[used] + model$offset, model$sets)
  residual <- model$sets$weights * model$sets$status - fit$expected
  list(
    beta = beta, fit = fit, deviance = partial_deviance(NULL, model$sets, fit),
    slopes = drop(crossprod(model$x, residual)) / model$total, passes = last$passes + 1L,
    converged = last$converged
  )
}

# At an infinite penalty, only the free columns are fitted.
cox_solution <- function(model, state, lambda) {
  open <- is.finite(lambda) | model$factors == 0
  lasso <- if (is.finite(lambda)) lambda * model$lasso else 0 * model$lasso
  ridge <- if (is.finite(lambda)) lambda * model$ridge else 0 * model$ridge
  objective <- function(state) {
    state$deviance + model$total * sum(2 * lasso * abs(state$beta) + ridge * state$beta^2)
  }
  for (iteration in seq_len(100L)) {
    columns <- which(open & (state$beta != 0 | abs(state$slopes) > lasso))
    if (length(columns) == 0L) {
      return(state)
    }
    from <- state$beta[columns]
    curvature <- cox_curvature(model, state$fit, columns)
    diag(curvature) <- diag(curvature) + ridge[columns]
    slopes <- state$slopes[columns] - ridge[columns] * from
    change <- minimise_quadratic(curvature, slopes, lasso[columns], from) - from
    if (model$total * sum(change * (curvature %*% change)) <= model$tolerance) {
      return(state)
    }
    for (share in 2^-(0:30)) {
      moved <- cox_state(model, replace(state$beta, columns, from + share * change), state)
      if (isTRUE(objective(moved) < objective(state))) break
    }
    if (!isTRUE(objective(moved) < objective(state))) {
      return(state)
    }
    state <- moved
    if (state$passes > model$maxit) break
  }
  replace(state, "converged", FALSE)
}

# The covariance of the columns within each risk set, summed over the events. A little is added
# to the diagonal, which shortens a step but does not move the solution, so that columns may be
# collinear.
cox_curvature <- function(model, fit, columns) {
  x <- model$x[, columns, drop = FALSE]
  means <- risk_totals(x * c(fit$scores), model$sets) / c(fit$risk)
  curvature <- crossprod(x * sqrt(pmax(c(fit$expected), 0))) -
    crossprod(means * sqrt(model$sets$events))
  curvature / model$total + diag(1e-9, length(columns))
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
