# Lints the package, its tests and these tools. The package must be installed.

library(testthat)
# The linter looks names up, so the helpers that files share have to be in sight.
shared <- c(Sys.glob("tests/testthat/helper-*.R"), Sys.glob("tools/*/common.R"))
for (file in c(shared, "tools/study/runner.R", "tools/study/tables.R")) source(file)
tables <- c("prediction-tables", "sweep-tables", "missed-tables")
for (file in c(tables, "runs", "calibration-cases", "cohort")) {
  source(file.path("tools/benchmarks", paste0(file, ".R")))
}

folders <- c("R", "tests", "tools", "vignettes")
files <- dir(folders, "[.](R|Rmd)$", full.names = TRUE, recursive = TRUE)
lints <- parallel::mclapply(files, lintr::lint, mc.cores = parallelly::availableCores())
stopifnot("A file could not be linted." = vapply(lints, inherits, NA, "lints"))
lints <- unlist(lints, recursive = FALSE)
for (lint in lints) print(lint)
cat(length(lints), "lints\n")
quit(status = length(lints) > 0L)
