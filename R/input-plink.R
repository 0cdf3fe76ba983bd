#' Open PLINK genotype files
#'
#' `read_plink()` opens a binary PLINK 1 fileset (`.bed`, `.bim` and `.fam`).
#' It reads the sample and marker tables and leaves the genotypes on disk. Pass
#' the result as `x` to a screen, or index it like a matrix.
#'
#' The handle holds absolute paths and no open connection, so it survives
#' [saveRDS()] and works on any worker that sees the same files. It records the
#' size and modification time of each file. Once either changes, reading
#' genotypes is an error: call `read_plink()` again.
#'
#' @section Genotypes:
#' A genotype is the count of `allele1`, the fifth column of the `.bim` file:
#' 0, 1 or 2, or `NA` for a missing call. This is what PLINK writes with
#' `--recode A --keep-allele-order`. Every marker is kept, including those with
#' a negative position, which PLINK leaves out.
#'
#' X-chromosome calls are used as stored, so males are 0 or 2. There is no
#' dosage compensation and no sex-aware model. Two markers on X can then seem
#' to interact for any trait that differs between the sexes, so make sex a
#' covariate.
#'
#' @section The sample and marker tables:
#' The `.fam` and `.bim` files have six columns each, and may use any of the
#' separators, line endings and encodings that [read_phenotypes()] reads. A
#' sample is identified by its FID and IID together, and must be listed once.
#'
#' @param prefix Character vector: the path of the files without their
#'   extension, or the path of the `.bed` file. Several filesets, such as one
#'   per chromosome, are joined in the order given. Their `.fam` files must
#'   list the same samples in the same order; the first gives sex and phenotype.
#' @param x A `plink_fileset`.
#' @param i,j Samples and markers to read: positive numbers, negative numbers
#'   (to leave out), logicals, or character names (IIDs and marker IDs). Leave
#'   one empty for all. `NA`, and a name that occurs twice in the fileset, are
#'   errors. Only the markers in `j` are read from disk.
#' @param drop `TRUE` or `FALSE`: return a single row or column as a vector?
#' @param ... Not used.
#'
#' @return `read_plink()` returns a list of class `plink_fileset`:
#'   \describe{
#'     \item{`samples`}{A data frame of the character columns `fid`, `iid`,
#'       `father`, `mother`, `sex` and `phenotype`, as written.}
#'     \item{`markers`}{A data frame of `chromosome`, `id`, `position` (in base
#'       pairs; the only numeric column), `allele1` and `allele2`.}
#'     \item{`bed`, `markers_per_file`}{The absolute path of each `.bed` file,
#'       and its number of markers.}
#'     \item{`format_version`, `stamps`}{For internal use.}
#'   }
#'
#'   `[` and `as.matrix()` return an integer matrix with a row per sample and a
#'   column per marker, which takes 16 times the space of its `.bed` bytes.
#'   `dim()` and `dimnames()` describe that matrix without reading it.
#' @seealso [read_phenotypes()] for traits kept in another file.
#' @examples
#' bed <- system.file("extdata", "example.bed", package = "boltssi")
#' fileset <- read_plink(bed)
#' fileset
#' head(fileset$markers)
#' fileset[1:5, 1:3]
#' @export
read_plink <- function(prefix) {
  prefix <- resolve_prefixes(prefix)
  bed <- paste0(prefix, ".bed")
  bim <- paste0(prefix, ".bim")
  fam <- paste0(prefix, ".fam")
  # Stamped first, so that a change made while reading is noticed later.
  stamps <- stamp_files(c(bed, bim, fam))
  lapply(stamps$file, check_readable)
  lapply(bed, check_bed_header)
  samples <- read_shared_samples(fam)
  markers <- lapply(bim, read_bim)
  markers_per_file <- vapply(markers, nrow, integer(1L))
  Map(check_bed_size, bed, nrow(samples), markers_per_file)
  structure(
    list(
      format_version = 1L,
      bed = bed,
      markers_per_file = markers_per_file,
      samples = samples,
      markers = list2DF(do.call(Map, c(list(c), markers))),
      stamps = stamps
    ),
    class = "plink_fileset"
  )
}

