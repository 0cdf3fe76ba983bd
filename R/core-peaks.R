# What the routines of find_interactions() are given. See also core-background.R.

# Correlations need no more rows than this.
most_linkage_rows <- 2048

# The linkage depends on the predictors alone, over all their rows, so traits share it. It has its
# `handle`, the `sample` of rows that it reads, the `tags` that stand for each of the scope's two
# sets in a scan, how many separate `predictors` the columns are worth, and its `reach` in columns.
open_linkage <- function(data, test, scope, runner) {
  data$rows <- as.integer(unique(round(seq(1, data$height, length.out = most_linkage_rows))))
  task <- new_task("linkage", data, list(test = test, scope = scope))
  c(run_task(task, runner, "Linkage"), list(sample = stored_data(data)))
}

# The `handle` and `count` of the pairs that can be tested in these rows, and the `skipped` columns.
open_tested <- function(data, scope, runner) {
  run_task(new_task("tested", data, scope), runner, "Reading")
}

peaks_task <- function(routine, background, linkage, tested, pairs, numbers) {
  new_task(routine, background$data, list(
    handle = background$handle, linkage = linkage$handle, sample = linkage$sample,
    tested = tested$handle, pairs = pairs_job(pairs), numbers = numbers
  ))
}

# Adds the best of the candidate `pairs` to the background. Returns its `fit`, whether it `grew`,
# whether the candidates were so `crowded` with strong ones that they may hide others, and those
# that are still `hopeful`.
take_peaks <- function(background, linkage, tested, pairs, runner) {
  task <- peaks_task("take_peaks", background, linkage, tested, pairs, linkage$predictors)
  run_task(task, runner, "Testing")
}

# The background's pairs and the next best, as far as the `level`, its `alpha` or its `fdr`, could
# need them. Each has its test, and the `log_value` of the expected number of false signals so
# strong. Those that could be reported also have `main_effects`, `explained`, `log_p_any_scale`, and
# the columns of each side's interval as `near_i` and `near_j`.
report_peaks <- function(background, linkage, tested, pairs, level, runner) {
  levels <- c(level$alpha %||% 1, level$fdr %||% 0)
  task <- peaks_task("report_peaks", background, linkage, tested, pairs, levels)
  list2DF(do.call(c, run_task(task, runner, "Testing")))
}

# For each `guard`, the best of the `pairs` that the background lacks, and its `log_value` without
# that guard. They are "robust", and then also the "background" of curves and covariates' products.
unguarded_peaks <- function(background, linkage, tested, pairs, runner) {
  task <- peaks_task("unguarded_peaks", background, linkage, tested, pairs, double())
  list2DF(do.call(c, run_task(task, runner, "Testing")))
}
