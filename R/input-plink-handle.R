# The handle of an open fileset: how it is made and checked, and the methods that read no
# genotypes.

# What one file, or one set of files, brings. `stamps` are those of the user's files, of which
# the first holds the calls and `sample_file` the samples. `bed` may be a converted copy.
new_fileset_part <- function(bed, samples, markers, stamps, sample_file) {
  source <- stamps$file[1L]
  if (bed != source) {
    stamps <- rbind(stamps, stamp_files(bed))
  }
  list(
    bed = bed, samples = samples, markers = markers, stamps = stamps, source = source,
    sample_file = sample_file
  )
}

join_fileset_parts <- function(parts) {
  each <- function(field) lapply(parts, `[[`, field)
  stacked <- function(field) list2DF(do.call(Map, c(list(c), each(field))))
  sample_files <- unlist(each("sample_file"))
  fileset <- list(
    format_version = 1L,
    bed = unlist(each("bed")),
    markers_per_file = vapply(each("markers"), nrow, integer(1L)),
    samples = shared_samples(each("samples"), sample_files),
    markers = stacked("markers"),
    stamps = stacked("stamps")
  )
  # Messages name the user's own files, and not their copies.
  if (!identical(each("source"), each("bed"))) {
    fileset$origin <- list(genotypes = unlist(each("source")), samples = sample_files[1L])
  }
  structure(fileset, class = "plink_fileset")
}

shared_samples <- function(tables, files) {
  samples <- tables[[1L]]
  for (k in seq_along(tables)[-1L]) {
    both <- paste(quoted(files[1L]), "and", quoted(files[k]))
    if (!identical(tables[[k]][c("fid", "iid")], samples[c("fid", "iid")])) {
      abort(
        both, " do not list the same samples in the same order. ",
        "Merge them with plink --merge-list or bcftools."
      )
    }
    if (!identical(tables[[k]]$phenotype, samples$phenotype)) {
      warn(both, " give different phenotypes. Those of the first are kept.")
    }
  }
  samples
}

check_fileset <- function(fileset) {
  if (!inherits(fileset, "plink_fileset")) {
    abort(
      "`fileset` must be the result of read_plink() or read_genotypes(), not ",
      describe_class(fileset), "."
    )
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
  lost <- !file.exists(fileset$bed) & fileset$bed != (fileset$origin$genotypes %||% fileset$bed)
  if (any(lost)) {
    abort(
      "The converted copy of ", quoted(fileset$origin$genotypes[lost]), " is gone. Call ",
      "read_genotypes() again, with a `cache` folder that outlasts the session."
    )
  }
  check_stamps(fileset$stamps)
  invisible(fileset)
}

#' @rdname read_plink
#' @export
print.plink_fileset <- function(x, ...) {
  files <- utils::head(x$origin$genotypes %||% x$bed, 5L)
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
