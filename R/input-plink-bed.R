# The header and the size of a .bed file.

check_bed_header <- function(bed) {
  header <- as.integer(readBin(bed, "raw", 3L))
  if (identical(header, c(0x6cL, 0x1bL, 0x00L))) {
    abort(
      quoted(bed), " is in sample-major mode, which is not supported. ",
      "Convert it with plink --make-bed."
    )
  }
  if (!identical(header, c(0x6cL, 0x1bL, 0x01L))) {
    abort(
      quoted(bed), " is not a PLINK 1 .bed file: it does not start with the ",
      "magic number 6c 1b 01. Write one with plink --make-bed."
    )
  }
}

# A double, so that offsets past 2 GB do not overflow.
bytes_per_marker <- function(samples) {
  ceiling(samples / 4)
}

bed_size <- function(samples, markers) {
  3 + bytes_per_marker(samples) * markers
}

check_bed_size <- function(bed, samples, markers) {
  expected <- bed_size(samples, markers)
  if (file.size(bed) != expected) {
    abort(
      quoted(bed), " has ", counted(file.size(bed), "byte"), ", but ",
      counted(samples, "sample"), " (.fam) and ", counted(markers, "marker"),
      " (.bim) need ", with_commas(expected), ". The file is incomplete, ",
      "or the three files do not belong together."
    )
  }
}
