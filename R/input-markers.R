# Filesets and crosses as parts of a source of predictors.

has_markers <- function(x) {
  inherits(x, "plink_fileset") || is.matrix(x) && !is.null(attr(x, "cross_parts"))
}

marker_parts <- function(x) {
  parts <- attr(x, "cross_parts") %||% fileset_blocks(x)
  parts$categorical <- rep(!is.null(parts$labels), ncol(x))
  parts$labels <- parts$labels %||% vector("list", ncol(x))
  parts
}

fileset_blocks <- function(x) {
  check_unchanged(x)
  blocks <- lapply(seq_along(x$bed), function(k) {
    block <- list(x$bed[k], samples = stored_samples(x), markers = x$markers_per_file[k])
    names(block)[1L] <- if (isTRUE(x$dosages[k])) "dosages" else "bed"
    block$order <- x$sample_order[[k]]
    block
  })
  if (!is.null(x$marker_order)) {
    blocks <- picked_blocks(blocks, x$marker_order)
  }
  list(
    blocks = blocks, loci = x$markers, sex = x$samples$sex, stamps = x$stamps,
    ref_first = x$origin$ref_first, repeats = anyDuplicated(x$sample_order[[1L]]) > 0L
  )
}

# Blocks that hold only these `columns` of the given ones, in this order. Nothing is copied.
picked_blocks <- function(blocks, columns) {
  list(list(blocks = blocks, columns = columns))
}
