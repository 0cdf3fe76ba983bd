# The handle of an open fileset: its checks, and the methods that read no genotypes.

check_fileset <- function(fileset) {
  if (!inherits(fileset, "plink_fileset")) {
    abort("`fileset` must be the result of read_plink(), not ", describe_class(fileset), ".")
  }
  if (!identical(fileset$format_version, 1L)) {
    abort(
      "This fileset was opened by another version of boltssi. ",
      "Call read_plink() again."
    )
  }
}

check_unchanged <- function(fileset) {
  check_fileset(fileset)
  check_stamps(fileset$stamps)
  invisible(fileset)
}

#' @rdname read_plink
#' @export
print.plink_fileset <- function(x, ...) {
  files <- utils::head(x$bed, 5L)
  if (length(x$bed) > length(files)) {
    files <- c(files, paste("and", length(x$bed) - length(files), "more"))
  }
  cat(
    "PLINK fileset: ", counted(nrow(x), "sample"), ", ",
    counted(ncol(x), "marker"), " on ",
    counted(length(unique(x$markers$chromosome)), "chromosome"), "\n",
    paste0("  ", files, "\n"),
    sep = ""
  )
  invisible(x)
}

#' @rdname read_plink
#' @export
dim.plink_fileset <- function(x) {
  c(nrow(x$samples), nrow(x$markers))
}

#' @rdname read_plink
#' @export
dimnames.plink_fileset <- function(x) {
  list(x$samples$iid, x$markers$id)
}
