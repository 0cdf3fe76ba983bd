# Looks for plain interactions that find_interactions() does not report. A pair is plain if lm(),
# glm() or coxph() gives it a p-value 10,000 times below Bonferroni's level.
#
#   planted  draws with every feature of a call at random, until 300 have a plain pair
#   tables   the plain pairs of the real tables of `sweep`, with the cause of each that is lost
#
# Arguments choose among those parts. Both are resumable; see runs.R.

source("tools/benchmarks/common.R")
source("tools/benchmarks/runs.R")
source("tools/benchmarks/sweep-tables.R")
source("tools/benchmarks/missed-tables.R")
source("tests/testthat/helper-planted.R")
source("tests/testthat/helper-plink.R")
library(survival)
options(width = 200)

planted <- function() {
  wanted <- 3L * runs
  draw <- function() planted_outcome(sample.int(1e8, 1L))
  draws <- do.call(rbind, seeded_runs("missed", "Planted", draw, 2L * wanted))
  draws <- utils::head(draws[draws$plain, ], wanted)
  report("Found %d of %d plain pairs. The others:", sum(draws$found), nrow(draws))
  print(draws[!draws$found, setdiff(names(draws), c("plain", "found"))], row.names = FALSE)
}

tables <- function() {
  packages <- rep(names(sweep_formulas), lengths(sweep_formulas))
  names <- unlist(lapply(sweep_formulas, names))
  each <- Map(function(package, name) {
    seeded_runs("missed", paste(package, name), function() plain_pairs(package, name), 1L)[[1L]]
  }, packages, names)
  pairs <- do.call(rbind, each)
  lost <- pairs[pairs$cause != "reported", ]
  print(lost[order(lost$cause), ], row.names = FALSE, digits = 2L)
  report("\n%d tables have %d plain pairs:", length(unique(pairs$table)), nrow(pairs))
  print(stats::aggregate(cbind(pairs = table) ~ cause, pairs, length), row.names = FALSE)
}

parts <- list(planted = planted, tables = tables)
chosen <- commandArgs(TRUE)
if (length(chosen) == 0L) {
  chosen <- names(parts)
}
for (part in parts[match.arg(chosen, names(parts), several.ok = TRUE)]) part()
