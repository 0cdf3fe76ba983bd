#' Version, kernel and threads
#'
#' Reports what a screen would run on. The results of a screen depend on none
#' of these.
#'
#' @return A list of class `boltssi_info`: the package's `version` (character),
#'   the `kernel` in use (character), all the `kernels` that this processor
#'   supports, fastest first, and the default number of `threads` (integer).
#' @examples
#' boltssi_info()
#' @export
boltssi_info <- function() {
  structure(
    list(
      version = unname(getNamespaceVersion("boltssi")),
      kernel = kernel_in_use(),
      kernels = .Call(wrap__rust_kernels),
      threads = default_threads()
    ),
    class = "boltssi_info"
  )
}

#' @export
print.boltssi_info <- function(x, ...) {
  cat(
    "boltssi ", x$version, "\n",
    "Kernel:  ", x$kernel, " (supported: ", toString(x$kernels), ")\n",
    "Threads: ", x$threads, "\n",
    sep = ""
  )
  invisible(x)
}

kernel_in_use <- function() {
  supported <- .Call(wrap__rust_kernels)
  forced <- Sys.getenv("BOLTSSI_KERNEL")
  if (!nzchar(forced)) {
    return(supported[1L])
  }
  if (!forced %in% supported) {
    abort(
      "BOLTSSI_KERNEL is ", quoted(forced), ", but this processor has only ",
      "the kernels ", quoted(supported), "."
    )
  }
  forced
}

default_threads <- function() {
  as.integer(parallelly::availableCores())
}

# Asking the system takes milliseconds, which is more than a small screen does.
# So a runner asks once, and not at all for a task that one thread ends as soon.
runner_threads <- function(runner, data) {
  if (!is.null(runner$threads)) {
    return(runner$threads)
  }
  if (length(data$rows) * as.double(length(data$names))^2 < 2e6) {
    return(1L)
  }
  known <- runner$known
  known$threads <- known$threads %||% default_threads()
  known$threads
}

# Bytes that a call may plan to use.
available_memory <- function() {
  chosen <- optional(check_number, getOption("boltssi.memory"), "boltssi.memory")
  if (!is.null(chosen)) {
    return(chosen)
  }
  free <- grep("^MemAvailable:", system_lines("/proc/meminfo"), value = TRUE)
  if (length(free) == 0L) {
    return(8e9)
  }
  min(1024 * as.numeric(gsub("\\D", "", free)), cgroup_limits())
}

# A scheduler may set the limit on any ancestor of the process's own group.
cgroup_limits <- function() {
  own <- grep("^0::|:memory:", system_lines("/proc/self/cgroup"), value = TRUE)
  steps <- strsplit(sub("^[^:]*:[^:]*:", "", own), "/", fixed = TRUE)
  groups <- unlist(lapply(steps, Reduce, f = file.path, accumulate = TRUE))
  files <- c(
    file.path("/sys/fs/cgroup", groups, "memory.max"),
    file.path("/sys/fs/cgroup/memory", groups, "memory.limit_in_bytes")
  )
  limits <- unlist(lapply(files, system_lines))
  as.numeric(grep("^[0-9]+$", limits, value = TRUE))
}

system_lines <- function(file) {
  if (file.access(file, 4L) == 0L) readLines(file, warn = FALSE) else character()
}

gigabytes <- function(bytes) {
  paste(format(signif(bytes / 1e9, 2L), big.mark = ","), "GB")
}
