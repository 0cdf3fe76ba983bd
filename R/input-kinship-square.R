#' The forms of a kinship
#'
#' The argument `kinship` says how closely each two samples are related. Its scale does not
#' matter, so kinship coefficients and a genomic relationship matrix both serve. Read the file with
#' [read.table()] or [read.csv()], and pass the result. It is matched to the rows by ID if both
#' have IDs, and may then hold other samples too; see [sample_matching].
#'
#' @section A square table:
#' This is a matrix, a `Matrix` or a data frame, as from `plink2 --make-rel square`, GEMMA, TASSEL
#' or GAPIT. Its IDs may be row names, column names, a first column, or two first columns with the
#' FID and the IID. Names that R made up, such as `V1`, are no IDs. If both the rows and the
#' columns have IDs, they may be in different orders. One triangle may be left empty.
#'
#' @section A row for each two relatives:
#' This is a data frame with two columns of IDs and a value. The headers of KING's `.kin` and
#' `.kin0` files, of `plink2 --make-king-table` and of `plink --genome` are known. So are GCTA's
#' `.grm.gz` and `.grm.sp`, which number the samples: those must be in the order of `x`.
#' PLINK 2 starts its header with `#`, so read it with `header = TRUE, comment.char = ""`. KING's
#' estimates are far below 0 between ancestries, so keep only the pairs that are related.
#'
#' Two samples that are not listed together are unrelated. If the table lists no sample with
#' itself, the diagonal is 0.5 for kinship coefficients and otherwise 1, and a message says which.
#'
#' @section Negative eigenvalues:
#' A covariance has none, but missing calls, rounding and setting small values to 0 all leave some.
#' The size of the least one is then added to the diagonal, with a message. That changes no kinship
#' between two samples. You get a warning if it is more than 5% of the mean diagonal, and an error
#' if it is more than 25%.
#'
#' @name kinships
#' @examples
#' set.seed(1)
#' x <- matrix(rnorm(1200), 200, dimnames = list(paste0("s", 1:200), NULL))
#' y <- x[, 1] * x[, 2] + rep(rnorm(100), each = 2) + rnorm(200)
#' siblings <- data.frame(
#'   id1 = rownames(x)[c(TRUE, FALSE)], id2 = rownames(x)[c(FALSE, TRUE)], kinship = 0.25
#' )
#' screen_pairs(x, y, kinship = siblings, keep = 3, threads = 2)
NULL

# The `ids` of the rows or NULL, and as `values` a plain matrix, or a sparse one that stores both
# triangles and no zero. Without IDs, it may have column names that seem `made_up`.
square_kinship <- function(kinship) {
  sparse <- isS4(kinship) && methods::is(kinship, "sparseMatrix")
  if (!sparse && isS4(kinship) && methods::is(kinship, "Matrix")) {
    kinship <- as.matrix(kinship)
  }
  if (!sparse && !is_plain_table(kinship)) {
    abort(
      "`kinship` must be a numeric matrix, a Matrix or a data frame, not ", describe_class(kinship),
      ".", if (is.character(kinship)) " If that is a path, read the file with read.table() first."
    )
  }
  given <- if (sparse) {
    list(values = Matrix::drop0(as_general_sparse(kinship)), ids = name_ids(kinship))
  } else {
    split_kinship_ids(kinship)
  }
  given <- with_column_ids(given)
  if (nrow(given$values) != ncol(given$values)) {
    abort(
      "`kinship` must be square, but has ", counted(nrow(given$values), "row"), " and ",
      counted(ncol(given$values), "column"), ". Or give a row for each two relatives, as in ",
      "?kinships. Labels of families go to `groups`."
    )
  }
  if (!sparse) {
    given$values <- with_both_triangles(given$values)
  }
  given
}

split_kinship_ids <- function(table) {
  if (is.data.frame(table)) {
    table <- as.data.frame(table)
    # A separator at the end of each line gives an empty column.
    if (length(table) > nrow(table) && all(is.na(table[[length(table)]]))) {
      table[[length(table)]] <- NULL
    }
  }
  leading <- leading_id_columns(table)
  values <- if (length(leading) > 0L) table[, -leading, drop = FALSE] else table
  list(values = kinship_numbers(values), ids = kinship_row_ids(table, leading))
}

leading_id_columns <- function(table) {
  named <- which(nzchar(id_column_kinds(colnames(table))))
  if (length(named) > 0L) {
    return(named)
  }
  spare <- ncol(table) - nrow(table)
  leading <- if (spare %in% 1:2) seq_len(spare)
  lists_samples <- function() !anyDuplicated(table[, leading]) && could_be_ids(table[, spare])
  if (length(leading) > 0L && lists_samples()) leading
}

kinship_row_ids <- function(table, leading) {
  if (length(leading) == 0L) {
    ids <- name_ids(table)
    return(if (!identical(ids$source, "numbers") || !are_row_numbers(ids$iid, table)) ids)
  }
  last <- table[, max(leading)]
  if ("IID" %in% id_column_kinds(colnames(table))) {
    id_columns(table[, leading, drop = FALSE])$ids
  } else if (!(identical(colnames(table)[leading], "X") && are_row_numbers(last, table[-1L]))) {
    new_ids(last, "column", if (length(leading) == 2L) table[, 1L])
  }
}

