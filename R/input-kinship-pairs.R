# A kinship that is given as a table with a row for each two relatives.

# Whether a table is such a list, and not a square with or without columns of IDs.
lists_pairs <- function(kinship) {
  is_plain_table(kinship) && ncol(kinship) >= 3L && !is.null(pair_layout(kinship))
}

# The columns of the `iids`, of any `fids`, and of the `value`; or NULL.
pair_layout <- function(table) {
  names <- toupper(sub("^(#|X[.])", "", colnames(table), useBytes = TRUE))
  find <- function(pattern) grep(pattern, names, useBytes = TRUE)
  iids <- find("^I?ID[._]?[12]$")
  value <- c(find("^(KINSHIP|KIN|PI_HAT|RELATEDNESS_(PHI|AJK))$"), find("^PROPIBD$"))[1L]
  if (length(iids) == 2L && !is.na(value)) {
    fids <- find("^FID[._]?[12]?$")
    return(list(iids = iids, fids = if (length(fids) > 0L) rep_len(fids, 2L), value = value))
  }
  squarish <- (ncol(table) - nrow(table)) %in% 0:2 && is.numeric(table_column(table, 2L))
  if (!squarish && !"IID" %in% names) unlabelled_layout(table, value)
}

# Two IDs and a value. GCTA puts a count of markers between them, and there may be FIDs too.
unlabelled_layout <- function(table, value) {
  width <- ncol(table)
  if (width > 5L && is.na(value)) {
    return(NULL)
  }
  families <- width == 5L && is.na(value)
  iids <- if (families) c(2L, 4L) else 1:2
  if (all(vapply(iids, function(k) could_be_ids(table_column(table, k)), NA))) {
    list(
      iids = iids, fids = if (families) c(1L, 3L), value = if (is.na(value)) width else value,
      numbered = width == 4L && is.na(value) || identical(colnames(table)[1:2], c("i", "j"))
    )
  }
}

# As square_kinship(). `wanted` has the IDs of the predictors, and `height` counts their rows.
pairs_kinship <- function(table, wanted, height) {
  layout <- pair_layout(table)
  values <- pair_values(table, layout$value)
  stacked <- function(columns) {
    if (!is.null(columns)) unlist(lapply(columns, function(k) id_text(table_column(table, k))))
  }
  listed <- new_ids(stacked(layout$iids), "column", stacked(layout$fids))
  listed$numeric <- is.numeric(table_column(table, layout$iids[1L]))
  samples <- pair_samples(listed, wanted, height, isTRUE(layout$numbered))
  sides <- split(samples$places, rep(1:2, each = length(values)))
  entries <- list(i = do.call(pmin, sides), j = do.call(pmax, sides), x = values)
  entries <- take_rows(entries, distinct_pairs(entries, listed$iid))
  if (!any(entries$i == entries$j)) {
    samples <- with_unlisted_samples(samples, wanted)
    own <- seq_len(samples$count)
    diagonal <- rep(implied_diagonal(table, layout$value, values), length(own))
    entries <- stack_rows(list(entries, list(i = own, j = own, x = diagonal)))
  } else if (sum(entries$i == entries$j) < samples$count) {
    abort(
      "`kinship` lists only ", with_commas(sum(entries$i == entries$j)), " of its ",
      counted(samples$count, "sample"), " with themselves. Give that row for all, or for none."
    )
  }
  values <- Matrix::sparseMatrix(
    entries$i, entries$j,
    x = entries$x, dims = rep(samples$count, 2L), symmetric = TRUE
  )
  list(values = Matrix::drop0(as_general_sparse(values)), ids = samples$ids)
}

pair_values <- function(table, column) {
  if (nrow(table) == 0L) {
    abort("`kinship` lists no relatives. If there are none, leave it out.")
  }
  c(kinship_numbers(as.data.frame(table)[column]))
}

