# Converted files are kept in a cache: one folder for each state of their sources.

# Raise this when a converter would write something else for the same sources.
conversion_version <- 4L

check_cache <- function(cache) {
  if (is.null(cache)) {
    return(NULL)
  }
  if (!is.character(cache) || length(cache) != 1L || is.na(cache) || !nzchar(cache)) {
    abort("`cache` must be NULL or the path of one folder, not ", describe_class(cache), ".")
  }
  cache
}

# Returns the `prefix` of the converted files and the `counts` of the conversion.
# `convert(folder)` writes them and returns those counts, and runs only if it has to.
cached_conversion <- function(sources, cache, convert, dosages = FALSE) {
  cache <- open_cache(cache %||% file.path(tempdir(check = TRUE), "boltssi-genotypes"))
  state <- source_state(sources)
  name <- substr(replace_bytes(basename(sources[1L]), "[^A-Za-z0-9._-]", "_"), 1L, 60L)
  stem <- file.path(cache, paste0(name, if (dosages) "-dosages", "-", state))
  entry <- current_entry(stem)
  if (is.null(read_entry(entry))) {
    draft <- tempfile(".unfinished-", cache)
    on.exit(unlink(draft, recursive = TRUE, expand = FALSE))
    if (!dir.create(draft, showWarnings = FALSE)) {
      abort("Cannot write to the folder ", quoted(cache), ". Choose another `cache`.")
    }
    counts <- convert(draft)
    if (source_state(sources) != state) {
      abort(quoted(sources[1L]), " changed while it was read. Wait until it is complete.")
    }
    writeLines(
      c(entry_state(draft), paste(names(counts), sprintf("%.0f", unlist(counts)))),
      file.path(draft, "conversion.txt")
    )
    entry <- publish_entry(draft, stem)
  }
  list(prefix = file.path(entry, "genotypes"), counts = read_entry(entry))
}

open_cache <- function(cache) {
  dir.create(cache, showWarnings = FALSE, recursive = TRUE)
  if (!dir.exists(cache)) {
    abort("`cache` must be a folder, but ", quoted(cache), " is not one and cannot be created.")
  }
  normalizePath(cache, winslash = "/")
}

# A copy can keep a file's size and modification time, but not its time of last change.
source_state <- function(sources) {
  info <- file.info(sources, extra_cols = FALSE)
  hash_values(list(conversion_version, sources, info$size, info$mtime, info$ctime))
}

entry_state <- function(entry) {
  files <- paste0("genotypes.", c("bed", "dosages", "bim", "quality", "fam"))
  stamps <- stamp_files(file.path(entry, files))
  hash_values(list(sprintf("%.0f %.4f", stamps$size, stamps$modified)))
}

# The counts of a conversion, or NULL if its files are absent or have been changed.
read_entry <- function(entry) {
  lines <- system_lines(file.path(entry, "conversion.txt"))
  if (identical(lines[1L], entry_state(entry))) {
    stats::setNames(as.list(as.numeric(sub(".* ", "", lines[-1L]))), sub(" .*", "", lines[-1L]))
  }
}

# The first of the folders `stem`, `stem`-2 and so on that is sound or free. A damaged one is passed
# over and never removed: by then, another process might have put a sound one in its place.
current_entry <- function(stem) {
  entry <- stem
  copy <- 1L
  while (file.exists(entry) && is.null(read_entry(entry))) {
    copy <- copy + 1L
    entry <- paste0(stem, "-", copy)
  }
  entry
}

# Renaming is atomic. If another process was quicker, its files stay, since it is using them.
publish_entry <- function(draft, stem) {
  entry <- current_entry(stem)
  suppressWarnings(file.rename(draft, entry))
  if (is.null(read_entry(entry))) {
    abort("Cannot write the folder ", quoted(entry), ". Remove it, or choose another `cache`.")
  }
  entry
}
