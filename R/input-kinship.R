# A kinship matrix over the analysed rows, kept as its blocks of rows that are related, however
# distantly. A sparse matrix of small families so takes memory in proportion to the rows.
#
# block   each row's block, as a code from 1
# values  the dense matrix of each block, with its rows in increasing order, end to end

as_kinship <- function(kinship, data) {
  kinship <- as_square_matrix(kinship)
  places <- kinship_places(kinship, data)
  if (is.matrix(kinship)) {
    check_blocks_fit(length(places))
  }
  kinship <- kinship[places, places, drop = FALSE]
  check_symmetric(kinship, data)
  blocks <- if (is.matrix(kinship)) dense_blocks(kinship) else sparse_blocks(kinship)
  check_semidefinite(blocks, data)
  blocks
}

# A plain matrix, or a sparse one that stores both triangles and no zero.
as_square_matrix <- function(kinship) {
  if (isS4(kinship) && methods::is(kinship, "sparseMatrix")) {
    kinship <- Matrix::drop0(as_general_sparse(kinship))
  } else {
    if (is.data.frame(kinship) || isS4(kinship) && methods::is(kinship, "Matrix")) {
      kinship <- as.matrix(kinship)
    }
    if (!is.matrix(kinship) || !is.numeric(kinship)) {
      abort("`kinship` must be a numeric matrix or a Matrix, not ", describe_class(kinship), ".")
    }
    kinship <- unclass(kinship)
  }
  if (nrow(kinship) != ncol(kinship)) {
    abort(
      "`kinship` must be square, but has ", counted(nrow(kinship), "row"), " and ",
      counted(ncol(kinship), "column"), "."
    )
  }
  kinship
}

# For each analysed row, its row of the matrix.
kinship_places <- function(kinship, data) {
  ids <- rownames(kinship) %||% colnames(kinship)
  if (!identical(ids, colnames(kinship) %||% ids)) {
    abort("`kinship` is not symmetric: its row names differ from its column names.")
  }
  if (!is.null(ids) && !is.null(data$row_ids) && !identical(ids, data$row_ids)) {
    return(match_kinship_ids(ids, data))
  }
  if (nrow(kinship) != data$height) {
    abort(
      "`kinship` does not match the samples: it has ", counted(nrow(kinship), "row"),
      " but `x` has ", with_commas(data$height), ". To match them by ID, give both row names."
    )
  }
  if (!is.null(ids) && is.null(data$row_ids)) {
    inform("`kinship` has names but the rows of `x` have none, so they are paired by position.")
  }
  data$rows
}

# Rows of a matrix that share a name are measures of one subject. In a fileset they are people of
# different families.
match_kinship_ids <- function(ids, data) {
  wanted <- data$row_ids[data$rows]
  shared <- c(ids[duplicated(ids)], if (!is.null(data$loci)) wanted[duplicated(wanted)])
  if (any(shared %in% wanted)) {
    abort(
      "`kinship` cannot be matched by ID, since more than one sample is named ",
      quoted(intersect(shared, wanted)), ". Put it in the order of `x`, without names."
    )
  }
  places <- match(wanted, ids)
  if (anyNA(places)) {
    abort(
      "`kinship` does not match the samples: it lacks ", counted(sum(is.na(places)), "ID"),
      " of `x`: ", quoted(wanted[is.na(places)], 3L), ". Its own names are ", quoted(ids, 3L), "."
    )
  }
  places
}

row_label <- function(data, row) {
  row <- data$rows[row]
  if (is.null(data$row_ids)) paste("row", row) else quoted(data$row_ids[row])
}

# Files hold a kinship to about six digits, so it may be off by this share of its largest value.
kinship_rounding <- 1e-6

check_symmetric <- function(kinship, data) {
  largest <- max(abs(kinship))
  if (!is.finite(largest)) {
    abort("`kinship` holds NA or an infinite value. Unrelated samples have a kinship of 0.")
  }
  if (largest == 0) {
    abort("`kinship` is 0 everywhere, even on its diagonal.")
  }
  uneven <- abs(kinship - Matrix::t(kinship)) > kinship_rounding * largest
  if (any(uneven)) {
    at <- Matrix::which(uneven, arr.ind = TRUE)[1L, ]
    abort(
      "`kinship` is not symmetric: it has both ", format(kinship[at[1L], at[2L]]), " and ",
      format(kinship[at[2L], at[1L]]), " for ", row_label(data, at[2L]), " with ",
      row_label(data, at[1L]), ". If it holds one triangle, use Matrix::forceSymmetric()."
    )
  }
}

