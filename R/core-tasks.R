# The door to the Rust core. A task names a routine and holds all it needs, so
# it can run here or on a worker.

new_task <- function(routine, data, job) {
  list(routine = routine, data = data, job = job)
}

# How to run tasks. With `threads = NULL`, whoever runs one decides. A caller may add
# the `stage` that it is at, for the progress bar.
new_runner <- function(threads = NULL, progress = FALSE) {
  list(threads = threads, progress = progress, known = new.env(FALSE, emptyenv()))
}

run_task <- function(task, runner, label = "Working") {
  threads <- runner_threads(runner, task$data)
  run <- list(kernel = kernel_in_use(), threads = threads)
  run$memory <- if (is_small(task$data)) chosen_memory() else runner_memory(runner)
  stored <- stored_data(task$data)
  check_stamps(task$data$stamps)
  call <- function(poll) {
    .Call(wrap__rust_task, task$routine, stored, task$job, c(run, poll = poll))
  }
  outcome <- run_polled(call, paste(c(runner$stage, label), collapse = ": "), runner$progress)
  check_stamps(task$data$stamps)
  unwrap(outcome, task$data)
}

# The part of a source of predictors that the core reads.
stored_data <- function(data) {
  data[c("blocks", "height", "rows", "categorical")]
}

# Runs `call(poll)` under a progress bar, and returns its outcome.
run_polled <- function(call, label, shown) {
  bar <- progress_bar(label, shown)
  on.exit(bar$clear())
  stopped_by <- NULL
  # Rust calls this on R's thread while its workers run. An interrupt or a time
  # limit is held here until they have all stopped. R may raise one at any step, so
  # they are allowed only under the handlers.
  poll <- function(share) {
    hold <- function(condition) {
      stopped_by <<- condition
      FALSE
    }
    tryCatch(
      allowInterrupts({
        bar$draw(share)
        Sys.sleep(0)
        TRUE
      }),
      interrupt = hold, error = hold
    )
  }
  outcome <- suspendInterrupts(call(poll))
  if (inherits(stopped_by, "error")) {
    stop(stopped_by)
  }
  if (identical(outcome$error, "Interrupted.")) {
    bar$clear()
    resume_interrupt()
  }
  outcome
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

is_small <- function(data) {
  length(data$rows) * as.double(length(data$names))^2 < 2e6
}

# Asking the system takes milliseconds, which is more than a small screen does.
# So a runner asks once, and not at all for a task that one thread ends as soon.
runner_threads <- function(runner, data) {
  if (!is.null(runner$threads)) {
    return(runner$threads)
  }
  if (is_small(data)) {
    return(1L)
  }
  known <- runner$known
  known$threads <- known$threads %||% default_threads()
  known$threads
}

# Plain bytes, not serialize(), whose output varies with the version of R.
hash_values <- function(vectors) {
  hash <- function(values) {
    values <- if (is.character(values)) enc2utf8(values) else as.double(values)
    hash_bytes(writeBin(values, raw(), endian = "little", useBytes = TRUE))
  }
  hash(vapply(vectors, hash, ""))
}

runner_memory <- function(runner) {
  known <- runner$known
  known$memory <- known$memory %||% available_memory()
  known$memory
}
