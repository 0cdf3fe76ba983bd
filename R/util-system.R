# The cores and the memory that this process may use.

default_threads <- function() {
  as.integer(parallelly::availableCores())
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
