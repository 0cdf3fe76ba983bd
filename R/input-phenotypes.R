#' Read traits for the samples of a PLINK fileset
#'
#' Reads a text file of phenotypes or covariates and puts its rows in the
#' fileset's sample order. Rows are joined by ID, never by position. Samples
#' found on one side only are reported in a message; no match at all is an
#' error.
#'
#' @section Layout:
#' The separator is detected: tabs, runs of spaces, commas or semicolons.
#' Fields may be in double quotes, within one line. Blank lines, and comments
#' that start with `##` or with `#` and a space, are skipped. The file may be
#' UTF-8, UTF-16 or Latin-1, with any line ending.
#'
#' A header names the ID columns `FID` and `IID`, or only `IID`, in either case
#' and with or without a leading `#`. Joining by `IID` alone needs IIDs that are
#' unique in the fileset. Without such a header, the IDs are the first two
#' columns, or the first column if that matches more samples. A first line of
#' words above numbers still names the traits; otherwise they are called
#' `PHENO1`, `PHENO2` and so on.
#'
#' IDs are compared as text: `007` is not `7`, and `NA` is an ID like any other.
#'
#' @section Values:
#' An empty cell, `NA` and `-9` are missing. Among numbers, so are `NaN`, `N/A`,
#' `#N/A`, `NULL` and `.`, in either case. Numbers may have a decimal point or a
#' decimal comma, but no thousands separator.
#'
#' Values are not recoded. If 0 means missing in a case/control column, as it
#' does for PLINK, set it to `NA` yourself.
#'
#' A column of words stays text. So does a column of mostly numbers with an
#' entry that is not one, such as `<0.1`, or `1,234` where the comma may group
#' thousands. A warning then gives the line and the entry.
#'
#' @param file A single string: the path of the text file.
#' @param fileset A `plink_fileset` from [read_plink()].
#'
#' @return A data frame with one row per sample of `fileset`, in its order: the
#'   character columns `FID` and `IID`, then one numeric or character column per
#'   trait. A sample that the file lacks has `NA` for every trait.
#' @examples
#' bed <- system.file("extdata", "example.bed", package = "boltssi")
#' file <- system.file("extdata", "example-traits.txt", package = "boltssi")
#' traits <- read_phenotypes(file, read_plink(bed))
#' head(traits)
#' @export
read_phenotypes <- function(file, fileset) {
  if (!is.character(file) || length(file) != 1L || is.na(file)) {
    abort("`file` must be the path of one text file.")
  }
  check_fileset(fileset)
  samples <- fileset$samples
  table <- read_text_table(file, header = "[\\h\"#,;]*[FI]ID[\\h\",;]")
  table <- label_columns(table, samples, file)
  traits <- trait_columns(table$labels, file)
  rows <- match_samples(table, samples, file)
  mark <- table_decimal_mark(table$cells[, traits], table$separator)
  values <- lapply(traits, function(k) {
    cells <- table$cells[rows, k]
    parse_trait(cells, mark, table$labels[k], table$line[rows], file)
  })
  names(values) <- table$labels[traits]
  list2DF(c(list(FID = samples$fid, IID = samples$iid), values))
}

# Columns ----------------------------------------------------------------------

# Adds `labels`, in which the ID columns are "FID" and "IID", and drops the
# header from the rows.
label_columns <- function(table, samples, file) {
  filled <- colSums(table$cells != "") > 0L
  table$cells <- table$cells[, filled, drop = FALSE]
  first <- table$cells[1L, ]
  is_id <- grepl("^#?[FI]ID$", first, ignore.case = TRUE)
  labels <- replace(first, is_id, toupper(sub("^#", "", first[is_id])))
  if (!"IID" %in% labels) {
    return(infer_labels(table, samples, file))
  }
  table$labels <- labels
  # Joined files repeat their header.
  column <- match("IID", labels)
  drop_rows(table, table$cells[, column] == first[column])
}

infer_labels <- function(table, samples, file) {
  cells <- table$cells
  ids <- c("FID", "IID")
  if (starts_with_iid(cells, samples)) {
    inform("The first column of ", quoted(file), " is read as the IID.")
    ids <- "IID"
  }
  traits <- seq_len(ncol(cells))[-seq_along(ids)]
  named <- looks_like_header(cells, length(ids), samples)
  labels <- if (named) cells[1L, traits] else paste0("PHENO", seq_along(traits))
  table$labels <- c(ids, labels)[seq_len(ncol(cells))]
  drop_rows(table, named & seq_len(nrow(cells)) == 1L)
}

