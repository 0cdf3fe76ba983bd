# Which columns of a table hold the IDs of its samples.

# read.table() turns a leading "#" into "X.".
id_column_kinds <- function(names) {
  toupper(sub("^(#|X[.])?([FIS]ID)$|.*", "\\2", names, ignore.case = TRUE, useBytes = TRUE))
}

is_id_name <- function(names) {
  owners <- "sample|subject|individual|participant|patient|person|animal"
  pattern <- paste0("^(#|x[.]|f[.])?([ei]?id|(", owners, ")[._ ]?id)$")
  grepl(pattern, names, ignore.case = TRUE, useBytes = TRUE)
}

is_plain_table <- function(x) {
  is.data.frame(x) || is.matrix(x) && !inherits(x, c("Surv", "Surv2"))
}

table_column <- function(table, k) {
  if (is.data.frame(table)) table[[k]] else table[, k]
}

# The IDs of the rows of the predictors, or NULL.
row_ids <- function(x) {
  if (inherits(x, "plink_fileset")) {
    ids <- new_ids(x$samples$iid, "samples", x$samples$fid, x$samples$sid)
    return(c(ids, chosen = if (is_subset(x)) TRUE))
  }
  if (inherits(x, "cross")) {
    column <- match("id", tolower(names(x[["pheno"]])))
    return(if (!is.na(column)) new_ids(x$pheno[[column]], "samples"))
  }
  named <- if (!is.null(dim(x))) name_ids(x)
  if (!is.data.frame(x) || identical(named$source, "names")) {
    return(named)
  }
  labelled <- is_id_name(names(x)) | nzchar(id_column_kinds(names(x)))
  attr(x, "row_ids") %||% id_columns(list2DF(as.list(x)[labelled]))$ids %||% named
}

# NULL, or the `ids` of a table and the numbers of the `columns` that hold them. `wanted` has the
# IDs of the predictors, if there are any.
id_columns <- function(table, wanted = NULL) {
  if (!is_plain_table(table)) {
    return(NULL)
  }
  names <- colnames(table) %||% character(ncol(table))
  kinds <- id_column_kinds(names)
  iid <- if ("IID" %in% kinds) match("IID", kinds) else column_of_samples(table, wanted, names)
  if (is.null(iid)) {
    return(NULL)
  }
  fid <- c(which(kinds == "FID"), if (iid == 2L && starts_with_fid(table, wanted, names)) 1L)
  part <- function(k) if (length(k) > 0L) table_column(table, k[1L])
  ids <- new_ids(part(iid), "column", part(fid), part(which(kinds == "SID")))
  is_copy <- function(k) {
    identical(id_text(part(k)[1L]), ids$iid[1L]) && identical(id_text(part(k)), ids$iid)
  }
  others <- Filter(function(k) is.atomic(part(k)) && is.null(dim(part(k))), seq_along(names)[-iid])
  copies <- if (!anyDuplicated(ids$iid)) Filter(is_copy, others)
  list(ids = ids, columns = unique(c(iid, fid, which(nzchar(kinds)), copies)))
}

could_be_ids <- function(column) {
  is.null(dim(column)) && (is.character(column) || is.factor(column) || is_integer64(column) ||
                             is.numeric(column) && is_whole(column[!is.na(column)]))
}

# The column that lists the `wanted` samples, whatever its name; or else one that is named as an ID
# and differs in every row.
column_of_samples <- function(table, wanted, names) {
  named <- is_id_name(names)
  # Any count could pass for such IDs.
  weak <- is.null(wanted) || wanted$source != "samples" && could_number_rows(wanted)
  shared <- numeric(length(names))
  for (k in if (weak) which(named) else seq_along(names)) {
    shared[k] <- samples_listed(table_column(table, k), wanted, named[k])
  }
  if (!any(shared > 0)) {
    all_differ <- function(column) could_be_ids(column) && !anyDuplicated(column)
    return(Find(function(k) all_differ(table_column(table, k)), which(named)))
  }
  best <- which(shared == max(shared))
  best <- if (any(named[best])) best[named[best]] else best
  listed <- function(k) id_text(table_column(table, k))
  if (length(best) > 1L && length(unique(lapply(best, listed))) > 1L) {
    abort(
      "The columns ", quoted(column_names(names, length(names))[best]), " of a table could each ",
      "hold the sample IDs. Name the one that does IID."
    )
  }
  best[1L]
}

# So many numbers can all be IDs by chance.
handful <- 8L

# How many of the `wanted` samples a column lists, or 0 if they are too few for a column of IDs.
# That takes most of them. A measure such as age can cover much of a range of numbers, but repeats
# its values and leaves gaps.
samples_listed <- function(column, wanted, named) {
  if (is.null(wanted) || !could_be_ids(column)) {
    return(0)
  }
  most <- min(length(column), length(unique(wanted$iid)))
  distinct <- unique(column[!is.na(column)])
  repeats <- length(distinct) < sum(!is.na(column))
  share <- if (is.numeric(column) && repeats) 0.9 else 0.5
  needed <- if (named) 0 else max(share * most, if (is.numeric(column)) handful)
  if (length(distinct) <= needed) {
    return(0)
  }
  keys <- shared_keys(new_ids(distinct, "column"), wanted)
  shared <- sum(keys$own %in% keys$wanted)
  if (shared > needed) shared else 0
}

# As in PLINK's files, when they are read without a header.
starts_with_fid <- function(table, wanted, names) {
  if (is.null(wanted$fid) || !grepl("^(V1|X1|fam.*|)$", names[1L], ignore.case = TRUE)) {
    return(FALSE)
  }
  listed <- sample_keys(id_text(table_column(table, 1L)), id_text(table_column(table, 2L)))
  any(listed %in% sample_keys(wanted$fid, wanted$iid))
}
