# The door to the Rust core. A task names a routine and holds all it needs, so
# it can run here or on a worker.

new_task <- function(routine, data, job) {
  list(routine = routine, data = data, job = job)
}

# How to run tasks. With `threads = NULL`, whoever runs one decides.
new_runner <- function(threads = NULL, progress = FALSE) {
  list(threads = threads, progress = progress, known = new.env(FALSE, emptyenv()))
}

run_task <- function(task, runner, label = "Working") {
  routine <- switch(task$routine,
    bolt = wrap__rust_bolt,
    ssi = wrap__rust_ssi,
    test_pairs = wrap__rust_test_pairs,
    test_columns = wrap__rust_test_columns,
    squared_correlations = wrap__rust_squared_correlations,
    columns = wrap__rust_columns,
    all_discrete = wrap__rust_all_discrete,
    fingerprint = wrap__rust_fingerprint
  )
  bar <- progress_bar(label, runner$progress)
  on.exit(bar$clear())
  stopped_by <- NULL
  # Rust calls this on R's thread while its workers run. An interrupt or a time
  # limit is held here until they have all stopped.
  poll <- function(share) {
    hold <- function(condition) {
      stopped_by <<- condition
      FALSE
    }
    tryCatch(
      {
        bar$draw(share)
        Sys.sleep(0)
        TRUE
      },
      interrupt = hold, error = hold
    )
  }
  threads <- runner_threads(runner, task$data)
  run <- list(kernel = kernel_in_use(), threads = threads, poll = poll)
  check_source(task$data)
  outcome <- .Call(routine, task$data, task$job, run)
  if (inherits(stopped_by, "error")) {
    stop(stopped_by)
  }
  if (identical(outcome$error, "Interrupted.")) {
    bar$clear()
    resume_interrupt()
  }
  check_source(task$data)
  unwrap(outcome, task$data)
}

check_source <- function(data) {
  if (!is.null(data$fileset)) check_unchanged(data$fileset)
}

unwrap <- function(outcome, data = NULL) {
  if (!is.null(outcome$column)) {
    abort(
      "Column ", quoted(data$names[outcome$column]), " of `", data$argument,
      "` holds Inf or -Inf. Replace such values, or set them to NA."
    )
  }
  if (!is.null(outcome$error)) {
    abort(outcome$error)
  }
  outcome$value
}

# What R itself does on Ctrl-C: run the handlers, then return to the top level.
resume_interrupt <- function() {
  signalCondition(structure(list(), class = c("interrupt", "condition")))
  cat("\n", file = stderr())
  invokeRestart("abort")
}

hash_bytes <- function(bytes) {
  unwrap(.Call(wrap__rust_hash, bytes))
}

# The order of tests, best first, as the core ranks them. `...` breaks ties.
rank_order <- function(tests, rank_by, ...) {
  order(rank_keys(tests, rank_by), ...)
}

rank_keys <- function(tests, rank_by) {
  unwrap(.Call(wrap__rust_rank_keys, tests$statistic, tests$df, rank_by))
}