resolve_prefixes <- function(prefix) {
  if (!is.character(prefix) || length(prefix) == 0L || anyNA(prefix)) {
    abort("`prefix` must be a character vector of paths, without NA.")
  }
  prefix <- sub("[.](bed|bim|fam)$", "", unname(prefix))
  # Only the folder is resolved: the three files may be links to other names.
  folder <- normalizePath(dirname(prefix), winslash = "/", mustWork = FALSE)
  prefix <- file.path(folder, basename(prefix))
  if (anyDuplicated(prefix)) {
    abort(
      "`prefix` names the fileset ", quoted(prefix[anyDuplicated(prefix)]),
      " more than once."
    )
  }
  prefix
}

# Checks -----------------------------------------------------------------------

check_fileset <- function(fileset) {
  if (!inherits(fileset, "plink_fileset")) {
    abort("`fileset` must be the result of read_plink().")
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

check_bed_size <- function(bed, samples, markers) {
  expected <- 3 + bytes_per_marker(samples) * markers
  if (file.size(bed) != expected) {
    abort(
      quoted(bed), " has ", counted(file.size(bed), "byte"), ", but ",
      counted(samples, "sample"), " (.fam) and ", counted(markers, "marker"),
      " (.bim) need ", with_commas(expected), ". The file is incomplete, ",
      "or the three files do not belong together."
    )
  }
}

# Samples and markers ----------------------------------------------------------

# PLINK writes no header, but people add one. Read as a sample, it would shift
# every genotype by a row and often still agree with the size of the .bed.
read_plink_table <- function(file, column, heading) {
  table <- read_text_table(file, width = 6L)
  is_header <- logical(length(table$line))
  is_header[1L] <- grepl(heading, table$cells[1L, column], ignore.case = TRUE)
  if (all(is_header)) {
    abort("The file ", quoted(file), " has a header and nothing else.")
  }
  table <- drop_rows(table, is_header)
  check_labelled(table, file)
  table
}

# A spreadsheet pads a title or a row of totals to six cells.
check_labelled <- function(table, file) {
  blank <- !nzchar(table$cells[, 1L]) | !nzchar(table$cells[, 2L])
  if (any(blank)) {
    abort(
      at_line(table$line[which.max(blank)], file), " has an empty ID in its ",
      "first two fields. Fill it in, or remove the line if it is not data."
    )
  }
}

read_fam <- function(fam) {
  table <- read_plink_table(fam, 1L, "^#?(fid|famid|family[ ._]?(id)?)$")
  samples <- as.data.frame(table$cells)
  names(samples) <- c("fid", "iid", "father", "mother", "sex", "phenotype")
  check_unique_samples(sample_keys(samples$fid, samples$iid), table$line, fam)
  samples
}

# No field holds a line break, so different pairs give different keys.
sample_keys <- function(fid, iid) {
  paste(fid, iid, sep = "\n")
}

quoted_samples <- function(keys) {
  quoted(sub("\n", " ", keys, fixed = TRUE))
}

check_unique_samples <- function(keys, line, file) {
  again <- anyDuplicated(keys)
  if (again > 0L) {
    abort(
      "Duplicate sample ID in ", quoted(file), ": ",
      quoted_samples(keys[again]), " is on lines ",
      line[match(keys[again], keys)], " and ", line[again],
      ". List each sample once."
    )
  }
}

read_shared_samples <- function(fam) {
  samples <- read_fam(fam[1L])
  for (file in fam[-1L]) {
    other <- read_fam(file)
    both <- paste(quoted(fam[1L]), "and", quoted(file))
    if (!identical(other[c("fid", "iid")], samples[c("fid", "iid")])) {
      abort(
        both, " do not list the same samples in the same order. ",
        "Merge the filesets with plink --merge-list."
      )
    }
    if (!identical(other$phenotype, samples$phenotype)) {
      warn(both, " give different phenotypes. Those of the first are kept.")
    }
  }
  samples
}

read_bim <- function(bim) {
  table <- read_plink_table(bim, 4L, "^(bp|pos|base|coord|physical)")
  cells <- table$cells
  position <- suppressWarnings(as.numeric(cells[, 4L]))
  bad <- !is.finite(position) | position != round(position) |
    may_be_thousands(cells[, 4L])
  if (any(bad)) {
    first <- which.max(bad)
    abort(
      at_line(table$line[first], bim), " has the position ",
      quoted(cells[first, 4L]), ". Write a whole number of base pairs, ",
      "without separators, or 0 if it is unknown."
    )
  }
  data.frame(
    chromosome = cells[, 1L], id = cells[, 2L], position = position,
    allele1 = cells[, 5L], allele2 = cells[, 6L]
  )
}

# Methods ----------------------------------------------------------------------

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
