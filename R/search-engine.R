# An engine runs the two costly steps of a search: the `scan` of all pairs, and the `refit`
# of a list. future_screen_pairs() has one that shards them.
new_engine <- function(runner, scan, refit) {
  list(runner = runner, scan = scan, refit = refit)
}

local_engine <- function(runner) {
  new_engine(
    runner,
    scan = function(task) as_found(run_task(task, runner, "Screening")),
    refit = function(task) run_task(task, runner, "Refitting")
  )
}

# What a search has found.
#
# pairs    a data frame of `i`, `j` and their tests. Refitted pairs also keep the scan's
#          own, as `scan_statistic` and `scan_log_p`; rounds add the `round`.
# tested   how many pairs were tested
# skipped  the `column` and `reason` of those that took no part
# filled   whether a model of later rounds filled in missing predictors
#
# The default search adds the `backgrounds` that its tests were given.
new_found <- function(pairs, tested, skipped, filled = FALSE) {
  list(pairs = pairs, tested = tested, skipped = skipped, filled = filled)
}

as_found <- function(scanned) {
  new_found(list2DF(c(scanned[c("i", "j")], scanned$tests)), scanned$tested, scanned$skipped)
}

no_tests <- function() {
  list(
    statistic = double(), df = integer(), n = integer(), log_p = double(), estimate = double(),
    std_error = double()
  )
}

no_pairs <- function() {
  list(i = integer(), j = integer())
}

# Pairs with new `tests`, beside those of the scan.
with_refits <- function(pairs, tests) {
  scanned <- list(scan_statistic = pairs$statistic, scan_log_p = pairs$log_p)
  list2DF(c(pairs_job(pairs), tests, scanned))
}

empty_found <- function() {
  pairs <- list2DF(c(no_pairs(), no_tests()))
  new_found(pairs, 0, list(column = integer(), reason = character()))
}
