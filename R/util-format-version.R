# The version of every saved screen, set of findings, fit and checkpoint. All earlier ones are read
# too. Format 3 only adds to format 2, but a reader of that would pass over what it adds.
format_version <- 3L

check_format <- function(version, what) {
  if (!isTRUE(version %in% seq_len(format_version))) {
    abort(
      what, " has the format version ", quoted(version), ", which this ",
      "release of boltssi cannot read. Update the package."
    )
  }
}
