source("tools/study/runner.R")
source("tools/study/tables.R")

arguments <- commandArgs(trailingOnly = TRUE)
write_only <- "--write" %in% arguments
arguments <- setdiff(arguments, "--write")
is_workbook <- grepl("[.](xlsx|csv)$", arguments)
if (any(is_workbook)) {
  tables <- c(tables, residential_tables(arguments[is_workbook][1L]))
}
wanted <- if (all(is_workbook)) names(tables) else arguments[!is_workbook]
if ("defaults" %in% wanted) {
  defaults <- grep("^(defaults|findings)_", names(tables), value = TRUE)
  wanted <- union(setdiff(wanted, "defaults"), defaults)
}
if (!all(wanted %in% names(tables))) {
  stop("The tables are: ", toString(names(tables)))
}

most_replicates <- as.numeric(Sys.getenv("BOLTSSI_REPLICATES", "Inf"))
tables <- lapply(tables[wanted], function(table) {
  replace(table, "replicates", min(table$replicates, most_replicates))
})
if (!write_only) {
  run_tables(tables)
}
for (name in wanted) {
  results <- summarise_table(name, tables[[name]])
  if (is.null(results)) {
    message(name, " has fewer than two replicates, and is left as it is.")
  } else {
    file <- file.path("vignettes/results", paste0(name, ".csv"))
    utils::write.csv(results, file, quote = FALSE, row.names = FALSE)
  }
}
