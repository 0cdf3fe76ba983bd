# One pass of the paper's methods over the pairs: scan, and refit the shortlist if there is one.

scan_task <- function(problem, plan, select) {
  if (plan$method == "ssi") {
    return(ssi_task(problem, plan$scope, select))
  }
  classes <- response_classes(problem, plan)
  bolt_task(problem$data, classes, settings_bins(plan), plan$ksa_threshold, plan$scope, select)
}

shortlist_selection <- function(plan) {
  new_selection(plan$shortlist, plan$select$rank_by)
}

# The pairs that may be selected; with a refit, the whole shortlist.
find_candidates <- function(problem, plan, engine) {
  refitted <- refits(plan, problem)
  select <- if (refitted) shortlist_selection(plan) else plan$select
  found <- engine$scan(scan_task(problem, plan, select))
  check_usable(found$skipped, problem$data, plan$scope)
  if (refitted) {
    found$pairs <- refit_pairs(found$pairs, problem, plan, engine)
  }
  found
}

check_usable <- function(skipped, data, scope) {
  sets <- scope$between %||% list(seq_along(data$names))
  usable <- lapply(sets, setdiff, skipped$column)
  if (length(unique(unlist(usable))) < 2L || any(lengths(usable) == 0L)) {
    abort(
      if (length(sets) == 1L) "`x` has" else "`between` leaves",
      " fewer than two usable columns to pair.",
      if (length(skipped$column) > 0L) {
        paste0(
          " Skipped (", toString(unique(skipped$reason)), "): ",
          quoted(data$names[skipped$column]), "."
        )
      },
      class = "boltssi_no_pairs"
    )
  }
}

refit_pairs <- function(pairs, problem, plan, engine) {
  pairs <- take_rows(pairs, order(pairs$i, pairs$j))
  tests <- engine$refit(pair_tests_task(problem, pairs, model_bins(plan)))
  list2DF(c(
    pairs[c("i", "j")], tests,
    list(scan_statistic = pairs$statistic, scan_log_p = pairs$log_p)
  ))
}

# Without rescoring, BOLT's models take the binned predictors as factors.
model_bins <- function(plan) {
  if (plan$method == "bolt" && !plan$rescore) settings_bins(plan)
}