# The `count` of samples, their `ids`, and the `places` among them of those `listed`. Samples that
# are numbered from 0 or 1, in the order of the predictors, have no IDs.
pair_samples <- function(listed, wanted, height, numbered) {
  keys <- sample_keys(listed$fid, listed$iid)
  ids <- take_ids(listed, !duplicated(keys))
  known <- !is.null(wanted) && !are_positions(wanted)
  shared <- if (known) shared_keys(ids, wanted)
  places <- numbered_places(listed, height)
  if (!is.null(places) && (numbered || !known || !all(shared$own %in% shared$wanted))) {
    if (known) {
      inform("`kinship` numbers its samples, so they are taken to be in the order of `x`.")
    }
    return(list(count = height, places = places))
  }
  check_pairs_named(ids, shared, numbered && listed$numeric, height)
  list(count = length(ids$iid), ids = ids, places = match(keys, unique(keys)))
}

numbered_places <- function(listed, height) {
  numbers <- if (listed$numeric) as.numeric(listed$iid)
  places <- numbers + (0 %in% numbers)
  if (listed$numeric && all(places %in% seq_len(height))) places
}

# The order of such a table says nothing, so it cannot be paired by position.
check_pairs_named <- function(ids, shared, numbered, height) {
  if (numbered && could_number_rows(ids)) {
    abort(
      "`kinship` numbers ", counted(length(ids$iid), "sample"), ", but `x` has ",
      counted(height, "row"), ". Give three columns: the two samples' IDs and the value."
    )
  }
  if (is.null(shared)) {
    abort(
      "`kinship` lists its pairs by ID, but the rows of `x` have no IDs. Give them as row names ",
      "that are text."
    )
  }
  if (!any(shared$own %in% shared$wanted)) {
    report_no_shared_id(shared, FALSE, "kinship", "x")
  }
}

# The rows that list a pair for the first time. Any later one must agree.
distinct_pairs <- function(entries, names) {
  keys <- pair_keys(entries)
  first <- match(keys, keys)
  slack <- 1e-6 * max(abs(entries$x), 0, na.rm = TRUE)
  odd <- which(abs(entries$x - entries$x[first]) > slack)[1L]
  if (!is.na(odd)) {
    abort(
      "`kinship` has both ", format(entries$x[first[odd]]), " and ", format(entries$x[odd]),
      " for ", quoted(names[odd]), " with ", quoted(names[odd + length(keys)]), ", in rows ",
      first[odd], " and ", odd, ". Give each pair one value."
    )
  }
  which(first == seq_along(first))
}

# A table of relatives alone leaves out those who have none.
with_unlisted_samples <- function(samples, wanted) {
  if (is.null(samples$ids)) {
    return(samples)
  }
  keys <- shared_keys(samples$ids, wanted)
  check_families_apart(keys, wanted, "kinship", "x")
  absent <- which(!keys$wanted %in% keys$own & !duplicated(keys$wanted))
  if (length(absent) > 0L) {
    inform(
      "`kinship` does not list ", counted(length(absent), "sample"), " of `x`, taken as ",
      "unrelated to all: ", quoted(wanted$iid[absent]), "."
    )
  }
  # All take the IDs of `x`, which may be spelt in another way. The others can match none.
  rows <- c(match(keys$own, keys$wanted), absent)
  samples$ids <- replace(take_ids(wanted, rows), "sid", list(NULL))
  samples$ids$iid[is.na(rows)] <- paste0("\n", which(is.na(rows)))
  samples$count <- length(rows)
  samples
}

# A kinship coefficient is 0.5 for oneself and 0.25 for a sibling, and a relationship twice that.
# Programs that give IBS0 write the former, but a user's "kinship" may be either. A diagonal that
# is off by a constant only moves variance to or from the noise.
implied_diagonal <- function(table, column, values) {
  names <- toupper(colnames(table))
  named <- isTRUE(grepl("KIN|PHI", names[column], useBytes = TRUE))
  halved <- named && ("IBS0" %in% names || max(values, 0, na.rm = TRUE) < 0.354)
  diagonal <- if (halved) 0.5 else 1
  inform("`kinship` lists no sample with itself, so its diagonal is taken as ", diagonal, ".")
  diagonal
}
