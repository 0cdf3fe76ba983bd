# Survival times as a response, and who is at risk at each event.

# The times of a `Surv` object as `values`, NA where any part is, their `status`, and for late
# entry their `start`.
as_survival_column <- function(y) {
  type <- as.character(attr(y, "type"))
  width <- c(right = 2L, counting = 3L)[type]
  if (!identical(unname(width), NCOL(y))) {
    abort(
      "`y` holds survival times of the type ", quoted(type), ". Only right-censored times with ",
      "one kind of event are supported, as from Surv(time, event) or Surv(start, stop, event).",
      if (any(type %in% c("mright", "mcounting"))) {
        " For the hazard of one kind of event, use Surv(time, event == \"kind\")."
      }
    )
  }
  parts <- matrix(as.double(unclass(y)), ncol = width)
  list(
    values = replace(parts[, width - 1L], rowSums(is.na(parts)) > 0, NA), status = parts[, width],
    start = if (width == 3L) parts[, 1L]
  )
}

# As as_response(), for the analysed `rows` of such a column and their `strata`.
as_survival_response <- function(column, rows, strata, family) {
  family <- family %||% survival_family()
  if (!family$has_status) {
    abort("`y` holds survival times, which the ", family$name, " family does not take.")
  }
  times <- merge_near_ties(c(column$values[rows], column$start[rows]))
  response <- list(family = family, y = times[seq_along(rows)], status = column$status[rows])
  response$start <- if (!is.null(column$start)) times[-seq_along(rows)]
  response$strata <- strata
  if (!any(response$status == 1)) {
    abort("`y` has no event in the rows that can be used, so there is nothing to explain.")
  }
  if (any(response$start >= response$y)) {
    abort(
      "Row ", rows[which.max(response$start >= response$y)], " of `y` does not stop after its ",
      "start, except perhaps by rounding error. Leave it out, or correct its times."
    )
  }
  if (!has_contrast(response)) {
    abort(
      "All the rows at risk have their event at one time", if (!is.null(strata)) " in each stratum",
      ", so there is nothing to explain."
    )
  }
  response
}

# Times that differ only by rounding error are ties, as under survival's `timefix`: neighbours
# within the tolerance of all.equal(), in absolute terms or relative to the mean time.
merge_near_ties <- function(times) {
  distinct <- sort(unique(times[is.finite(times)]))
  tolerance <- sqrt(.Machine$double.eps) * max(1, mean(abs(distinct)), na.rm = TRUE)
  firsts <- c(-Inf, distinct[diff(c(-Inf, distinct)) > tolerance])
  firsts[findInterval(times, firsts)]
}

# The distinct times of events, stratum by stratum: each one's `time` and `stratum`. A row is at
# risk at those numbered from its `first` to its `last`, and at none if `last` is the smaller.
risk_sets <- function(problem) {
  times <- sort(unique(problem$y[problem$status == 1]))
  span <- length(times) + 1
  base <- ((problem$strata %||% rep(1, length(problem$y))) - 1) * span
  exits <- base + findInterval(problem$y, times)
  keys <- sort(unique(exits[problem$status == 1]))
  list(
    time = times[keys %% span], stratum = keys %/% span + 1, last = findInterval(exits, keys),
    first = findInterval(base + findInterval(problem$start %||% -Inf, times), keys) + 1L
  )
}

# Whether any row outlasts another's event.
has_contrast <- function(problem) {
  sets <- risk_sets(problem)
  any(sets$last - sets$first + 1 > problem$status)
}

# The response again, for the package survival.
as_surv <- function(problem) {
  do.call(survival::Surv, Filter(length, list(problem$start, problem$y, problem$status)))
}
