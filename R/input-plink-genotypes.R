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
  genotypes <- decode_genotypes(x, rows, columns)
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

decode_genotypes <- function(fileset, rows, columns) {
  type <- if (any(fileset$dosages)) "double" else "integer"
  genotypes <- matrix(as.vector(NA, type), length(rows), length(columns))
  if (length(genotypes) == 0L) {
    return(genotypes)
  }
  data <- as_predictors(fileset)
  # The core reads each row once, in the stored order.
  data$rows <- sort(unique(rows))
  places <- match(rows, data$rows)
  # Blocks keep its doubles small beside the result.
  block_size <- max(1, 2^21 %/% length(rows))
  for (block in split(seq_along(columns), (seq_along(columns) - 1L) %/% block_size)) {
    genotypes[, block] <- as.vector(read_columns(data, columns[block])[places, ], type)
  }
  genotypes
}
