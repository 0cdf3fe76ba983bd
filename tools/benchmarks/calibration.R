# How often the default screen and the paper's test find a pair at a Bonferroni level of 0.05:
# where there is none, and where there is one.
# It is resumable; see runs.R.

source("tools/benchmarks/common.R")
source("tools/benchmarks/runs.R")
source("tools/benchmarks/calibration-cases.R")

# Whether there is a hit, whether every true pair is one, and whether a true pair is first.
outcome <- function(drawn, method) {
  selection <- if (is.null(drawn$truth)) list(alpha = 0.05) else list(keep = 50)
  screen <- do.call(screen_pairs, c(drawn$arguments, method = method, selection, threads = 1))
  is_true <- true_rows(screen, drawn$truth)
  hits <- screen$p_adjusted <= 0.05
  c(
    hit = any(hits), found = all(vapply(is_true, function(rows) any(rows & hits), NA)),
    first = any(vapply(is_true, `[`, NA, 1)), other = any(hits & !Reduce(`|`, is_true, FALSE))
  )
}

# The percentages of each outcome, by method.
measure <- function(name, draw, runs) {
  one_run <- function() {
    drawn <- draw()
    vapply(c(default = "auto", paper = drawn$paper), outcome, logical(4), drawn = drawn)
  }
  100 * Reduce(`+`, seeded_runs("calibration", name, one_run, runs)) / runs
}

report_nulls <- function(cases, runs) {
  report("Runs with a false hit, of %3d %19s %6s", runs, "default", "paper")
  shares <- vapply(names(cases), function(name) {
    hits <- measure(name, cases[[name]], runs)["hit", ]
    report("%-42s %5.0f%% %5.0f%%", name, hits[["default"]], hits[["paper"]])
    hits
  }, numeric(2))
  report("%-42s %5.1f%% %5.1f%%\n", "Mean", mean(shares[1, ]), mean(shares[2, ]))
}

# The pairs on different chromosomes whose p-values are below 1e-4, over the number expected.
far_tail <- function(dominant) {
  effects <- function(values, count) {
    standard(values[, sample(ncol(values), count)] %*% rnorm(count))
  }
  y <- effects(mice$untyped, 300) + mouse_noise()
  if (dominant) y <- y + 0.5 * effects(mice$untyped == 1, 100)
  screen <- screen_pairs(mice$x, y, keep = 3000, threads = 1)
  apart <- mice$chr[screen$i] != mice$chr[screen$j]
  sum(screen$p_value[apart] < 1e-4) / (1e-4 * sum(outer(mice$chr, mice$chr, "!=")) / 2)
}

tails <- picked(list("Mice, the far tail" = FALSE, "Mice, the far tail with dominance" = TRUE))
for (name in names(tails)) {
  ratios <- unlist(seeded_runs("calibration", name, function() far_tail(tails[[name]]), runs / 5))
  report("%-42s %5.2f (standard error %.2f)", name, mean(ratios), sd(ratios) / sqrt(length(ratios)))
}

report_nulls(picked(null_cases), runs)
report_nulls(picked(further_null_cases), ceiling(runs / 2))

report("Default (paper's test) %31s %14s %14s", "all found", "one first", "another hit")
cases <- picked(power_cases)
for (name in names(cases)) {
  shares <- measure(name, cases[[name]], runs)[c("found", "first", "other"), ]
  cells <- sprintf("%6.0f%% (%3.0f%%)", shares[, "default"], shares[, "paper"])
  report("%-39s %s", name, paste(cells, collapse = " "))
}

for (file in Sys.glob(public_file("gametes", "*.tsv.gz"))) {
  table <- utils::read.delim(file)
  best <- screen_pairs(table[-ncol(table)], table[[ncol(table)]], keep = 1)
  report("GAMETES %s: the first pair is %s and %s", basename(file), best$var_i, best$var_j)
}
