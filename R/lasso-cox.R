# Cox's partial likelihood for held-out rows, with Breslow's ties as in glmnet's path. Each
# function takes the linear predictors `eta` by row and penalty.

# By distinct time: the weight of the `events` and the `risk` of those still under observation.
# By row: the number of its time, `at`, and `eta` shifted so that exp() cannot overflow.
risk_sets <- function(eta, time, status, weights) {
  eta <- sweep(eta, 2L, apply(eta, 2L, max))
  at <- match(time, sort(unique(time)))
  risk <- rowsum(exp(eta) * weights, at)
  risk[] <- apply(risk, 2L, function(leaving) rev(cumsum(rev(leaving))))
  list(
    eta = eta, at = at, events = rowsum(status * weights, at)[, 1L],
    risk = pmax(risk, .Machine$double.xmin)
  )
}

# By penalty.
partial_deviance <- function(eta, time, status, weights) {
  sets <- risk_sets(eta, time, status, weights)
  events <- sets$events[sets$events > 0]
  fitted <- colSums(sets$eta * status * weights) - colSums(log(sets$risk) * sets$events)
  2 * (-sum(events * log(events)) - fitted)
}

# Each row's share of that deviance, up to a constant: its loss as a Poisson count under
# Breslow's baseline hazard.
hazard_losses <- function(eta, time, status, weights) {
  sets <- risk_sets(eta, time, status, weights)
  hazard <- sets$events / sets$risk
  hazard[] <- apply(hazard, 2L, cumsum)
  expected <- exp(sets$eta) * hazard[sets$at, , drop = FALSE]
  2 * weights * (expected - status * (sets$eta - log(sets$risk)[sets$at, , drop = FALSE]))
}
