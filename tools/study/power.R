# How many true pairs are found, and how well the default model predicts. These
# are cells of the reproduction's tables, and share its files.

source("tools/benchmarks/common.R")
source("tools/study/runner.R")
source("tools/study/tables.R")

show <- function(title, results, by, measures) {
  results <- results[results$measure %in% measures, ]
  results$value <- sprintf("%.3f (%.3f)", results$mean, results$se)
  cat("\n", title, ", ", results$replicates[1L], " replicates\n", sep = "")
  wide <- stats::reshape(
    results[c(by, "measure", "value")],
    direction = "wide", idvar = by, timevar = "measure"
  )
  names(wide) <- sub("^value[.]", "", names(wide))
  print(wide, row.names = FALSE)
}

run <- function(name, where, replicates) {
  table <- tables[[name]]
  table$run <- table$run[eval(where, table$cells)]
  table$replicates <- replicates
  run_tables(stats::setNames(list(table), name))
  summarise_table(name, table)
}

show(
  "SSI, one round and three (best)", run("linear_2000", quote(sigma == 2), 40),
  c("example", "rho"), c("ssi.share", "ssi.all", "best.share", "best.all")
)
show(
  "BOLT rescored, four rounds", run("rescored", TRUE, 40),
  c("example", "rho"), c("rescored.share", "rescored.all")
)
show(
  "Logistic SSI, one round and three (best)", run("logistic", quote(beta > 1), 40),
  c("example", "beta", "rho"), c("ssi.share", "best.share", "best.all")
)

workbook <- public_file("residential_building.csv")
if (file.exists(workbook)) {
  homes <- residential_tables(workbook)
  run_tables(homes)
  show(
    "Residential data", do.call(rbind, Map(summarise_table, names(homes), homes)),
    "train", c("main.r2", "ssi.r2", "bolt.r2", "default.r2", "default_min.r2")
  )
}

models <- run("defaults_5000", TRUE, 10)
show("cv_pair_lasso() defaults", models, "example", paste0("default.", c("share", "r2", "pmr")))
