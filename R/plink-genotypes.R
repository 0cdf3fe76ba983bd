# Genotypes of a fileset as an R matrix.

#' @rdname read_plink
#' @export
as.matrix.plink_fileset <- function(x, ...) {
  x[, , drop = FALSE]
}

#' @rdname read_plink
#' @export
`[.plink_fileset` <- function(x, i, j, drop = TRUE) {
  indices <- nargs() - 1L - !missing(drop)
  if (indices < 2L && !missing(i)) {
    abort("Index a fileset by samples and markers, as in x[1:5, 1:3].")
  }
  if (!isTRUE(drop) && !isFALSE(drop)) {
    abort("`drop` must be TRUE or FALSE.")
  }
  check_unchanged(x)
  rows <- resolve_index(if (missing(i)) TRUE else i, x$samples$iid, "sample")
  columns <- resolve_index(if (missing(j)) TRUE else j, x$markers$id, "marker")
  genotypes <- read_genotypes(x, rows, columns)
  dimnames(genotypes) <- list(x$samples$iid[rows], x$markers$id[columns])
  if (drop) drop(genotypes) else genotypes
}

resolve_index <- function(index, ids, noun) {
  if (!is.atomic(index) && !is.null(index) || anyNA(index)) {
    abort("The ", noun, " index must be a vector without NA.")
  }
  if (is.character(index)) {
    return(match_ids(index, ids, noun))
  }
  check_positions(index, noun)
  positions <- seq_along(ids)[index]
  if (anyNA(positions) || is.logical(index) && length(index) > length(ids)) {
    abort(
      "The ", noun, " index is out of bounds: the fileset has ",
      counted(length(ids), noun), "."
    )
  }
  positions
}

# A matrix would take a factor's codes, where the user means its labels.
check_positions <- function(index, noun) {
  if (!is.numeric(index) && !is.logical(index) && !is.null(index)) {
    abort("The ", noun, " index must be numbers, logicals or character names.")
  }
  if (any(index < 0) && any(index > 0)) {
    abort("The ", noun, " index mixes positive and negative numbers.")
  }
}

match_ids <- function(wanted, ids, noun) {
  positions <- match(wanted, ids)
  if (anyNA(positions)) {
    unknown <- wanted[is.na(positions)]
    abort("The fileset has no ", noun, " named ", quoted(unknown), ".")
  }
  shared <- intersect(wanted, ids[duplicated(ids)])
  if (length(shared) > 0L) {
    abort(
      "More than one ", noun, " is named ", quoted(shared),
      ". Index by number instead."
    )
  }
  positions
}

# Genotypes --------------------------------------------------------------------

read_genotypes <- function(fileset, rows, columns) {
  genotypes <- matrix(NA_integer_, length(rows), length(columns))
  stride <- bytes_per_marker(nrow(fileset))
  before <- cumsum(c(0L, fileset$markers_per_file))
  in_file <- findInterval(columns - 1L, before)
  # Blocks keep the temporary copies small beside the result.
  block_size <- max(1, 2^18 %/% stride)
  for (k in unique(in_file)) {
    wanted <- which(in_file == k)
    for (block in split(wanted, (seq_along(wanted) - 1L) %/% block_size)) {
      bytes <- read_bed(fileset$bed[k], columns[block] - before[k], stride)
      genotypes[, block] <- decode_genotypes(bytes, rows)
    }
  }
  genotypes
}

# A column of bytes per marker. Neighbouring markers take a single read.
read_bed <- function(bed, markers, stride) {
  connection <- file(bed, "rb")
  on.exit(close(connection))
  runs <- split(markers, cumsum(c(TRUE, diff(markers) != 1L)))
  bytes <- unlist(use.names = FALSE, lapply(runs, function(run) {
    seek(connection, 3 + (run[1L] - 1) * stride)
    readBin(connection, "raw", length(run) * stride)
  }))
  if (length(bytes) != length(markers) * stride) {
    abort(quoted(bed), " changed while it was being read.")
  }
  matrix(bytes, nrow = stride)
}

# Four samples a byte, lowest bits first. The padding bits are never looked at.
decode_genotypes <- function(bytes, rows) {
  packed <- as.integer(bytes[(rows - 1L) %/% 4L + 1L, ])
  code <- bitwAnd(bitwShiftR(packed, 2L * ((rows - 1L) %% 4L)), 3L)
  c(2L, NA, 1L, 0L)[code + 1L]
}
