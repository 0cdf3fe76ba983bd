# Runs the replicates of a table, each from its own seed, and keeps each in a
# file under build/study, so that an interrupted run goes on where it stopped.

# id          a number that keeps the table's seeds apart
# cells       a data frame of settings, and the numbers of those to `run`
# measure     takes one row of `cells` and returns named numbers
# timed       whether it needs the machine to itself
new_table <- function(id, cells, replicates, measure, timed = FALSE, run = seq_len(nrow(cells))) {
  mget(c("id", "cells", "replicates", "measure", "timed", "run"))
}

replicate_file <- function(name, cell, replicate) {
  file.path("build", "study", name, sprintf("%02d-%03d.rds", cell, replicate))
}

run_replicate <- function(name, table, cell, replicate) {
  set.seed(1e6 * table$id + 1e3 * cell + replicate)
  values <- table$measure(table$cells[cell, , drop = FALSE])
  file <- replicate_file(name, cell, replicate)
  saveRDS(values, paste0(file, ".partial"))
  file.rename(paste0(file, ".partial"), file)
}

# How many replicates all the cells have.
finished_replicates <- function(name, table) {
  finished <- function(replicate) all(file.exists(replicate_file(name, table$run, replicate)))
  sum(cumprod(vapply(seq_len(table$replicates), finished, NA)))
}

# One replicate of each cell. Each process screens on one thread, which leaves no core idle.
run_round <- function(name, table, replicate) {
  dir.create(file.path("build", "study", name), FALSE, TRUE)
  cells <- table$run[!file.exists(replicate_file(name, table$run, replicate))]
  done <- parallel::mclapply(
    cells, run_replicate,
    name = name, table = table, replicate = replicate,
    mc.cores = if (table$timed) 1L else parallelly::availableCores()
  )
  failed <- Filter(Negate(isTRUE), done)
  if (length(failed) > 0L) {
    stop("A replicate of ", name, " failed: ", failed[[1L]])
  }
}

# The table that has had the least time goes next, so a short run serves them all.
run_tables <- function(tables) {
  spent <- vapply(tables, function(table) 0, 0)
  while (length(spent) > 0L) {
    name <- names(which.min(spent))
    table <- tables[[name]]
    replicate <- finished_replicates(name, table) + 1
    if (replicate > table$replicates) {
      spent <- spent[names(spent) != name]
    } else {
      message(name, ": replicate ", replicate, " of ", table$replicates)
      seconds <- system.time(run_round(name, table, replicate))[["elapsed"]]
      spent[name] <- spent[name] + seconds
    }
  }
}

# For each cell and measure, the mean and its Monte Carlo standard error over the replicates
# that all the cells have. NULL if those are fewer than two.
summarise_table <- function(name, table) {
  replicates <- finished_replicates(name, table)
  rows <- lapply(if (replicates > 1) table$run, function(cell) {
    values <- do.call(rbind, lapply(replicate_file(name, cell, seq_len(replicates)), readRDS))
    data.frame(
      table$cells[cell, , drop = FALSE],
      measure = colnames(values),
      mean = signif(colMeans(values), 5L),
      se = signif(apply(values, 2L, stats::sd) / sqrt(replicates), 3L),
      replicates = replicates, row.names = NULL
    )
  })
  do.call(rbind, rows)
}
