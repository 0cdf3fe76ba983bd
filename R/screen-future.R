#' Screen on a cluster, with checkpoints
#'
#' Splits [screen_pairs()] into shards and runs them as futures, on whatever
#' [future::plan()] is set. Progress is reported through the progressr package,
#' if it is installed: wrap the call in `progressr::with_progress()`.
#'
#' Workers need boltssi installed. They open a fileset's files themselves, so
#' those must be at the same path there; a matrix or data frame is sent to them.
#' Each worker uses `threads`, by default the cores that it finds available.
#'
#' @section Checkpoints:
#' Each finished shard is written to the `checkpoint` folder in one atomic step,
#' with a format version and a fingerprint of the data and settings. After a
#' crash, a lost worker or a full disk, the same call does only what is missing;
#' after losing a worker, first start new ones with `plan(sequential)` and your plan.
#' A damaged file is done again. A folder that holds shards of another screen is
#' refused and left as it is. The files stay when the screen ends. A checkpoint
#' begun under the default of the first release, which was one of the paper's
#' methods, is finished under that method, with a message.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula.
#' @param ... The arguments of [screen_pairs()] by name, other than `shard`.
#' @param shards A whole number: into how many parts to split the work. Each
#'   reads only two blocks of the columns. `NULL` means the number in `checkpoint`
#'   if it has shards; otherwise one for every 2e13 of pairs times rows (some twenty
#'   seconds of BOLT on two cores), and at least one for each worker.
#' @param checkpoint A string or `NULL`: the path of a folder, which is created
#'   if need be.
#' @return A `pair_screen`, `identical()` to that of [screen_pairs()].
#' @seealso [merge_screens()] for job arrays, and `vignette("genome-scans")`.
#' @examplesIf requireNamespace("future", quietly = TRUE)
#' folder <- tempfile()
#' future_screen_pairs(
#'   mtcars[-1], mtcars$mpg,
#'   keep = 3, threads = 2, shards = 4, checkpoint = folder
#' )
#' list.files(folder)
#' unlink(folder, recursive = TRUE)
#' @export
future_screen_pairs <- function(x, y = NULL, ..., data = NULL, shards = NULL,
                                checkpoint = NULL) {
  check_installed("future", "future_screen_pairs()")
  known <- c(setdiff(names(setting_defaults()), "shard"), names(formals()))
  given <- call_arguments(x, y, data)
  settings <- as_settings(given, known)
  shards <- optional(check_count, shards, "shards", most = 1e6)
  problem <- settings_problem(x, y, settings, data)
  plan <- new_plan(problem, settings)
  warn_of_unpaired(problem, settings)
  store <- list()
  if (!is.null(checkpoint)) {
    store$folder <- check_checkpoint_path(checkpoint)
    if (is_plain_default(settings, problem) && has_first_format(store$folder)) {
      plan <- first_release_plan(plan, problem, settings)
    }
    store$fingerprints <- screen_fingerprints(problem, plan, settings$runner)
    fits <- function(value) skips_alike(value, problem, plan, settings$runner)
    stored <- inspect_checkpoint(store$folder, store$fingerprints, fits)
    shards <- agree_shards(shards, stored, store$folder)
    if (plan$method != settings$method) {
      inform_first_release("This checkpoint was", plan)
    }
  }
  shards <- shards %||% default_shards(plan$pairs * length(problem$y))
  found <- find_pairs(problem, plan, future_engine(settings$runner, shards, store))
  if (!is.null(checkpoint)) {
    remove_partial_files(store$folder)
  }
  as_pair_screen(found, problem, plan, settings$runner)
}

agree_shards <- function(asked, stored, folder) {
  if (!is.null(asked) && !is.null(stored) && asked != stored) {
    abort(
      "The checkpoint ", quoted(folder), " was split into ", stored,
      " shards. Set `shards = ", stored, "`, or use another folder.",
      class = "boltssi_checkpoint"
    )
  }
  asked %||% stored
}

