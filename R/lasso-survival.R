# Survival curves from a Cox lasso, with Breslow's estimate of the baseline hazard.

# What a fit keeps for them: the `time` and `stratum` of each event, the `log_hazard` up to it by
# penalty, and the `labels` and `recipes` of any strata.
learn_baseline <- function(fit, problem) {
  sets <- weighted_risk_sets(problem)
  eta <- matrix(problem_predictors(fit, fit$lambda, problem), length(problem$y))
  fitted <- fit_hazard(eta, sets)
  list(
    time = sets$time, stratum = sets$stratum,
    log_hazard = log(fitted$hazard) - rep(fitted$shift, each = length(sets$time)),
    labels = problem$strata_labels,
    recipes = lapply(problem$strata_recipes, storable_recipe, problem$data$height)
  )
}

# The times of the curves.
check_times <- function(times, fit, type) {
  if (type != "survival") {
    if (!is.null(times)) {
      abort("`times` goes with `type = \"survival\"`.")
    }
    return(NULL)
  }
  if (!family_named(fit$family)$has_status) {
    abort("`type = \"survival\"` needs a model of survival times.")
  }
  if (is.null(fit$baseline)) {
    abort("This fit was saved without its baseline hazard. Fit it again for survival curves.")
  }
  times <- times %||% sort(unique(fit$baseline$time))
  if (!is.numeric(times) || length(times) == 0L || anyNA(times)) {
    abort("`times` must hold numbers, in the unit of the response's times.")
  }
  as.double(times)
}

# The stratum of each new row. Its variables are taken from the first of `tables` that has them.
new_strata <- function(baseline, tables, height) {
  if (is.null(baseline$labels) || height == 0L) {
    return(rep(1L, height))
  }
  given <- do.call(c, lapply(baseline$recipes, strata_variables, tables))
  if (length(given) < length(baseline$labels)) {
    given <- c(given, response_strata(tables))
  }
  if (any(lengths(given) != height)) {
    abort("The variables of the strata need a value for each of the ", counted(height, "row"), ".")
  }
  codes <- combination_codes(Map(c, baseline$labels, given))
  trained <- seq_along(baseline$labels[[1L]])
  strata <- match(codes[-trained], codes[trained])
  unseen <- which(is.na(strata) & !is.na(codes[-trained]))
  if (length(unseen) > 0L) {
    abort(
      "New row ", unseen[1L], " is in a stratum that the model has not seen: ",
      quoted(vapply(given, function(values) format(values[unseen[1L]]), "")), "."
    )
  }
  if (anyNA(strata)) {
    inform(counted(sum(is.na(strata)), "row"), " with a missing stratum: predicted as NA.")
  }
  strata
}

# The strata of stratifySurv() have no name of their own.
response_strata <- function(tables) {
  recipe <- list(terms = list(strata = quote(strata)), variables = "strata", scope = baseenv())
  strata_variables(recipe, tables)
}

strata_variables <- function(recipe, tables) {
  for (table in tables) {
    if (all(recipe$variables %in% (colnames(table) %||% names(table)))) {
      columns <- if (is.null(dim(table))) table else table[, recipe$variables, drop = FALSE]
      return(lapply(apply_recipe(recipe, columns)[names(recipe$terms)], plain_labels))
    }
  }
  abort(
    "Survival curves need each new row's stratum. Give the column ", quoted(recipe$variables),
    " in the new data, or in a data frame as `covariates`."
  )
}

# By row, time and penalty. Between two steps of the path, the log hazard is linear in the penalty
# as the coefficients are.
survival_curves <- function(fit, eta, s, times, strata) {
  baseline <- fit$baseline
  log_hazard <- path_at(list(lambda = fit$lambda, a0 = baseline$log_hazard), s)$a0
  curves <- array(NA_real_, c(nrow(eta), length(times), length(s)))
  events <- split(seq_along(baseline$time), baseline$stratum)
  for (rows in split(seq_along(strata), strata)) {
    own <- events[[as.character(strata[rows[1L]])]]
    passed <- findInterval(times, as.double(baseline$time[own])) + 1L
    for (k in seq_along(s)) {
      by_then <- c(-Inf, log_hazard[own, k])[passed]
      curves[rows, , k] <- exp(-exp(outer(eta[rows, 1L, k], by_then, "+")))
    }
  }
  curves
}
