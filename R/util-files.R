# Whether a file can be read, and whether it has changed since it was stamped.

check_readable <- function(file) {
  if (!file.exists(file)) {
    abort("The file ", quoted(file), " does not exist.")
  }
  if (dir.exists(file)) {
    abort(quoted(file), " is a folder, not a file.")
  }
  if (file.access(file, 4L) != 0L) {
    abort("You have no permission to read ", quoted(file), ".")
  }
}

stamp_files <- function(files) {
  info <- file.info(files, extra_cols = FALSE)
  data.frame(file = files, size = info$size, modified = as.numeric(info$mtime))
}

# `then` is from stamp_files(), or NULL for data in memory.
check_stamps <- function(then) {
  if (is.null(then)) {
    return()
  }
  lapply(then$file, check_readable)
  now <- stamp_files(then$file)
  # A handle sent as text keeps only 15 digits of a time.
  changed <- now$size != then$size | abs(now$modified - then$modified) > 1e-4
  if (any(changed)) {
    abort(
      quoted(then$file[changed]), " changed since the fileset was opened. ",
      "Call read_plink() or read_genotypes() again."
    )
  }
}
