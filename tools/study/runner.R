# Runs the replicates of a table, each from its own seed, and keeps each in a
# file under build/study, so that an interrupted run goes on where it stopped.
#
# A table is a list: `id` (a number that keeps its seeds apart), `cells` (a data
# frame of settings), `replicates`, and `measure`, which takes one row of `cells`
# and returns named numbers.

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

# Each process screens on one thread, which leaves no core idle.
run_table <- function(name, table, cells = seq_len(nrow(table$cells)),
                      replicates = table$replicates) {
  dir.create(file.path("build", "study", name), FALSE, TRUE)
  jobs <- expand.grid(cell = cells, replicate = seq_len(replicates))
  jobs <- jobs[!file.exists(replicate_file(name, jobs$cell, jobs$replicate)), ]
  message(name, ": ", nrow(jobs), " replicates to run")
  cores <- if (isTRUE(table$timed)) 1L else parallelly::availableCores()
  done <- parallel::mclapply(sample_order(jobs), function(job) {
    run_replicate(name, table, jobs$cell[job], jobs$replicate[job])
  }, mc.cores = cores)
  failed <- Filter(Negate(isTRUE), done)
  if (length(failed) > 0L) {
    stop("A replicate of ", name, " failed: ", failed[[1L]])
  }
  summarise_table(name, table, cells, replicates)
}

# Replicate by replicate, with the cells rotated so that the processes, which take
# turns, get equal work.
sample_order <- function(jobs) {
  turn <- (match(jobs$cell, unique(jobs$cell)) + jobs$replicate)
  order(jobs$replicate, turn %% max(length(unique(jobs$cell)), 1L))
}

# For each cell and measure, the mean and its Monte Carlo standard error.
summarise_table <- function(name, table, cells, replicates) {
  rows <- lapply(cells, function(cell) {
    files <- replicate_file(name, cell, seq_len(replicates))
    values <- do.call(rbind, lapply(files, readRDS))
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
