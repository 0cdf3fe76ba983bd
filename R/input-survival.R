# Survival times as a response, and who is at risk at each event.

# The times of a `Surv` object as `values`, NA where any part is, their `status`, and for late
# entry their `start`. glmnet's stratifySurv() adds `strata`.
as_survival_column <- function(y) {
  if (inherits(y, "Surv2")) {
    abort(
      "`y` is a timeline from Surv2(), whose rows mean nothing without their subjects. Pass ",
      "Surv(time, event), or Surv(start, stop, event) for several rows a subject."
    )
  }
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
  column <- times_column(matrix(as.double(unclass(y)), ncol = width))
  column$strata <- if (!is.null(attr(y, "strata"))) list(strata = attr(y, "strata"))
  column
}

# `parts` has any start, the time and the status in its columns.
times_column <- function(parts) {
  width <- ncol(parts)
  list(
    values = replace(parts[, width - 1L], rowSums(is.na(parts)) > 0, NA), status = parts[, width],
    start = if (width == 3L) parts[, 1L]
  )
}

# Whether a table holds survival times: by the family, or by the names that glmnet asks for.
holds_times <- function(y, family) {
  if (!is_plain_table(y) || is.data.frame(y) && any(vapply(y, is.matrix, NA))) {
    return(FALSE)
  }
  named <- length(time_columns(y))
  if (is.null(family)) {
    return(named == max(ncol(y), 1L))
  }
  family$has_status && (named > 0L || ncol(y) %in% 2:3)
}

# The columns in the order of Surv(), if their names tell it.
time_columns <- function(y) {
  names <- sub("^event$", "status", tolower(colnames(y)))
  forms <- lapply(list(c("start", "stop", "status"), c("time", "status")), match, names)
  Find(Negate(anyNA), forms)
}

as_times_column <- function(y, family) {
  parts <- as.matrix(y[, time_columns(y) %||% TRUE, drop = FALSE])
  status <- parts[, ncol(parts)]
  codes <- sort(unique(status))
  if (!is.numeric(parts) || !is_status(codes)) {
    abort(
      "`y` is taken as times and their status, so it must hold numbers, and the status must be 0 ",
      "for censored and 1 for an event, or 1 and 2. It has ", quoted(codes), ". Set any code for ",
      "a missing value to NA, and pass Surv(time, event)."
    )
  }
  if (is.null(family)) {
    inform("The columns ", quoted(colnames(parts)), " of `y` are taken as survival times.")
  }
  parts[, ncol(parts)] <- status - (2 %in% codes)
  times_column(unname(parts) + 0)
}

# The two codings that Surv() takes.
is_status <- function(codes) {
  all(codes %in% 0:1) || all(codes %in% 1:2)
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
