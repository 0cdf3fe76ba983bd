source("tools/study/runner.R")
source("tools/study/tables.R")

arguments <- commandArgs(trailingOnly = TRUE)
is_workbook <- grepl("[.](xlsx|csv)$", arguments)
if (any(is_workbook)) {
  tables <- c(tables, residential_tables(arguments[is_workbook][1L]))
}
wanted <- if (all(is_workbook)) names(tables) else arguments[!is_workbook]
if ("defaults" %in% wanted) {
  wanted <- union(setdiff(wanted, "defaults"), grep("^defaults_", names(tables), value = TRUE))
}
if (!all(wanted %in% names(tables))) {
  stop("The tables are: ", toString(names(tables)))
}

most_replicates <- as.numeric(Sys.getenv("BOLTSSI_REPLICATES", "Inf"))
dir.create("vignettes/results", FALSE, TRUE)
for (name in wanted) {
  file <- file.path("vignettes/results", paste0(name, ".csv"))
  replicates <- min(tables[[name]]$replicates, most_replicates)
  results <- run_table(name, tables[[name]], replicates = replicates)
  utils::write.csv(results, file, quote = FALSE, row.names = FALSE)
}
