# A checkpoint folder holds one file for each finished shard, named
# <step>-<k>-of-<K>.rds. The file is an uncompressed RDS of a list
# (format_version, fingerprint, name, inputs, value, and for a scan in blocks its
# layout), followed by the 32 hexadecimal digits of that RDS's hash. The hash is checked
# before anything is unserialised.

shard_file_pattern <- "^(scan|refit|result)[0-9]+-[0-9]+-of-([0-9]+)[.]rds$"

shard_file_names <- function(step, count) {
  index <- formatC(seq_len(count), width = nchar(count), flag = "0", format = "d")
  paste0(step, "-", index, "-of-", as.integer(count), ".rds")
}

check_checkpoint_path <- function(folder, name = "checkpoint") {
  if (!is.character(folder) || length(folder) != 1L || is.na(folder) ||
    !nzchar(folder)) {
    abort("`", name, "` must be the path of a folder.")
  }
  dir.create(folder, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(folder) || file.access(folder, 2L) != 0L) {
    abort("Cannot write to the `", name, "` folder ", quoted(folder), ".")
  }
  normalizePath(folder, winslash = "/")
}

# Refuses a folder with shards of another screen, and touches nothing if it does.
# Returns the number of shards that its files were split into, if it has any. `fits` says
# whether the value of a file of format 1 suits the call.
inspect_checkpoint <- function(folder, fingerprints, fits) {
  count <- NULL
  for (name in list.files(folder, shard_file_pattern)) {
    record <- read_record(file.path(folder, name))
    if (is.null(record)) next
    own <- identical(record$fingerprint, fingerprint_at(fingerprints, record$format_version))
    if (!own || is.null(count) && record$format_version == 1L && !fits(record$value)) {
      abort(
        "The checkpoint ", quoted(file.path(folder, name)), " is from other ",
        "data or other settings. Use another `checkpoint` folder, or empty it.",
        class = "boltssi_checkpoint"
      )
    }
    count <- as.numeric(sub(shard_file_pattern, "\\2", record$name))
  }
  count
}

has_first_format <- function(folder) {
  is_first <- function(file) identical(read_record(file)$format_version, 1L)
  !is.null(Find(is_first, list.files(folder, shard_file_pattern, full.names = TRUE)))
}

# Partial files are what a killed writer leaves.
remove_partial_files <- function(folder) {
  pattern <- "^(scan|refit|result)[0-9]+-[0-9]+-of-[0-9]+[.]rds[.].*[.]partial$"
  unlink(list.files(folder, pattern, full.names = TRUE), expand = FALSE)
}

# NULL if the file is absent or damaged.
read_record <- function(file) {
  size <- file.size(file)
  if (is.na(size) || size <= 32 || dir.exists(file)) {
    return(NULL)
  }
  connection <- file(file, "rb", raw = TRUE)
  on.exit(close(connection))
  body <- readBin(connection, "raw", size - 32)
  if (!identical(readBin(connection, "raw", 32L), charToRaw(hash_bytes(body)))) {
    return(NULL)
  }
  record <- unserialize(body)
  check_format(record$format_version, paste("The checkpoint", quoted(file)))
  record
}

# A slot says where one shard's value belongs: its `folder`, `name`, the screen's
# `fingerprints`, a hash of the step's own `inputs`, and for a scan in blocks its `layout`.
# It is `mapped` if its value numbers the columns in their map_order().
read_slot <- function(slot) {
  if (is.null(slot$folder)) {
    return(NULL)
  }
  record <- read_record(file.path(slot$folder, slot$name))
  if (is.null(record)) {
    return(NULL)
  }
  # A refit of format 1 has the wrong df, and is done again.
  sound <- record$format_version > 1L || startsWith(slot$name, "scan")
  # The fingerprint settles the first scan. Its residual may round otherwise in another release.
  fields <- c("name", if (!startsWith(slot$name, "scan1-")) "inputs")
  own <- c(
    identical(record$fingerprint, fingerprint_at(slot$fingerprints, record$format_version)),
    identical(record$layout, slot_layout(slot)), identical(record[fields], slot[fields])
  )
  if (all(sound, own)) record$value
}

slot_layout <- function(slot) {
  c(slot$layout, if (isTRUE(slot$mapped)) "map order")
}

write_slot <- function(slot, value) {
  fingerprint <- fingerprint_at(slot$fingerprints, format_version)
  record <- c(
    list(format_version = format_version, fingerprint = fingerprint),
    slot[c("name", "inputs")], list(value = value), layout = slot_layout(slot)
  )
  body <- serialize(record, NULL, version = 3L)
  file <- file.path(slot$folder, slot$name)
  partial <- tempfile(paste0(slot$name, "."), slot$folder, ".partial")
  on.exit(unlink(partial, expand = FALSE))
  # A full disk shows as a warning or as a short file.
  written <- tryCatch(
    {
      suppressWarnings(writeBin(c(body, charToRaw(hash_bytes(body))), partial))
      isTRUE(file.size(partial) == length(body) + 32) &&
        suppressWarnings(file.rename(partial, file))
    },
    error = function(condition) FALSE
  )
  if (!written) {
    abort(
      "Cannot write the checkpoint ", quoted(file), ". Is the disk full? ",
      "The same call will go on from the shards already written.",
      class = "boltssi_checkpoint"
    )
  }
}
