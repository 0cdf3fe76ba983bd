# The default screen, find_interactions() and the lasso, with their methods, on the tables of five
# packages. The target is no fault: no internal error, no result that is not finite, and no
# refusal that does not name its cause. Refusals are listed, to be read.
#
# The group "random" does the same on 200 seeded draws of a family, weights, an offset,
# covariates, missing values and a kind of input.
#
# Arguments name packages, tables or that group; the default is all. Results are kept in
# build/sweep, so a run goes on where the last one stopped, and tries again what had a fault.

source("tools/benchmarks/common.R")
source("tools/benchmarks/sweep-tables.R")
source("tests/testthat/helper-sweep.R")
source("tests/testthat/helper-plink.R")
library(survival)

sweep_table <- function(package, name) {
  given <- sweep_table_call(package, name)
  formula <- given[[1L]]
  frame <- given$data
  # A level that occurs only beside a missing response is unknown to the model.
  response <- eval(formula[[2L]], frame)
  new <- list(newdata = frame[stats::complete.cases(response), ])
  new$newoffset <- if ("offset" %in% all.names(formula)) numeric(nrow(new$newdata))
  whole_default_call(given, new)
}

kept_outcome <- function(package, name) {
  file <- file.path("build", "sweep", paste0(package, "-", name, ".rds"))
  if (!file.exists(file) || any(startsWith(readRDS(file), "FAULT"))) {
    dir.create(dirname(file), FALSE, TRUE)
    time <- system.time({
      outcome <- if (package == "random") random_default_call(name) else sweep_table(package, name)
    })
    saveRDS(structure(outcome, seconds = sum(time[1:2])), file)
  }
  readRDS(file)
}

wanted <- commandArgs(trailingOnly = TRUE)
outcomes <- list()
groups <- c(lapply(sweep_formulas, names), list(random = 1:200))
for (package in names(groups)) {
  names <- groups[[package]]
  for (name in names[length(wanted) == 0L | package %in% wanted | names %in% wanted]) {
    outcome <- outcomes[[paste(package, name)]] <- kept_outcome(package, name)
    for (step in names(outcome)[outcome != "ok"]) {
      report("%s::%s, %s, %s", package, name, step, outcome[[step]])
    }
  }
}
seconds <- vapply(outcomes, attr, 0, "seconds")
slowest <- utils::head(sort(seconds, decreasing = TRUE), 5L)
steps <- unlist(outcomes)
report(
  "\n%d inputs in %.0f CPU seconds: %d refusals and %d faults. The slowest: %s.", length(outcomes),
  sum(seconds), sum(startsWith(steps, "refused")), sum(startsWith(steps, "FAULT")),
  paste0(names(slowest), " (", round(slowest), " s)", collapse = ", ")
)
quit(status = any(startsWith(steps, "FAULT")))
