# What the core's routines are given. The bindings refuse any field but these.
#
# `data` is a source of predictors, `pairs` has the column numbers `i` and `j`, and `bins`
# is NULL or the `levels` and `binning` that turn numbers into categories. A routine that
# tests returns parallel vectors of `statistic`, `df`, `n`, `log_p`, `estimate` and
# `std_error`.

# Which pairs are tested.
#
# min_maf, homozygotes  markers, whose values lie within the latter, are skipped if rarer
# x_width               only so many of the first columns can be markers
# between               NULL, or two sets of columns: a pair has one in each
# spacing               NULL, or the `min_distance` and each `chromosome` and `position`
# crossing              NULL, or the only pairs of those sets that count; see new_crossing()
# shard                 NULL, or c(k, K)
new_scope <- function(x_width, min_maf = 0, homozygotes = c(0, 2), between = NULL,
                      spacing = NULL, crossing = NULL, shard = NULL) {
  list(
    min_maf = min_maf, x_width = x_width, homozygotes = homozygotes, between = between,
    spacing = spacing, crossing = crossing, shard = shard
  )
}

# Which tests are kept: the best `keep` by `rank_by` of those that pass `alpha` and `threshold`,
# and whose log p-value is at most `most_log_p`.
new_selection <- function(keep = Inf, rank_by = "p_value", alpha = NULL, threshold = NULL,
                          most_log_p = NULL) {
  list(
    keep = keep, alpha = alpha, threshold = threshold, rank_by = rank_by, most_log_p = most_log_p
  )
}

response_job <- function(problem) {
  list(
    family = problem$family$name, y = problem$y, covariates = problem$covariates,
    weights = problem$weights, offset = problem$offset, status = problem$status,
    start = problem$start, strata = problem$strata, counted = isTRUE(problem$counted),
    trials = problem$trials, tabulated = isTRUE(problem$tabulated)
  )
}

pairs_job <- function(pairs) {
  list(i = pairs$i, j = pairs$j)
}

# The scans return the `i`, `j` and `tests` of the selected pairs, the number `tested`, and
# the `column` and `reason` of those `skipped`. `classes` is the response in codes from 0.
bolt_task <- function(data, classes, bins, ksa_threshold, scope, select) {
  new_task("bolt", data, list(
    classes = classes, bins = bins, ksa_threshold = ksa_threshold, scope = scope, select = select
  ))
}

ssi_task <- function(problem, scope, select) {
  job <- list(response = response_job(problem), scope = scope, select = select)
  new_task("ssi", problem$data, job)
}

# The exact test of each pair in the response's family, with the covariates. It is NA where
# the product adds no rank.
pair_tests_task <- function(problem, pairs, bins) {
  job <- list(response = response_job(problem), pairs = pairs_job(pairs), bins = bins)
  new_task("test_pairs", problem$data, job)
}

# BOLT's own test of each pair.
table_tests_task <- function(data, classes, pairs, bins) {
  new_task("test_tables", data, list(classes = classes, pairs = pairs_job(pairs), bins = bins))
}

# The `tests` of single columns, and those `skipped`.
column_tests_task <- function(problem, scope, bins) {
  job <- list(response = response_job(problem), bins = bins, scope = scope)
  new_task("test_columns", problem$data, job)
}

# The fit of the intercept and a `design` of centred columns of norm 1 or 0: its `goodness`,
# linear predictor `eta` and `residual`.
matrix_fit_task <- function(problem, design) {
  new_task("fit_matrix", problem$data, replace(response_job(problem), "covariates", list(design)))
}

# The columns of `x`, centred and orthonormal within each of the `terms`, and the `factors` that
# they were multiplied by. Those that add no rank become 0.
orthonormal_task <- function(data, x, terms) {
  new_task("orthonormal", data, list(x = x, terms = terms))
}

linkage_task <- function(data, pairs) {
  new_task("squared_correlations", data, pairs_job(pairs))
}

# The values of these columns, end to end.
columns_task <- function(data, columns, bins) {
  new_task("columns", data, list(columns = as.integer(columns), bins = bins))
}

# For each column of `x` that might hold genotypes, its `least` and `greatest` value, and
# any `code` for a missing call; NA for the others.
spans_task <- function(data) {
  new_task("spans", data, list(count = data$x_width))
}

# For each column, whether it is in scope and holds numbers of more than `levels` values.
continuous_task <- function(data, scope, levels) {
  new_task("continuous", data, list(scope = scope, levels = levels))
}

fingerprint_task <- function(data) {
  new_task("fingerprint", data, list())
}
