# Cox's partial likelihood, with Breslow's rule for ties. `eta` has linear predictors by row and
# penalty, and `sets` are the risk_sets() of the rows.

# The risk sets with the rows' `weights` and `status`, the weight of each set's `events`, and the
# `steps` that running_totals() takes.
weighted_risk_sets <- function(problem) {
  sets <- risk_sets(problem)
  sets$weights <- row_weights(problem)
  sets$status <- problem$status
  sets$at_risk <- which(sets$first <= sets$last)
  opening <- match(sets$stratum, sets$stratum)
  sets$late <- sets$at_risk[sets$first[sets$at_risk] > opening[sets$last[sets$at_risk]]]
  sets$events <- set_totals(cbind(sets$weights), sets$last, which(sets$status == 1), sets)[, 1L]
  before <- seq_along(opening) - opening
  gaps <- 2L^(seq_len(ceiling(log2(max(before, 0L) + 1))) - 1L)
  sets$steps <- lapply(gaps, function(gap) {
    later <- which(before >= gap)
    list(later = later, earlier = later - gap)
  })
  sets
}

# For each set, the sum of `values` over those of `rows` that are `at` it.
set_totals <- function(values, at, rows, sets) {
  totals <- matrix(0, length(sets$time), ncol(values))
  totals[unique(at[rows]), ] <- rowsum(values[rows, , drop = FALSE], at[rows], reorder = FALSE)
  totals
}

# Cumulative sums down each column, or up it, that start again in each stratum. The distance that
# has been summed doubles at each step, so many small strata take no longer than one.
running_totals <- function(values, sets, to = "later", from = "earlier") {
  for (step in sets$steps) {
    values[step[[to]], ] <- values[step[[to]], ] + values[step[[from]], ]
  }
  values
}

# For each set, the sum of `values` over the rows at risk.
risk_totals <- function(values, sets) {
  changes <- set_totals(values, sets$last, sets$at_risk, sets)
  if (length(sets$late) > 0L) {
    changes <- changes - set_totals(values, sets$first - 1L, sets$late, sets)
  }
  running_totals(changes, sets, "earlier", "later")
}

# By row: `eta` less a `shift` so that exp() cannot overflow, its weighted exp() as `scores`, and
# the `expected` weight of events. By set: the total `risk`, and the cumulative baseline `hazard`.
fit_hazard <- function(eta, sets) {
  shift <- apply(eta, 2L, max)
  eta <- eta - rep(shift, each = nrow(eta))
  scores <- exp(eta) * sets$weights
  risk <- pmax(risk_totals(scores, sets), 1e-200)
  hazard <- running_totals(sets$events / risk, sets)
  exposure <- array(0, dim(eta))
  exposure[sets$at_risk, ] <- hazard[sets$last[sets$at_risk], ]
  exposure[sets$late, ] <- exposure[sets$late, ] - hazard[sets$first[sets$late] - 1L, ]
  list(
    eta = eta, shift = shift, scores = scores, risk = risk, hazard = hazard,
    expected = scores * exposure
  )
}

# By penalty.
partial_deviance <- function(eta, sets, fit = fit_hazard(eta, sets)) {
  fitted <- colSums(fit$eta * sets$status * sets$weights) - colSums(log(fit$risk) * sets$events)
  2 * (-sum(sets$events * log(sets$events)) - fitted)
}

# Each row's share of that deviance, up to a constant: its loss as a Poisson count under
# Breslow's baseline hazard.
hazard_losses <- function(eta, sets) {
  fit <- fit_hazard(eta, sets)
  log_risk <- log(fit$risk)[pmax(sets$last, 1L), , drop = FALSE]
  2 * (fit$expected - sets$weights * sets$status * (fit$eta - log_risk))
}
