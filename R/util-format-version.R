# The version of every saved screen, fit and checkpoint.
format_version <- 1L

check_format <- function(version, what) {
  if (!identical(version, format_version)) {
    abort(
      what, " has the format version ", quoted(version), ", which this ",
      "release of boltssi cannot read. Update the package."
    )
  }
}
