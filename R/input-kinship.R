# A kinship matrix over the analysed rows, kept as its blocks of rows that are related, however
# distantly. A sparse matrix of small families so takes memory in proportion to the rows.
#
# block   each row's block, as a code from 1
# values  the dense matrix of each block, with its rows in increasing order, end to end

# `repeats` is NULL, or says which `rows` of predictors of this `height` the rows of `data` are.
as_kinship <- function(kinship, data, repeats = NULL) {
  given <- if (lists_pairs(kinship)) {
    pairs_kinship(kinship, data$row_ids, repeats$height %||% data$height)
  } else {
    square_kinship(kinship)
  }
  places <- kinship_places(given, data, repeats)
  if (is.matrix(given$values)) {
    check_blocks_fit(length(places))
  }
  kinship <- given$values[places, places, drop = FALSE]
  check_symmetric(kinship, data)
  blocks <- if (is.matrix(kinship)) dense_blocks(kinship) else sparse_blocks(kinship)
  as_semidefinite(blocks, data)
}

# For each analysed row, its row of the matrix.
kinship_places <- function(given, data, repeats) {
  keys <- matching_keys(given$ids, data$row_ids, "kinship")
  if (!is.null(keys) && !identical(keys$own, keys$wanted)) {
    return(match_kinship_ids(keys$own, keys$wanted[data$rows]))
  }
  check_made_up_names(given$made_up, data$row_ids)
  height <- nrow(given$values)
  if (is.null(keys) && isTRUE(height == repeats$height)) {
    return(repeats$rows[data$rows])
  }
  if (height != data$height) {
    abort(
      "`kinship` does not match the samples: it has ", counted(height, "row"), " but `x` has ",
      with_commas(repeats$height %||% data$height), ". To match them by ID, give both row names."
    )
  }
  data$rows
}

check_made_up_names <- function(names, wanted) {
  if (is.null(names) || is.null(wanted) || are_positions(wanted)) {
    return()
  }
  keys <- shared_keys(names, wanted)
  if (all(keys$wanted %in% keys$own) && !identical(keys$own, unique(keys$wanted))) {
    warn(
      "The column names of `kinship`, ", quoted(names$iid, 3L), ", are taken as made up by R, so ",
      "it is paired with `x` by position. If they stand for IDs, give it those as row names."
    )
  }
}

# Rows of the predictors that share an ID are measures of one subject.
match_kinship_ids <- function(ids, wanted) {
  shared <- intersect(ids[duplicated(ids)], wanted)
  if (length(shared) > 0L) {
    abort(
      "`kinship` cannot be matched by ID, since more than one sample is named ",
      quoted_samples(shared), ". Put it in the order of `x`, without names."
    )
  }
  lacking <- setdiff(wanted, ids)
  if (length(lacking) > 0L) {
    abort(
      "`kinship` does not match the samples: it lacks ", counted(length(lacking), "ID"),
      " of `x`: ", quoted_samples(lacking, 3L), ". Its own names are ", quoted_samples(ids, 3L), "."
    )
  }
  match(wanted, ids)
}

row_label <- function(data, row) {
  row <- data$rows[row]
  named <- !is.null(data$row_ids) && !are_positions(data$row_ids)
  if (named) quoted(data$row_ids$iid[row]) else paste("row", row)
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
      row_label(data, at[1L]), ". Its columns must be in the order of its rows, or be named by ",
      "their IDs. If it holds one triangle, use Matrix::forceSymmetric()."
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
  within <- places_within(block)
  columns <- rep(seq_along(block), counts)
  before <- (cumsum(sizes^2) - sizes^2)[block] + (within - 1) * sizes[block]
  values <- numeric(sum(sizes^2))
  values[before[columns] + within[rows]] <- kinship@x
  list(block = block, values = values)
}

join_blocks <- function(block, matrices) {
  list(block = block, values = unlist(matrices, use.names = FALSE))
}

block_matrices <- function(kinship) {
  sizes <- tabulate(kinship$block)
  ends <- cumsum(as.double(sizes)^2)
  Map(function(size, end) matrix(kinship$values[(end - size^2 + 1):end], size), sizes, ends)
}

# As shares of the mean diagonal: the negative eigenvalue that gets a warning, and that which is
# refused. Missing calls leave one of about their own share of the calls.
doubtful_eigenvalue <- 0.05
impossible_eigenvalue <- 0.25

# Adds to the diagonal what makes the least eigenvalue 0. That is the same model with less of the
# variance left to the noise, and keeps every kinship between two rows.
as_semidefinite <- function(kinship, data) {
  matrices <- block_matrices(kinship)
  least <- vapply(matrices, least_eigenvalue, 0, kinship_rounding * max(abs(range(kinship$values))))
  if (all(least >= 0)) {
    return(kinship)
  }
  # Two digits, so that the order of the rows and the machine's rounding have no say.
  unit <- 10^(floor(log10(-min(least))) - 1)
  added <- (floor(-min(least) / unit * (1 + 1e-9)) + 1) * unit
  diagonal <- mean(unlist(lapply(matrices, diag)))
  rows <- which(kinship$block == which.min(least))
  found <- paste0(
    "`kinship` is not positive semi-definite, as a covariance must be. Its least eigenvalue is ",
    format(min(least), digits = 2L), " and its mean diagonal ", format(diagonal, digits = 2L), ". "
  )
  fault <- paste0(
    "The fault is in the block of ", counted(length(rows), "row"), " that starts with ",
    row_label(data, rows[1L]), ". Check its diagonal, and that it holds no distances. "
  )
  if (added > impossible_eigenvalue * diagonal) {
    abort(
      found, fault, "Of KING's estimates, keep only those of relatives, such as above 0.044. If ",
      "small values were set to 0, or many calls are missing, add ", added, " to the diagonal."
    )
  }
  if (added > doubtful_eigenvalue * diagonal) {
    warn(found, fault, "To go on, ", added, " is added to the diagonal.")
  } else {
    inform(found, "Missing calls or rounding can do that, so ", added, " is added to the diagonal.")
  }
  join_blocks(kinship$block, lapply(matrices, function(own) own + diag(added, nrow(own))))
}

# 0 if it is no further below than rounding can move it, which is `rounding` times the square root
# of the size. The factorisation tells that in a fraction of the time.
least_eigenvalue <- function(block, rounding) {
  size <- nrow(block)
  tryCatch(
    {
      chol.default(block + diag(rounding * sqrt(size), size))
      0
    },
    error = function(condition) min(eigen(block, TRUE, only.values = TRUE)$values)
  )
}

subset_kinship <- function(kinship, rows) {
  old <- kinship$block[rows]
  kept <- split(places_within(kinship$block)[rows], old)
  matrices <- block_matrices(kinship)[sort(unique(old))]
  join_blocks(label_codes(old), Map(function(whole, kept) whole[kept, kept], matrices, kept))
}
