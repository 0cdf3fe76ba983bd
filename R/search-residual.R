# The default search: fit the background, scan its residual, and test a shortlist given it.
# Each later round first adds the pairs found to the background.

# The shortlist, with the test of each pair that the plan might select.
find_given_background <- function(problem, plan, engine) {
  backgrounds <- fit_backgrounds(problem, plan, engine$runner)
  found <- scan_residuals(backgrounds, problem, plan, engine)
  check_usable(found$skipped, problem$data, plan$scope)
  found$backgrounds <- backgrounds
  if (plan$rounds > 1) {
    found <- add_rounds(found, backgrounds[[1L]], problem, plan, engine)
  }
  check_shortlist(found, plan)
  tests <- test_given(found$backgrounds, plan$test, found$pairs, engine$refit, plan, found$tested)
  found$pairs <- replace(with_refits(found$pairs, tests), "round", list(found$pairs$round))
  found
}

scan_residuals <- function(backgrounds, problem, plan, engine) {
  select <- shortlist_selection(plan)
  scans <- lapply(lapply(backgrounds, background_scan_task, problem, plan, select), engine$scan)
  found <- scans[[1L]]
  if (length(scans) > 1L) {
    pairs <- select_pairs(stack_rows(lapply(scans, `[[`, "pairs")), new_selection())
    found$pairs <- select_pairs(take_rows(pairs, !duplicated(pair_keys(pairs))), select)
  }
  found
}

# A pair's `round` is that after which it joined the background, or else the last.
add_rounds <- function(found, background, problem, plan, engine) {
  joined <- complex()
  rounds <- integer()
  for (round in seq_len(plan$rounds)) {
    offered <- take_rows(found$pairs, best_rows(seq_len(nrow(found$pairs)), most_candidates))
    background <- offer_pairs(background, offered, plan$scope, engine$runner)
    new <- setdiff(pair_keys(held_terms(background)$pairs), joined)
    joined <- c(joined, new)
    rounds <- c(rounds, rep(round, length(new)))
    if (length(new) == 0L || round == plan$rounds) break
    found <- scan_residuals(list(background), problem, plan, engine)
  }
  held <- held_terms(background)$pairs
  if (length(joined) > 0L) {
    background <- offer_pairs(background, no_pairs(), plan$scope, engine$runner, last = TRUE)
  }
  unlisted <- take_rows(held, !pair_keys(held) %in% pair_keys(found$pairs))
  pairs <- stack_rows(list(found$pairs, c(unlisted, take_rows(no_tests(), unlisted$i))))
  pairs$round <- rounds[match(pair_keys(pairs), joined)]
  pairs$round[is.na(pairs$round)] <- round
  found[c("pairs", "backgrounds")] <- list(pairs, list(background))
  found
}

# `run` does a task. Of several contrasts, each pair gets its best, at a Bonferroni price. Given the
# number `tested`, a pair that the plan could not select may go without a test.
test_given <- function(backgrounds, test, pairs, run, plan = NULL, tested = NULL) {
  select <- plan$select
  # A shard's best pairs may be none of the whole screen's shortlist.
  ranked <- identical(select$rank_by, "p_value") && is.null(c(select$threshold, plan$scope$shard))
  keep <- if (ranked) select$keep else Inf
  most_log_p <- if (isTRUE(select$alpha < 1)) log(select$alpha / max(tested, 1)) + 1e-9 else 0
  among <- plan$pairs %||% length(pairs$i)
  tests <- lapply(backgrounds, function(background) {
    task <- background_tests_task(background, pairs, test$coding, among, keep, most_log_p)
    list2DF(run(task))
  })
  Reduce(x = tests, init = take_rows(no_tests(), seq_along(pairs$i)), function(best, tests) {
    tests$log_p <- pmin(tests$log_p + log(length(backgrounds)), 0)
    better <- which(is.na(best$log_p) | tests$log_p < best$log_p)
    list2DF(Map(function(best, tests) replace(best, better, tests[better]), best, tests))
  })
}

# A full shortlist whose last pair is still significant may have left others out.
check_shortlist <- function(found, plan) {
  scanned <- take_rows(found$pairs, which(!is.na(found$pairs$log_p)))
  full <- nrow(scanned) >= plan$shortlist && plan$select$keep > plan$shortlist
  full <- full && plan$shortlist < found$tested
  if (full && max(adjusted_p_values(scanned, plan$pairs)) < significance_level) {
    warn(
      "The shortlist of ", counted(plan$shortlist, "pair"), " is full, so significant pairs ",
      "may be missing. Raise `shortlist`."
    )
  }
}