# write.csv() numbers the rows of a matrix without names, and calls its columns V1, V2 and so on.
# A subset of such a frame keeps the numbers of both. pandas counts from 0.
are_row_numbers <- function(numbers, table) {
  identical(paste0("V", numbers), colnames(table)) || numbers[1L] %in% 0 && counts_up(numbers)
}

kinship_numbers <- function(table) {
  numeric <- if (is.data.frame(table)) vapply(table, is.numeric, NA) else is.numeric(table)
  values <- unclass(as.matrix(table))
  if (all(numeric)) {
    return(values)
  }
  cells <- if (is.data.frame(table)) unlist(lapply(table, as.character)) else as.character(values)
  cells <- trimws(cells)
  numbers <- parse_numbers(cells, decimal_mark(cells, otherwise = "."))
  stray <- which(is.na(numbers) & !is_missing_number(cells))[1L]
  if (!is.na(stray)) {
    at <- arrayInd(stray, dim(values))
    abort(
      "`kinship` must be a numeric matrix, but has ", quoted(cells[stray]), " in row ", at[1L], ".",
      if (at[1L] == 1L) {
        " If the file has a header, read it with `header = TRUE, comment.char = \"\"`."
      },
      " Labels of families go to `groups`."
    )
  }
  array(numbers, dim(values), dimnames(values))
}

# What read.table(), data.frame() and read_phenotypes() call columns that have no names.
are_made_up <- function(names) {
  numbers <- sub("^(V|X|PHENO|[.]{3})", "", names)
  !any(nzchar(names)) || all(numbers != names & grepl("^[0-9]+$", numbers)) &&
    (!startsWith(names[1L], "X") || counts_up(numbers))
}

# The columns' names are the IDs if the rows have none. Otherwise they give the columns' order.
with_column_ids <- function(given) {
  names <- colnames(given$values)
  if (is.null(names)) {
    return(given)
  }
  # R writes the ID 100000 as "1e+05", and reads that in a header as "X1e.05".
  short <- grep("^X[1-9][.0-9]*e[.][0-9]{2}$", names, useBytes = TRUE)
  names[short] <- paste0("X", id_text(sub("^X(.*)e[.]", "\\1e+", names[short])))
  if (!is.null(given$ids)) {
    return(with_ordered_columns(given, names))
  }
  given[[if (are_made_up(names)) "made_up" else "ids"]] <- new_ids(names, "names")
  given
}

with_ordered_columns <- function(given, names) {
  # A header keeps the leading zeros that a column of numbers loses.
  spelt <- if (given$ids$numeric) sub("^(X?)0+(?=[0-9]+$)", "\\1", names, perl = TRUE) else names
  keys <- shared_keys(new_ids(spelt, "names"), given$ids)
  places <- match(keys$wanted, keys$own)
  made_up <- are_made_up(names) || counts_up(names)
  if (identical(keys$own, keys$wanted) || made_up && !places_columns(places, given)) {
    return(given)
  }
  # read_phenotypes() gives an empty row to a sample that the file lacks.
  kept <- !is.na(places) | Matrix::rowSums(!is.na(given$values)) > 0
  if (anyNA(places[kept]) || anyDuplicated(places[kept])) {
    return(with_unmatched_columns(given, names))
  }
  list(values = given$values[kept, places[kept], drop = FALSE], ids = take_ids(given$ids, kept))
}

# X1, X2 and so on may be made up, or the IDs 1, 2 and so on. Only one order is symmetric.
places_columns <- function(places, given) {
  !anyNA(places) && !isSymmetric(unname(given$values), tol = 1e-4)
}

with_unmatched_columns <- function(given, names) {
  # read.table() makes repeated names differ.
  same <- identical(make.names(given$ids$iid, unique = TRUE), names)
  if (!same && length(names) == length(given$ids$iid)) {
    abort(
      "`kinship` is not symmetric: its row names differ from its column names. The rows are ",
      quoted(given$ids$iid, 3L), ", and the columns ", quoted(names, 3L), ". If they are the same ",
      "samples in the same order, give both the same names."
    )
  }
  given
}

# PLINK can write one triangle, and leave the other out or fill it with zeros.
with_both_triangles <- function(values) {
  if (nrow(values) < 3L) {
    return(values)
  }
  if (is_blank_side(values[1L, -1L], values[-1L, 1L])) {
    with_upper_triangle(values)
  } else if (is_blank_side(values[-1L, 1L], values[1L, -1L])) {
    with_upper_triangle(t(values))
  } else {
    values
  }
}

is_blank_side <- function(own, other) {
  all(is.na(own)) || all(own %in% 0) && isTRUE(mean(other != 0) > 0.5)
}

with_upper_triangle <- function(values) {
  upper <- upper.tri(values)
  if (all(values[upper] %in% c(0, NA))) replace(values, upper, t(values)[upper]) else values
}
