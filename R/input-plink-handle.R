# The handle of an open fileset: how it is made and checked, and the methods that read no
# genotypes.

# What one file, or one set of files, brings. `stamps` are those of the user's files, of which
# the first holds the calls and `sample_file` the samples. `bed` may be a converted copy, which may
# hold `dosages`. `ref_first` says whether `allele2` is known to be the reference genome's.
new_fileset_part <- function(bed, samples, markers, stamps, sample_file, dosages = FALSE,
                             ref_first = FALSE) {
  source <- stamps$file[1L]
  if (bed != source) {
    stamps <- rbind(stamps, stamp_files(bed))
  }
  list(
    bed = bed, samples = samples, markers = markers, stamps = stamps, source = source,
    sample_file = sample_file, dosages = dosages, ref_first = ref_first
  )
}

join_fileset_parts <- function(parts) {
  each <- function(field) lapply(parts, `[[`, field)
  stacked <- function(field) list2DF(do.call(Map, c(list(c), each(field))))
  if (any(vapply(each("markers"), utils::hasName, NA, "quality"))) {
    parts <- lapply(parts, function(part) {
      part$markers$quality <- part$markers$quality %||% NA_real_
      part
    })
  }
  sample_files <- unlist(each("sample_file"))
  orders <- sample_orders(each("samples"), sample_files)
  fileset <- list(
    format_version = 1L,
    bed = unlist(each("bed")),
    markers_per_file = vapply(each("markers"), nrow, integer(1L)),
    samples = shared_samples(each("samples"), orders, sample_files),
    markers = stacked("markers"),
    stamps = stacked("stamps")
  )
  # Messages name the user's own files, and not their copies.
  if (!identical(each("source"), each("bed"))) {
    fileset$origin <- list(
      genotypes = unlist(each("source")), samples = sample_files[1L],
      ref_first = all(unlist(each("ref_first")))
    )
  }
  # A release that knows neither of these must refuse the handle.
  dosages <- unlist(each("dosages"))
  if (any(dosages) || any(lengths(orders) > 0L)) {
    fileset[c("format_version", "dosages", "sample_order")] <- list(2L, dosages, orders)
  }
  structure(fileset, class = "plink_fileset")
}

# For each file, where it has the samples of the first; NULL if they are in the same order.
sample_orders <- function(tables, files) {
  ids <- c("fid", "iid", "sid")
  lapply(seq_along(tables), function(k) {
    both <- tables[c(1L, k)]
    # A VCF has neither families nor SIDs.
    used <- Filter(function(id) all(vapply(both, function(x) any(x[[id]] != "0"), NA)), ids)
    keys <- lapply(both, function(x) do.call(sample_keys, unname(x[union(used, "iid")])))
    if (identical(keys[[1L]], keys[[2L]])) {
      return(NULL)
    }
    lone <- c(setdiff(keys[[1L]], keys[[2L]]), setdiff(keys[[2L]], keys[[1L]]))
    repeated <- unlist(lapply(keys, function(own) own[duplicated(own)]))
    if (length(lone) + length(repeated) > 0L) {
      abort(
        quoted(files[1L]), " and ", quoted(files[k]), " do not list the same samples",
        if (length(lone) > 0L) ": only one has " else " in one order, and cannot be joined by ID: ",
        quoted_samples(if (length(lone) > 0L) lone else repeated[1L]),
        if (length(lone) == 0L) " is repeated", ". Merge them with plink --merge-list or bcftools."
      )
    }
    match(keys[[1L]], keys[[2L]])
  })
}

shared_samples <- function(tables, orders, files) {
  samples <- tables[[1L]]
  for (k in seq_along(tables)[-1L]) {
    if (!identical(tables[[k]]$phenotype[orders[[k]] %||% TRUE], samples$phenotype)) {
      warn(
        quoted(files[1L]), " and ", quoted(files[k]), " give different phenotypes. Those of the ",
        "first are kept."
      )
    }
  }
  samples
}

is_subset <- function(fileset) {
  !is.null(fileset$stored_samples)
}

# How many samples each of its files holds.
stored_samples <- function(fileset) {
  fileset$stored_samples %||% nrow(fileset$samples)
}

check_fileset <- function(fileset) {
  if (!inherits(fileset, "plink_fileset")) {
    abort(
      "`fileset` must be the result of read_plink() or read_genotypes(), not ",
      describe_class(fileset), "."
    )
  }
  version <- if (is_subset(fileset)) 3L else if (is.null(fileset$dosages)) 1L else 2L
  if (!identical(fileset$format_version, version)) {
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
    if (any(x$dosages)) "Dosages: " else "PLINK fileset: ", counted(nrow(x), "sample"), ", ",
    counted(ncol(x), "marker"), " on ",
    counted(length(unique(x$markers$chromosome)), "chromosome"),
    if (is_subset(x)) ", a subset of", "\n",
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
