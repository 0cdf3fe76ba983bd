# The cores and the memory that this process may use.

default_threads <- function() {
  as.integer(parallelly::availableCores())
}

chosen_memory <- function() {
  optional(check_number, getOption("boltssi.memory"), "boltssi.memory")
}

# Bytes that a call may plan to use.
available_memory <- function() {
  chosen_memory() %||% max(min(
    system_bytes("/proc/meminfo", "MemAvailable:", 1024) %||% 8e9, cgroup_room(), process_room()
  ), 0)
}

# What `ulimit -v` and `ulimit -d` leave.
process_room <- function(folder = "/proc/self") {
  room <- function(limit, use) {
    limit <- system_bytes(file.path(folder, "limits"), limit)
    if (!is.null(limit)) limit - system_bytes(file.path(folder, "status"), use, 1024)
  }
  c(room("Max address space", "VmSize:"), room("Max data size", "VmData:"))
}

# A scheduler may set the limit on any ancestor of the process's own group. What a group
# uses includes cached files, which the system gives up when it must.
cgroup_room <- function(membership = "/proc/self/cgroup", root = "/sys/fs/cgroup") {
  own <- grep("^0::|:memory:", system_lines(membership), value = TRUE)
  steps <- strsplit(sub("^[^:]*:[^:]*:", "", own), "/", fixed = TRUE)
  groups <- unique(unlist(lapply(steps, Reduce, f = file.path, accumulate = TRUE)))
  room <- function(folder, limit, use, prefix) {
    limit <- system_bytes(file.path(folder, limit))
    if (!is.null(limit) && limit < 2^60) {
      cached <- lapply(paste0(prefix, c("inactive_file", "active_file")), function(field) {
        system_bytes(file.path(folder, "memory.stat"), field)
      })
      limit - sum(system_bytes(file.path(folder, use))) + sum(unlist(cached))
    }
  }
  unlist(c(
    lapply(file.path(root, groups), room, "memory.max", "memory.current", ""),
    lapply(
      file.path(root, "memory", groups), room,
      "memory.limit_in_bytes", "memory.usage_in_bytes", "total_"
    )
  ))
}

# The number that follows `field` at the start of a line, or NULL.
system_bytes <- function(file, field = "", unit = 1) {
  lines <- system_lines(file)
  rest <- substring(lines[startsWith(lines, field)], nchar(field) + 1L)
  number <- regmatches(rest, regexpr("^\\s*[0-9]+", rest))
  if (length(number) > 0L) unit * as.numeric(number[1L])
}

system_lines <- function(file) {
  if (file.access(file, 4L) == 0L) readLines(file, warn = FALSE) else character()
}

gigabytes <- function(bytes) {
  paste(format(signif(bytes / 1e9, 2L), big.mark = ","), "GB")
}