# The checks and the decomposition hold several copies of the blocks at once.
check_blocks_fit <- function(sizes) {
  bytes <- 6 * 8 * sum(as.double(sizes)^2)
  if (bytes > available_memory()) {
    abort(
      "`kinship` joins ", counted(max(sizes), "row"), " in one block, and needs about ",
      gigabytes(bytes), " of memory, but ", gigabytes(available_memory()), " is available. ",
      "Pass a sparse Matrix in which distant relatives have 0, or use `groups`."
    )
  }
}

# A breadth-first search. `relatives` gives the rows that are joined to one row.
connected_blocks <- function(height, relatives) {
  block <- queue <- integer(height)
  count <- done <- queued <- 0L
  for (first in seq_len(height)) {
    if (block[first] > 0L) next
    count <- count + 1L
    found <- first
    repeat {
      block[found] <- count
      queue[queued + seq_along(found)] <- found
      queued <- queued + length(found)
      if (done == queued) break
      done <- done + 1L
      found <- relatives(queue[done])
      found <- found[block[found] == 0L]
    }
  }
  block
}

dense_blocks <- function(kinship) {
  kinship <- unname(kinship + t(kinship)) / 2
  block <- connected_blocks(nrow(kinship), function(row) which(kinship[, row] != 0))
  join_blocks(block, lapply(split(seq_along(block), block), function(rows) kinship[rows, rows]))
}

sparse_blocks <- function(kinship) {
  kinship <- as_general_sparse((kinship + Matrix::t(kinship)) / 2)
  rows <- kinship@i + 1L
  starts <- kinship@p
  counts <- diff(starts)
  block <- connected_blocks(nrow(kinship), function(row) rows[starts[row] + seq_len(counts[row])])
  sizes <- as.double(tabulate(block))
  check_blocks_fit(sizes)
  within <- places_in_blocks(block)
  columns <- rep(seq_along(block), counts)
  before <- (cumsum(sizes^2) - sizes^2)[block] + (within - 1) * sizes[block]
  values <- numeric(sum(sizes^2))
  values[before[columns] + within[rows]] <- kinship@x
  list(block = block, values = values)
}

places_in_blocks <- function(block) {
  replace(block, order(block), sequence(tabulate(block)))
}

join_blocks <- function(block, matrices) {
  list(block = block, values = unlist(matrices, use.names = FALSE))
}

block_matrices <- function(kinship) {
  sizes <- tabulate(kinship$block)
  ends <- cumsum(as.double(sizes)^2)
  Map(function(size, end) matrix(kinship$values[(end - size^2 + 1):end], size), sizes, ends)
}

# Rounding moves the eigenvalues of a block by about its size's square root times as much.
check_semidefinite <- function(kinship, data) {
  slack <- kinship_rounding * max(abs(range(kinship$values)))
  matrices <- block_matrices(kinship)
  code <- 0L
  tryCatch(
    for (code in seq_along(matrices)) {
      size <- nrow(matrices[[code]])
      chol.default(matrices[[code]] + diag(slack * sqrt(size), size))
    },
    error = function(condition) {
      rows <- which(kinship$block == code)
      abort(
        "`kinship` is not positive semi-definite, as a covariance must be. The fault is in the ",
        "block of ", counted(length(rows), "row"), " that starts with ", row_label(data, rows[1L]),
        ". Check its diagonal. If small values were set to 0, add a little to the diagonal."
      )
    }
  )
}

subset_kinship <- function(kinship, rows) {
  old <- kinship$block[rows]
  kept <- split(places_in_blocks(kinship$block)[rows], old)
  matrices <- block_matrices(kinship)[sort(unique(old))]
  join_blocks(label_codes(old), Map(function(whole, kept) whole[kept, kept], matrices, kept))
}
