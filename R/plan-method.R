# A plan is the settings with nothing left open, and without the data. It holds:
#
# method                           "bolt" or "ssi"
# levels, response_levels, binning BOLT's bins
# ksa_threshold, rescore, rounds   as given, or as the method needs them
# scope, pairs                     which pairs are tested, and how many that may be
# select                           which are returned
# shortlist                        how many of BOLT's pairs are refitted, if any are
new_plan <- function(problem, settings) {
  data <- problem$data
  if (length(data$names) < 2L) {
    abort("`x` must have at least two columns; it has ", length(data$names), ".")
  }
  plan <- settings[c(
    "method", "levels", "response_levels", "binning", "ksa_threshold", "rescore", "rounds"
  )]
  plan$scope <- settings_scope(data, settings)
  plan$pairs <- count_pairs(plan$scope, length(data$names))
  size <- max(length(problem$y), length(data$names))
  filtered <- !is.null(settings$alpha) || !is.null(settings$threshold)
  plan$select <- new_selection(
    settings$keep %||% if (filtered) Inf else size,
    settings$rank_by, settings$alpha, settings$threshold
  )
  plan$shortlist <- settings$shortlist %||% max(20 * size, settings$keep)
  check_fits(if (!filtered) plan$select$keep, plan$pairs, "keep")
  if (plan$method == "bolt" || plan$method == "auto" && exceeds_ssi(plan, problem)) {
    check_packed_size(data, plan)
  }
  plan <- resolve_method(plan, problem, settings$runner)
  check_plan(plan, problem, settings)
  if (refits(plan, problem) || plan$rounds > 1 && plan$method == "bolt") {
    check_fits(plan$shortlist, plan$pairs, "shortlist")
  }
  plan$scope <- with_genotype_coding(plan$scope, data, settings$runner)
  plan
}

exceeds_ssi <- function(plan, problem) {
  2 * plan$pairs * length(problem$y) > problem$family$ssi_work_limit
}

refits <- function(plan, problem) {
  plan$method == "bolt" && (plan$rescore || has_covariates(problem))
}

resolve_method <- function(plan, problem, runner) {
  if (plan$method == "auto") {
    data <- problem$data
    discrete <- !is.null(data$loci) || problem$family$per_class ||
      any(lengths(data$labels) > 2L) ||
      run_task(all_discrete_task(data, plan$scope, plan$levels), runner, "Reading")
    large <- !discrete && exceeds_ssi(plan, problem)
    plan$method <- if (discrete || large) "bolt" else "ssi"
    plan$rescore <- plan$rescore || large
  }
  plan$rescore <- plan$rescore && plan$method == "bolt"
  plan
}

check_plan <- function(plan, problem, settings) {
  if (plan$method == "ssi" && problem$family$per_class) {
    abort(
      "SSI does not take a multinomial response, and `y` has ",
      length(problem$classes), " classes. Use `method = \"bolt\"`."
    )
  }
  if (plan$method == "ssi" && !is.null(plan$ksa_threshold)) {
    abort("`ksa_threshold` belongs to BOLT. Set `method = \"bolt\"` with it.")
  }
  if (plan$rounds > 1 && problem$family$per_class) {
    abort("`rounds` must be 1 for a multinomial response.")
  }
  if (plan$rounds > 1 && !is.null(settings$shard)) {
    abort(
      "`rounds` needs all the pairs at once, so it cannot go with `shard`. ",
      "future_screen_pairs() takes it."
    )
  }
}
