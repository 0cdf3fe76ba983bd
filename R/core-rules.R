# Rules that the core's scans follow, asked of the core so that they are written once.

apply_rule <- function(rule, ...) {
  unwrap(.Call(wrap__rust_rule, rule, list(...)))
}

# How many pairs of `width` columns a scope allows, before any is skipped.
count_pairs <- function(scope, width) {
  apply_rule("count_pairs", scope = scope, width = width)
}

in_scope <- function(pairs, scope, width) {
  apply_rule("in_scope", scope = scope, width = width, pairs = pairs_job(pairs))
}

# Up to `count` pairs in scope among these `columns`: always the same, and evenly spread.
sample_pairs <- function(scope, width, columns, count) {
  apply_rule("sample_pairs", scope = scope, width = width, columns = columns, count = count)
}

# The rows that a selection keeps, best first. Only `alpha` needs the number `tested`.
# Tests of single columns have no `j`.
selected_rows <- function(tests, select, tested = 1) {
  apply_rule(
    "select",
    pairs = list(i = tests$i, j = tests$j %||% tests$i), statistic = tests$statistic,
    log_p = tests$log_p, select = select, tested = tested
  )
}

select_pairs <- function(pairs, select, tested = 1) {
  take_rows(pairs, selected_rows(pairs, select, tested))
}

adjusted_p_values <- function(tests, tested) {
  apply_rule("adjust", log_p = tests$log_p, tested = tested)
}

# The test between two nested results of matrix_fit_task().
compare_fits <- function(smaller, larger, problem) {
  apply_rule(
    "compare_fits",
    family = problem$family$name, n = length(problem$y),
    smaller = smaller$goodness, larger = larger$goodness
  )
}

# The log p-values of a family's statistics. `rank` is that of each larger model.
family_log_p <- function(family, tests, rank) {
  apply_rule(
    "log_p",
    family = family, statistic = tests$statistic, df = as.integer(tests$df),
    n = as.integer(tests$n), rank = as.integer(rank)
  )
}

bytes_per_pair <- function() {
  apply_rule("bytes_per_pair")
}
