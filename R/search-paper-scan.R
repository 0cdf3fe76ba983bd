# One pass of the paper's methods over the pairs: scan, and refit the shortlist if there is one.

scan_task <- function(problem, plan, select) {
  if (plan$method == "ssi") {
    return(ssi_task(problem, plan$scope, select))
  }
  classes <- response_classes(problem, plan)
  bolt_task(problem$data, classes, settings_bins(plan), plan$ksa_threshold, plan$scope, select)
}

paper_candidates <- function(problem, plan, engine) {
  refitted <- refits(plan, problem)
  select <- if (refitted) shortlist_selection(plan) else plan$select
  found <- engine$scan(scan_task(problem, plan, select))
  check_usable(found$skipped, problem$data, plan$scope)
  if (refitted) {
    found$pairs <- refit_pairs(found$pairs, problem, plan, engine)
  }
  found
}

refit_pairs <- function(pairs, problem, plan, engine) {
  pairs <- take_rows(pairs, order(pairs$i, pairs$j))
  with_refits(pairs, engine$refit(pair_tests_task(problem, pairs, model_bins(plan))))
}

# A table's test has no coefficient. Where it has one df, that of the logistic model is its own.
add_table_estimates <- function(pairs, problem, plan, runner) {
  rows <- which(pairs$df == 1L & (pairs$round %||% 1L) == 1L)
  if (plan$method == "bolt" && !refits(plan, problem) && length(rows) > 0L) {
    binned <- classes_problem(problem, plan)
    task <- pair_tests_task(binned, take_rows(pairs, rows), model_bins(plan))
    tests <- run_task(task, runner, "Refitting")
    pairs$estimate[rows] <- tests$estimate
    pairs$std_error[rows] <- tests$std_error
  }
  pairs
}

# The problem with the response as BOLT has it.
classes_problem <- function(problem, settings) {
  problem$y <- as.double(response_classes(problem, settings))
  problem$family <- default_family(max(problem$y) + 1, TRUE)
  problem
}

# Without rescoring, BOLT's models take the binned predictors as factors.
model_bins <- function(plan) {
  if (plan$method == "bolt" && !plan$rescore) settings_bins(plan)
}
