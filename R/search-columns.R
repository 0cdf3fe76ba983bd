# Single predictors: their tests, and whether enough of them can be paired.

# The `tests` of the columns that allow one, and the `skipped` columns.
test_columns <- function(problem, scope, bins, runner) {
  scope <- new_scope(scope$x_width, scope$min_maf, scope$homozygotes)
  found <- run_task(column_tests_task(problem, scope, bins), runner, "Main effects")
  tests <- c(list(i = seq_along(problem$data$names)), found$tests)
  found$tests <- take_rows(tests, which(!is.na(tests$statistic)))
  found
}

# Column numbers, the strongest main effect first.
rank_columns <- function(problem, scope, bins, runner) {
  tests <- test_columns(problem, scope, bins, runner)$tests
  tests$i[selected_rows(tests, new_selection())]
}

check_usable <- function(skipped, data, scope) {
  sets <- scope$between %||% list(seq_along(data$names))
  usable <- lapply(sets, setdiff, skipped$column)
  if (length(unique(unlist(usable))) < 2L || any(lengths(usable) == 0L)) {
    abort(
      if (length(sets) == 1L) "`x` has" else "The formula or `between` leaves",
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