default_shards <- function(work) {
  workers <- future::nbrOfWorkers()
  max(min(ceiling(work / 2e13), 1000), workers[is.finite(workers)])
}

future_engine <- function(runner, shards, store) {
  steps <- c(scan = 0L, refit = 0L)
  step_slots <- function(step, inputs, layout = NULL) {
    own <- c(store, list(inputs = hash_values(inputs), layout = layout))
    names <- shard_file_names(paste0(step, steps[[step]] + 1L), shards)
    lapply(names, function(name) c(own, name = name))
  }
  run_step <- function(step, task, jobs, inputs, layout = NULL) {
    slots <- step_slots(step, inputs, layout)
    steps[[step]] <<- steps[[step]] + 1L
    run_shards(task, jobs, slots, new_runner(runner$threads))
  }
  scan <- function(task) {
    inputs <- list(task$job$classes, task$job$response$y %||% task$job$residual)
    # A scan that an earlier release began goes on in that release's shards.
    dealt <- !is.null(Find(function(slot) !is.null(read_slot(slot)), step_slots("scan", inputs)))
    jobs <- shard_jobs(task, shards, dealt)
    values <- run_step("scan", task, jobs, inputs, if (!dealt) "blocks")
    parts <- lapply(lapply(values, migrate_scan, task, runner), as_found)
    tested <- sum(vapply(parts, `[[`, 0, "tested"))
    pairs <- stack_rows(lapply(parts, `[[`, "pairs"))
    new_found(select_pairs(pairs, task$job$select, tested), tested, all_skipped(parts))
  }
  refit <- function(task) {
    pairs <- task$job$pairs
    share <- ceiling(seq_along(pairs$i) / length(pairs$i) * shards)
    rows <- split(seq_along(share), factor(share, seq_len(shards)))
    jobs <- lapply(rows, function(rows) {
      replace(task$job, "pairs", list(lapply(pairs, `[`, rows)))
    })
    inputs <- c(pairs, task$job$response[c("y", "covariates")], list(unlist(task$job$null$model)))
    stack_rows(run_step("refit", task, jobs, inputs))
  }
  new_engine(runner, scan, refit)
}

# Each job's value: from its slot if it is there, and otherwise from a future.
run_shards <- function(task, jobs, slots, runner) {
  values <- lapply(slots, read_slot)
  pending <- which(vapply(values, is.null, NA))
  report <- if (requireNamespace("progressr", quietly = TRUE)) {
    progressr::progressor(length(pending))
  }
  task$data[c("loci", "row_ids")] <- NULL
  launch <- function(k) {
    task$job <- jobs[[k]]
    # The user has asked for the data to travel, whatever their size. future limits the size
    # of globals, and from version 1.40 fixes that limit in plan(), so they go in the call.
    work <- as.call(list(shard_work(task, runner, slots[[k]], report)))
    future::future(work, substitute = FALSE, globals = FALSE, packages = "boltssi")
  }
  futures <- list()
  for (k in pending) {
    futures[[length(futures) + 1L]] <- launch(k)
    # An error such as a full disk should not wait for all the other shards.
    if (future::resolved(futures[[length(futures)]])) {
      future::value(futures[[length(futures)]])
    }
  }
  for (place in seq_along(pending)) {
    k <- pending[place]
    values[[k]] <- future::value(futures[[place]])
    if (!is.null(slots[[k]]$folder) && is.null(read_slot(slots[[k]]))) {
      write_slot(slots[[k]], values[[k]])
    }
  }
  values
}

# A function for a worker to call. It saves the shard itself if it can see the folder, so
# that the work outlives the main process.
shard_work <- function(task, runner, slot, report) {
  # Left as promises, the arguments would bring their caller's whole frame along.
  list(task, runner, slot, report)
  function() {
    value <- run_task(task, runner)
    if (!is.null(slot$folder) && dir.exists(slot$folder)) {
      write_slot(slot, value)
    }
    if (!is.null(report)) {
      report()
    }
    value
  }
}
