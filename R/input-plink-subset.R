#' Keep some markers or samples of a fileset
#'
#' `subset()` gives a fileset again, which can be used wherever the whole one can. Unlike the
#' matrix from `x[, k]`, it keeps the markers' positions and alleles and the samples' sex and
#' phenotype. So its results have intervals, and can be matched to another cohort.
#'
#' No genotype is read or copied. The result refers to the same files, and like the whole fileset
#' it survives [saveRDS()] and works on any worker that sees them. In results, the column numbers
#' `i` and `j` count the markers of the subset.
#'
#' A sample may be chosen more than once, as when a line was measured several times. Such rows are
#' not independent, so pass `groups = "iid"` to the search. It warns if you do not.
#'
#' @param x A `plink_fileset`, from [read_plink()] or [read_genotypes()].
#' @param markers,samples `NULL` for all, or a vector that chooses some: names (marker IDs and
#'   IIDs) as characters or a factor, positive numbers, negative numbers to leave some out, or a
#'   logical with an element for each. Names and positive numbers also set the order. Where a
#'   logical is `NA`, the marker or sample is left out, with a message. A marker may be chosen only
#'   once.
#' @param ... Not used.
#' @return A `plink_fileset`, as described in [read_plink()].
#' @examples
#' fileset <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
#' first <- subset(fileset, markers = fileset$markers$chromosome == "1", samples = 1:200)
#' first
#' head(first$markers)
#' @export
subset.plink_fileset <- function(x, markers = NULL, samples = NULL, ...) {
  check_no_dots(...)
  check_fileset(x)
  markers <- with_column_advice(markers, substitute(markers), x, "markers")
  samples <- with_column_advice(samples, substitute(samples), x, "samples")
  if (!is.null(markers)) {
    x <- with_markers(x, chosen_places(markers, x$markers$id, "marker"))
  }
  if (!is.null(samples)) {
    x <- with_samples(x, chosen_places(samples, x$samples$iid, "sample"))
  }
  x
}

# The subset() of a data frame finds columns by their bare names, so users will try that here.
with_column_advice <- function(value, code, x, table) {
  withCallingHandlers(value, error = function(condition) {
    column <- intersect(free_names(code), names(x[[table]]))
    if (length(column) > 0L) {
      abort(
        "Cannot compute `", table, "`: ", conditionMessage(condition), ". Name a column with its ",
        "table, as in x$", table, "$", column[1L], "."
      )
    }
  })
}

chosen_places <- function(index, ids, noun) {
  argument <- paste0("`", noun, "s`")
  if (is.logical(index)) {
    index <- chosen_flags(index, length(ids), noun, argument)
  } else if (is.factor(index)) {
    index <- as.character(index)
  } else if (is.numeric(index)) {
    check_chosen_numbers(index[!is.na(index)], length(ids), noun, argument)
  }
  places <- resolve_index(as.vector(index), ids, noun)
  if (length(places) == 0L) {
    abort(argument, " keeps no ", noun, ".")
  }
  places
}

chosen_flags <- function(flags, count, noun, argument) {
  if (length(flags) != count && !isTRUE(flags)) {
    abort(
      argument, " has ", counted(length(flags), "logical value"), ", but the fileset has ",
      counted(count, noun), ". Give one for each."
    )
  }
  if (anyNA(flags)) {
    inform("Left out ", counted(sum(is.na(flags)), noun), " for which ", argument, " is NA.")
  }
  flags %in% TRUE
}

# R's own indexing would pass over all of these in silence.
check_chosen_numbers <- function(numbers, count, noun, argument) {
  stray <- numbers[numbers != round(numbers) | abs(numbers) < 1 | abs(numbers) > count]
  if (length(stray) > 0L) {
    abort(
      argument, " has the number ", format(stray[1L], scientific = FALSE), ", but the ", noun,
      "s are numbered from 1 to ", with_commas(count), ". Give IDs as text, with as.character(), ",
      "and flags as TRUE and FALSE."
    )
  }
}

with_markers <- function(x, columns) {
  if (anyDuplicated(columns)) {
    abort(
      "`markers` has ", quoted(x$markers$id[columns[anyDuplicated(columns)]]),
      " more than once. Pass it through unique()."
    )
  }
  x <- as_subset(x)
  x$marker_order <- (x$marker_order %||% seq_len(ncol(x)))[columns]
  x$markers <- take_rows(x$markers, columns)
  x
}

with_samples <- function(x, rows) {
  x <- as_subset(x)
  x$sample_order <- lapply(seq_along(x$bed), function(k) {
    (x$sample_order[[k]] %||% seq_len(nrow(x)))[rows]
  })
  x$samples <- take_rows(x$samples, rows)
  x
}

# A subset's `marker_order` counts through the markers of all its files, and each `sample_order`
# through the samples of one. A release that knows no subsets must refuse the handle.
as_subset <- function(x) {
  x$stored_samples <- stored_samples(x)
  x$format_version <- 3L
  x
}
