# What keeps the default model's products and curves from wrecking a prediction.

# The values at which these model columns stop counting in a product or a curve: a quarter of
# their range beyond either end of it. Other columns have no bounds.
learn_bounds <- function(main, columns) {
  bounds <- matrix(c(-Inf, Inf), 2L, ncol(main))
  for (column in unique(columns)) {
    ends <- range(main[, column])
    bounds[, column] <- ends + c(-1, 1) * (ends[2L] - ends[1L]) / 4
  }
  bounds
}

within_bounds <- function(main, bounds) {
  for (column in which(is.finite(bounds[1L, ]))) {
    main[, column] <- pmin(pmax(main[, column], bounds[1L, column]), bounds[2L, column])
  }
  main
}

# Multipliers of the penalty on these columns of `design`. glmnet scales a column by its own
# spread, which makes two kinds of them too cheap. One varies far less than the `expected`
# product of its sides' spreads, as when two rare levels never meet. The other owes its spread
# to a few rows, which it would then fit exactly.
guard_penalties <- function(design, columns, expected) {
  n <- nrow(design)
  vapply(seq_along(columns), function(k) {
    values <- design[, columns[k]]
    squares <- (values - sum(values) / n)^2
    variance <- sum(squares) / n
    if (variance == 0) {
      return(1)
    }
    rows <- n^2 / sum((squares / variance)^2)
    min(max(1, expected[k] / sqrt(variance)) * sqrt(1 + 4 / rows), 100)
  }, 1)
}

# The standard deviations of these columns, as glmnet defines them; 0 for the others.
column_spreads <- function(design, columns, weights = NULL) {
  share <- if (is.null(weights)) 1 / nrow(design) else weights / sum(weights)
  spreads <- numeric(ncol(design))
  for (column in unique(columns)) {
    values <- design[, column]
    spreads[column] <- sqrt(sum(share * (values - sum(share * values))^2))
  }
  spreads
}
