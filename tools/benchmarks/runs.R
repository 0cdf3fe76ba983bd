# Seeded runs that are kept on disk, so that a benchmark can be stopped and started again. Delete
# its folder under build/ after a change to the methods. BOLTSSI_REPLICATES sets the runs for each
# row, and BOLTSSI_CASES is a pattern that picks rows.

runs <- as.integer(Sys.getenv("BOLTSSI_REPLICATES", "100"))

# The mice are relatives, and the benchmarks measure a user who does not act on that warning.
quietly <- function(code) {
  suppressMessages(suppressWarnings(code, classes = "boltssi_relatives"))
}

# What `one_run()` gives under each seed of the row with this `name`.
seeded_runs <- function(benchmark, name, one_run, runs) {
  folder <- file.path("build", benchmark)
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  kept_run <- function(run) {
    file <- file.path(folder, paste0(make.names(name), "-", run, ".rds"))
    if (!file.exists(file)) {
      set.seed(run + 1000 * sum(utf8ToInt(name)))
      saveRDS(quietly(one_run()), paste0(file, ".partial"))
      file.rename(paste0(file, ".partial"), file)
    }
    readRDS(file)
  }
  outcomes <- parallel::mclapply(seq_len(runs), kept_run, mc.cores = getOption("mc.cores", 2L))
  for (failure in Filter(is.character, outcomes)) stop(failure)
  outcomes
}

picked <- function(cases) {
  possible <- has_public_data() | !grepl("^(Mice|Yeast)", names(cases))
  cases[possible & grepl(Sys.getenv("BOLTSSI_CASES"), names(cases))]
}

# For each true pair, which rows of a result are it. A truth lists the columns of each side.
true_rows <- function(result, truth) {
  lapply(truth, function(sides) {
    across <- function(i, j) i %in% sides[[1]] & j %in% sides[[2]]
    across(result$i, result$j) | across(result$j, result$i)
  })
}
