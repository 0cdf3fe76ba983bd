# The version of every saved screen, set of findings, fit and checkpoint. All earlier ones are read
# too. Format 3 only adds to format 2, but a reader of that would pass over what it adds. Format 4
# has the same form, and marks the p-values of the present null model.
format_version <- 4L

has_present_test <- function(version) {
  version >= 4L
}

check_format <- function(version, what) {
  if (!isTRUE(version %in% seq_len(format_version))) {
    abort(
      what, " has the format version ", quoted(version), ", which this ",
      "release of boltssi cannot read. Update the package."
    )
  }
}
