# The version of every saved screen, fit and checkpoint. All earlier ones are read too.
format_version <- 2L

check_format <- function(version, what) {
  if (!isTRUE(version %in% seq_len(format_version))) {
    abort(
      what, " has the format version ", quoted(version), ", which this ",
      "release of boltssi cannot read. Update the package."
    )
  }
}
