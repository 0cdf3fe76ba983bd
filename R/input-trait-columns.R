# Which columns of a file of traits hold the IDs, and what the others are called.

# A line for each record, with or without a header. R's row names may come first.
traits_format <- function() {
  named <- "[\\h\"#,;]*(?:[FI]ID[\\h\",;]|(?:E?ID|sample(?:[._]?id)?)[\\t\",;])"
  unnamed <- "(?:\"\")?(?:[\\t,;]\"?[a-z][^\\t,;\\n]*)+\\n"
  header <- paste0("(?:", named, "|", unnamed, ")")
  new_text_format(header, row_names = TRUE)
}

# Adds `labels`, in which the ID columns are "FID", "IID" and "SID", and drops the
# header from the rows.
label_columns <- function(table, samples, file) {
  filled <- colSums(table$cells != "") > 0L
  table$cells <- table$cells[, filled, drop = FALSE]
  first <- table$cells[1L, ]
  if (grepl("^ID(_?1)?$", first[1L], ignore.case = TRUE) && has_column_types(table$cells)) {
    labels <- sample_file_labels(table$cells)
    table$labels <- ifelse(labels %in% c("FID", "IID"), labels, first)
    return(drop_rows(table, seq_along(table$line) <= 2L))
  }
  is_id <- grepl("^#?[FI]ID$", first, ignore.case = TRUE)
  is_id <- is_id | toupper(first) == "SID" & c(FALSE, is_id[-length(is_id)])
  labels <- replace(first, is_id, toupper(sub("^#", "", first[is_id])))
  if (!"IID" %in% labels) {
    labels <- header_with_ids(table$cells, samples, file)
  }
  check_short_header(table, labels, samples, file)
  if (is.null(labels)) {
    return(infer_labels(table, samples, file))
  }
  table$labels <- labels
  # Joined files repeat their header.
  column <- match("IID", labels)
  again <- table$cells[, column] == first[column] & nzchar(first[column])
  drop_rows(table, replace(again, 1L, TRUE))
}

is_id_heading <- function(names) {
  is_id_name(names) | grepl("^(sample|taxa|accession)$", names, ignore.case = TRUE)
}

# The header, with "IID" and "FID" for the columns that hold those under other names or none. NULL
# if the first line does not say, which leaves the first one or two columns.
header_with_ids <- function(cells, samples, file) {
  labels <- cells[1L, ]
  body <- cells[-1L, , drop = FALSE]
  listed <- vapply(seq_along(labels), function(k) sum(samples$iid %in% body[, k]), 1L)
  iid <- heading_of_ids(labels, listed, body, nrow(samples))
  if (is.na(iid) || labels[iid] %in% samples$iid) {
    return(NULL)
  }
  if (labels[iid] == "" && counts_up(body[, iid]) && !counts_up(samples$iid)) {
    warn(
      "The first column of ", quoted(file), " has no name and counts the rows, but is read as the ",
      "IID. If it holds mere row numbers, add the IDs in a column IID."
    )
  }
  fid <- c(which(toupper(labels) %in% c("FID", "#FID")), family_column(labels, body, iid, samples))
  replace(replace(labels, utils::head(fid, 1L), "FID"), iid, "IID")
}

# `listed` counts the samples in each column. Where IDs are numbers, so can a trait by chance.
heading_of_ids <- function(labels, listed, body, count) {
  named <- is_id_heading(labels) & listed > 0L
  if (any(named)) {
    return(which.max(listed * named))
  }
  most <- listed > min(nrow(body), count) / 2 & listed == max(listed)
  if (labels[1L] == "") {
    others <- which(most)[which(most) > 1L]
    return(if (length(others) > 0L && (!most[1L] || counts_up(body[, 1L]))) others[1L] else 1L)
  }
  worded <- !any(looks_numeric(labels))
  if (worded && !any(most[1:2])) which(most)[1L] else NA
}

# As in PLINK's files, the FID comes just before the IID.
family_column <- function(labels, body, iid, samples) {
  before <- iid - 1L
  if (before == 0L || labels[before] == "" || any(labels[seq_len(before - 1L)] != "")) {
    return(NULL)
  }
  agree <- any(sample_keys(body[, before], body[, iid]) %in% sample_keys(samples$fid, samples$iid))
  if (agree || grepl("^fam", labels[before], ignore.case = TRUE)) before
}

# A header is also one field short if it has lost a name, or the lines have a decimal comma.
check_short_header <- function(table, labels, samples, file) {
  if (!table$short) {
    return()
  }
  listed <- function(k) sum(samples$iid %in% table$cells[-1L, k])
  named <- which(is_id_heading(table$cells[1L, ]))[1L]
  shifted <- !is.na(named) && listed(named) < listed(named - 1L)
  if (is.null(labels) || shifted && !counts_up(table$cells[-1L, named - 1L])) {
    abort(
      at_line(table$line[1L], file), " has ", counted(ncol(table$cells) - 1L, "field"),
      " instead of ", ncol(table$cells), ". Give every column a name."
    )
  }
}

infer_labels <- function(table, samples, file) {
  cells <- table$cells
  ids <- c("FID", "IID")
  if (starts_with_iid(cells, samples, file)) {
    inform("The first column of ", quoted(file), " is read as the IID.")
    ids <- "IID"
  }
  traits <- seq_len(ncol(cells))[-seq_along(ids)]
  named <- looks_like_header(cells, length(ids), samples)
  labels <- if (named) cells[1L, traits] else paste0("PHENO", seq_along(traits))
  table$labels <- c(ids, labels)[seq_len(ncol(cells))]
  drop_rows(table, named & seq_len(nrow(cells)) == 1L)
}

looks_like_header <- function(cells, iid, samples) {
  if (ncol(cells) <= iid || cells[1L, iid] %in% samples$iid) {
    return(FALSE)
  }
  first <- cells[1L, ]
  !any(looks_numeric(first) | is_missing_number(first)) &&
    any(looks_numeric(cells[-1L, -seq_len(iid)]))
}

trait_columns <- function(labels, file) {
  repeated <- labels[duplicated(labels) & nzchar(labels)]
  if (length(repeated) > 0L) {
    abort(
      "The header of ", quoted(file), " repeats ", quoted(unique(repeated)),
      ". Give each column its own name."
    )
  }
  # R and pandas write their row names in a first column without a name.
  unnamed <- setdiff(which(labels == ""), 1L)
  if (length(unnamed) > 0L) {
    abort(
      "The header of ", quoted(file), " has no name for the column after ",
      quoted(labels[unnamed[1L] - 1L]), ". Name it or remove it."
    )
  }
  traits <- which(!labels %in% c("FID", "IID", "SID", ""))
  if (length(traits) == 0L) {
    abort(
      quoted(file), " has no trait columns. Write the IDs and then the ",
      "traits, separated by tabs, spaces, commas or semicolons."
    )
  }
  traits
}
