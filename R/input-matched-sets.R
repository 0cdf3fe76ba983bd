# Cases that were matched to controls in sets.

# As as_response(), for a response with `strata` but no times. With one case in each set, the
# conditional likelihood of logistic regression is Cox's, with all the rows at one time.
as_matched_response <- function(column, rows, strata, family) {
  values <- column$values[rows]
  suits <- is.null(family) || family$takes_shares || family$has_status
  if (!suits || !is.null(column$trials) || length(unique(values)) != 2L) {
    abort(
      "strata() needs a `Surv` response, or a binary one for matched sets. For another response, ",
      "use `covariates`."
    )
  }
  case <- as.double(values == max(values))
  cases <- tabulate(strata[case == 1])
  if (any(cases > 1L)) {
    abort(
      "strata() takes a binary response as matched sets with one case each, but a set has ",
      max(cases), ". For small sets, pass Surv(rep(1, n), case), which is clogit() with ",
      "`method = \"efron\"`. Large strata, such as centres, belong among the `covariates`."
    )
  }
  inform(
    "The strata are taken as matched sets, and analysed by conditional logistic regression in its ",
    "form as a Cox model. Estimates are log odds ratios."
  )
  times <- list(values = rep(1, length(column$values)), status = replace(column$values, rows, case))
  as_survival_response(times, rows, strata, NULL)
}

# A mean for each set of m rows makes a log odds ratio about m / (m - 1) times too large, which
# from this size down is more than a tenth.
small_set <- 10

check_small_sets <- function(problem, covariates) {
  if (!problem$family$takes_shares) {
    return()
  }
  rows <- if (is.null(problem$counted)) length(problem$y) else sum(problem$weights)
  sets <- lengths(problem$covariate_table$labels)
  small <- which(sets > small_set & rows / sets <= small_set)[1L]
  if (!is.na(small)) {
    warn(
      column_label(covariates, small), " has ", with_commas(sets[small]), " levels for ",
      counted(rows, "row"), ". With so few rows a level, logistic estimates are too large: twice ",
      "for pairs. For matched sets, use `covariates = ~ strata(set)`."
    )
  }
}
