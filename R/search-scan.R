# One pass over the pairs: scan, refit the shortlist if there is one, select.
#
# What it finds is a list of `pairs` (a data frame of i, j, statistic, df and n),
# the number `tested`, and the `skipped` columns. Refitted pairs also keep the
# scan's own test, as `scan_statistic` and `scan_df`.

# An engine runs the two steps; future_screen_pairs() has one that shards them.
local_engine <- function(runner) {
  list(
    runner = runner,
    scan = function(task) as_found(run_task(task, runner, "Screening")),
    refit = function(task) run_task(task, runner, "Refitting")
  )
}

as_found <- function(value) {
  list(
    pairs = list2DF(c(value[c("i", "j")], value$tests)),
    tested = value$tested,
    skipped = value$skipped
  )
}

response_job <- function(problem) {
  list(family = problem$family$name, y = problem$y, covariates = problem$covariates)
}

scan_task <- function(problem, plan, select) {
  job <- list(
    scope = plan$scope,
    select = c(select, list(capacity = max(most_pairs_held(), 1e4)))
  )
  if (plan$method == "ssi") {
    job$response <- response_job(problem)
  } else {
    job$classes <- response_classes(problem, plan)
    job$bins <- settings_bins(plan)
    job$ksa_threshold <- plan$ksa_threshold
    job$memory <- max(available_memory(), 1e8)
  }
  new_task(plan$method, problem$data, job)
}

shortlist_selection <- function(plan) {
  list(keep = plan$shortlist, rank_by = plan$rank_by)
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

# The exact test of each pair in the response's family, with the covariates. It
# is NA where the product adds no rank.
refit_pairs <- function(pairs, problem, plan, engine) {
  pairs <- take_rows(pairs, order(pairs$i, pairs$j))
  job <- list(i = pairs$i, j = pairs$j, response = response_job(problem))
  job$bins <- model_bins(plan)
  tests <- engine$refit(new_task("test_pairs", problem$data, job))
  list2DF(c(
    pairs[c("i", "j")], tests,
    list(scan_statistic = pairs$statistic, scan_df = pairs$df)
  ))
}

# Without rescoring, BOLT's models take the binned predictors as factors.
model_bins <- function(plan) {
  if (plan$method == "bolt" && !plan$rescore) settings_bins(plan)
}

p_values <- function(tests) {
  stats::pchisq(tests$statistic, tests$df, lower.tail = FALSE)
}

adjusted_p_values <- function(tests, tested) {
  pmin(1, p_values(tests) * tested)
}

# The rows that pass `threshold` and `alpha`.
passing_rows <- function(tests, select, tested) {
  passes <- tests$statistic >= (select$threshold %||% 0)
  if (!is.null(select$alpha)) {
    passes <- passes & adjusted_p_values(tests, tested) <= select$alpha
  }
  which(passes)
}

# The pairs that a selection keeps, best first. Only `alpha` needs the number `tested`.
select_pairs <- function(pairs, select, tested = NULL) {
  pairs <- take_rows(pairs, passing_rows(pairs, select, tested))
  ranked <- rank_order(pairs, select$rank_by, pairs$i, pairs$j)
  take_rows(pairs, best_rows(ranked, select$keep))
}

# All rounds, down to the selected pairs.
find_pairs <- function(problem, plan, engine) {
  if (plan$rounds > 1) {
    return(find_in_rounds(problem, plan, engine))
  }
  found <- find_candidates(problem, plan, engine)
  found$pairs <- select_pairs(found$pairs, plan$select, found$tested)
  found
}