starts_with_iid <- function(cells, samples) {
  if (ncol(cells) < 2L || anyDuplicated(samples$iid)) {
    return(FALSE)
  }
  sum(samples$iid %in% cells[, 1L]) > sum(samples$iid %in% cells[, 2L])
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
  traits <- which(!labels %in% c("FID", "IID", ""))
  if (length(traits) == 0L) {
    abort(
      quoted(file), " has no trait columns. Write the IDs and then the ",
      "traits, separated by tabs, spaces, commas or semicolons."
    )
  }
  traits
}

# Rows -------------------------------------------------------------------------

# For each sample of the fileset, its row of the table or NA.
match_samples <- function(table, samples, file) {
  iid <- table$cells[, table$labels == "IID"]
  if ("FID" %in% table$labels) {
    found <- sample_keys(table$cells[, table$labels == "FID"], iid)
    wanted <- sample_keys(samples$fid, samples$iid)
  } else {
    check_iids_suffice(samples$iid, file)
    found <- iid
    wanted <- samples$iid
  }
  check_unique_samples(found, table$line, file)
  rows <- match(wanted, found)
  if (all(is.na(rows))) {
    abort_no_match(found, wanted, any(iid %in% samples$iid), file)
  }
  report_unmatched(wanted[is.na(rows)], setdiff(found, wanted), file)
  rows
}

check_iids_suffice <- function(iid, file) {
  if (anyDuplicated(iid)) {
    abort(
      quoted(file), " has no FID column, but the fileset has the IID ",
      quoted(iid[anyDuplicated(iid)]), " in several families. Add the FIDs."
    )
  }
}

abort_no_match <- function(found, wanted, iids_match, file) {
  if (length(found) == 0L) {
    abort("The file ", quoted(file), " has a header and nothing else.")
  }
  abort(
    "No sample in ", quoted(file), " is in the fileset. The file starts with ",
    quoted_samples(found[1L]), " and the fileset with ",
    quoted_samples(wanted[1L]), ". ",
    if (iids_match) {
      "The IIDs match but the FIDs do not: correct or remove the FID column."
    } else {
      "IDs must match as text, in columns headed FID and IID."
    }
  )
}

report_unmatched <- function(absent, unknown, file) {
  if (length(absent) > 0L) {
    inform(
      quoted(file), " lacks ", counted(length(absent), "sample"),
      " of the fileset, whose traits are NA: ", quoted_samples(absent), "."
    )
  }
  if (length(unknown) > 0L) {
    inform(
      "Ignored ", counted(length(unknown), "sample"), " of ", quoted(file),
      " that the fileset lacks: ", quoted_samples(unknown), "."
    )
  }
}

# Values -----------------------------------------------------------------------

is_missing_number <- function(cells) {
  pattern <- "^(|na|nan|#?n/a|null|[.])$"
  is.na(cells) | grepl(pattern, cells, ignore.case = TRUE, perl = TRUE)
}

# A number to a human reader, though perhaps grouped or with a unit sign.
looks_numeric <- function(cells) {
  decorated <- paste0(
    "^[-+(\u2212]?\\p{Sc}? ?-?\\d+(,\\d{2})*([,.' \u2019]\\d{3})*",
    "([.,]\\d+)? ?[%\\p{Sc}]?[-)]?$"
  )
  is_number(cells, ".,") | grepl(decorated, cells, perl = TRUE)
}

# Settles columns, such as one of "1,234" and "5", that cannot tell by
# themselves. Spreadsheets write semicolons where the comma is the decimal mark.
table_decimal_mark <- function(cells, separator) {
  commas <- separator == ";" && any(grepl("\\d,\\d", cells, perl = TRUE))
  decimal_mark(cells, otherwise = if (commas) "," else ".")
}

parse_trait <- function(cells, mark, label, line, file) {
  numbers <- parse_numbers(cells, decimal_mark(cells, otherwise = mark))
  absent <- is_missing_number(cells) | numbers %in% -9
  stray <- is.na(numbers) & !absent
  if (!any(stray)) {
    return(replace(numbers, absent, NA))
  }
  if (mean(looks_numeric(cells[!absent])) >= 0.5) {
    first <- which(stray)[which.min(line[stray])]
    warn(
      at_line(line[first], file), " has ", quoted(cells[first]), " in the ",
      "mostly numeric column ", quoted(label), ", which therefore stays ",
      "text. For numbers, correct ", counted(sum(stray), "such cell"),
      ": use one decimal mark, no thousands separators or units, and NA ",
      "for a missing value."
    )
  }
  replace(cells, cells %in% c("", "NA") | numbers %in% -9, NA)
}
