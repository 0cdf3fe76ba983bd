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
#' and with or without a leading `#`. The IID may also be a column such as `id` or `eid`, any later
#' column that lists most of the samples, or the row names that [write.csv()] and [write.table()]
#' save. An Oxford `.sample` file is read too. Otherwise the first two columns are the
#' FID and the IID, as for PLINK. The first column alone is the IID only if it
#' matches the fileset and the second is plainly a trait. A file that could be
#' read either way is refused. A first line of words above numbers still names
#' the traits; otherwise they are called `PHENO1`, `PHENO2` and so on.
#'
#' Without an `FID` column, an IID that several families share is that of family `0`,
#' as in PLINK 2, and otherwise an error. An `SID` column after the `IID` tells apart the
#' samples of one individual. It is used if the fileset has SIDs too; a file without it
#' gives all of an individual's samples the same values.
#'
#' If every FID of the fileset is `0`, as for a VCF, and none of the file's is,
#' the rows are joined by IID. IDs are compared as text: `007` is not `7`, and
#' `NA` is an ID like any other.
#'
#' @section Several records for a sample:
#' A sample may be on several lines, as when a line of plants was measured twice. The result then
#' has a row for each record, and a message says so. If fewer than half of the samples repeat, it
#' is a warning. Pass the trait with its ID columns as `y`, as [sample_matching] describes.
#'
#' If the fileset itself repeats a sample, after [subset()][subset.plink_fileset], the file must
#' have one record for it or as many as the fileset.
#'
#' @section Values:
#' An empty cell, `NA`, `-9` and PLINK 2's `NONE` are missing. Among numbers, so
#' are `NaN`, `N/A`, `#N/A`, `NULL` and `.`, in either case. Numbers may have a
#' decimal point or a decimal comma, but no thousands separator.
#'
#' Values are not recoded. A column of 0, 1 and 2 gets a warning, because PLINK
#' would read it as a case/control status in which 0 is missing. If it is one,
#' set the zeros to `NA` yourself.
#'
#' A column of words stays text. So does a column of mostly numbers with an
#' entry that is not one, such as `<0.1`, or `1,234` where the comma may group
#' thousands. A warning then gives the line and the entry.
#'
#' @param file A single string: the path of the text file.
#' @param fileset A `plink_fileset` from [read_plink()] or [read_genotypes()].
#'
#' @return A data frame with one row per sample of `fileset` or per record, in the
#'   fileset's order. It has the character columns `FID`, `IID` and, if the fileset has it, `SID`,
#'   then one numeric or character column per trait.
#'   A sample that the file lacks has `NA` for every trait.
#' @seealso [sample_matching] for how to pass the result to a search.
#' @examples
#' bed <- system.file("extdata", "example.bed", package = "boltssi")
#' file <- system.file("extdata", "example-traits.txt", package = "boltssi")
#' traits <- read_phenotypes(file, read_plink(bed))
#' head(traits)
#' @export
read_phenotypes <- function(file, fileset) {
  if (!is.character(file) || length(file) != 1L || is.na(file)) {
    abort("`file` must be the path of one text file, not ", describe_class(file), ".")
  }
  check_fileset(fileset)
  samples <- distinct_samples(fileset)
  table <- label_columns(read_text_table(file, traits_format()), samples, file)
  traits <- trait_columns(table$labels, file)
  joined <- match_samples(table, fileset, file)
  rows <- joined$rows
  mark <- table_decimal_mark(table$cells[, traits], table$separator)
  values <- lapply(traits, function(k) {
    cells <- table$cells[rows, k]
    parse_trait(cells, mark, table$labels[k], table$line[rows], file)
  })
  names(values) <- table$labels[traits]
  check_status_zeros(values, file)
  samples <- take_rows(fileset$samples, joined$samples)
  ids <- list(FID = samples$fid, IID = samples$iid)
  ids$SID <- samples$sid
  list2DF(c(ids, values))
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
  replace(cells, cells %in% c("", "NA", "NONE") | numbers %in% -9, NA)
}

# PLINK takes such a column for a status, but it may as well be a count or a genotype.
check_status_zeros <- function(values, file) {
  like_status <- function(x) is.numeric(x) && setequal(x[!is.na(x)], 0:2)
  suspects <- names(Filter(like_status, values))
  if (length(suspects) > 0L) {
    warn(
      "In ", quoted(file), ", only 0, 1 and 2 occur in ", quoted(suspects), ". PLINK reads ",
      "such a column as 1 = control, 2 = case and 0 = missing, but here 0 is kept as a ",
      "value. If it means missing, use replace(y, y == 0, NA), or write NA in the file."
    )
  }
}
