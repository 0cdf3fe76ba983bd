#' Turn genotype calls into allele counts
#'
#' The screens take a genotype as the number of copies of one allele: 0, 1 or 2,
#' or `NA` for a missing call. `as_genotypes()` makes such a matrix from letters,
#' from other numeric codings, or from a `SnpMatrix` of the package snpStats.
#' Without it, `"AG"` and `"GA"` would be different genotypes, and a missing code
#' such as -9 or `"NN"` would be a genotype too.
#'
#' @section Numbers:
#' One coding serves the whole matrix. It is 0/1/2 if that fits, and otherwise
#' -1/0/1 or 1/2/3, which a message reports. Any other value is an error, unless
#' you list it in `missing`. State `codes` where the values cannot tell, as for
#' a 1/2/3 coding in which 3 never occurs.
#'
#' @section Letters:
#' A call is two alleles in either order and either case: `"AG"`, `"A/G"`,
#' `"A|G"` or `"A G"`. With a separator, alleles may be longer (`"AT/A"`) or the
#' numbers of a VCF (`"0/1"`). A single letter is an IUPAC code, so `"A"` is
#' `"AA"` and `"R"` is `"AG"`. A column with more than two alleles is an error.
#'
#' The alleles `N`, `-`, `.` and `?` are missing, and so is `0` except in the
#' calls of a VCF. A call with a missing allele is missing, as are `""`, `"NA"`,
#' `"NC"` and `"-9"`.
#'
#' An insertion and a deletion may be `I` and `D`, or `+` and `-` with `0` for one of
#' each. Beside a single other allele, `-` is a deletion if some call has both, as in
#' `"AA"`, `"A-"` and `"--"`, and a message says so. Inbred lines have no such calls,
#' so set `deletions = TRUE` for them.
#'
#' The allele counted is the later of a column's two in the alphabet, or else `-`, so that
#' it does not depend on their frequencies. A column that shows only one allele is
#' all 0. In the calls of a VCF, allele 1 is always the one counted. To code new
#' samples like earlier ones, as prediction needs, pass the earlier result's
#' attribute `"counted"` as `counted`.
#'
#' @param x A matrix or data frame with a row for each sample and a column for
#'   each marker, or a `SnpMatrix`.
#' @param ... Not used. The later arguments must be named.
#' @param missing A vector of further values that mean a missing call, such as
#'   `-9` or `"failed"`.
#' @param codes `NULL`, or the three values that stand for 0, 1 and 2 copies, such
#'   as `c(1, 2, 3)` or `c("A", "H", "B")`.
#' @param counted For letters: `NULL`, or the allele to count in each column.
#'   If it has names, they are matched to the column names. A column whose
#'   entry is `NA` must show a single allele, and is all 0.
#' @param deletions For letters: `TRUE` if `-` is an allele in every column that has at
#'   most one other, `FALSE` if it is always missing, or `NULL` to tell from each column.
#'
#' @return An integer matrix of 0, 1, 2 and `NA`, with the row and column names
#'   of `x`. For letters, its attribute `"counted"` gives the allele counted in
#'   each column, or `NA` where there was only one.
#' @seealso [read_genotypes()] for genotypes in files.
#' @examples
#' calls <- cbind(rs1 = c("AA", "AG", "GA", "GG"), rs2 = c("C/T", "--", "T/T", "C/C"))
#' as_genotypes(calls)
#' as_genotypes(cbind(m1 = c(-1, 0, 1, -9)), missing = -9)
#' as_genotypes(cbind(m1 = c("A", "H", "B", "U")), codes = c("A", "H", "B"), missing = "U")
#' @export
as_genotypes <- function(x, ..., missing = NULL, codes = NULL, counted = NULL, deletions = NULL) {
  check_no_dots(...)
  check_coding_arguments(missing, codes)
  x <- as_call_matrix(x)
  # Each distinct value is decoded once.
  values <- unique(as.vector(x))
  index <- match(x, values)
  attributes(index) <- list(dim = dim(x), dimnames = dimnames(x))
  values <- tidy_codes(values)
  values[is_among(values, missing) | values %in% c("", "NA") & !is_among(values, codes)] <- NA
  if (is.null(codes) && !are_counts(values)) {
    return(count_alleles(index, values, counted, optional(check_flag, deletions, "deletions")))
  }
  if (!is.null(counted)) {
    abort("`counted` is for letter calls, and cannot be used with numbers or `codes`.")
  }
  index[] <- count_codes(values, codes, index)[index]
  index
}

check_coding_arguments <- function(missing, codes) {
  if (!is.null(missing) && !is.atomic(missing)) {
    abort("`missing` must be a vector of codes, not ", describe_class(missing), ".")
  }
  optional(check_codes, codes, missing)
}

check_codes <- function(codes, missing) {
  if (!is.atomic(codes) || length(codes) != 3L || anyNA(codes) || anyDuplicated(codes)) {
    abort("`codes` must be the three different values that stand for 0, 1 and 2 copies.")
  }
  if (any(is_among(codes, missing))) {
    abort(quoted(codes[is_among(codes, missing)]), " is in both `codes` and `missing`.")
  }
}

as_call_matrix <- function(x) {
  if (is_snp_matrix(x)) {
    return(snp_matrix_counts(x))
  }
  if (is.data.frame(x)) {
    x <- frame_of_calls(x)
  } else if (inherits(x, c("plink_fileset", "Matrix"))) {
    x <- as.matrix(x)
  }
  if (!is.matrix(x) || !mode(x) %in% c("numeric", "character", "logical")) {
    abort(
      "`x` must be a matrix or data frame of calls, or a SnpMatrix, not ", describe_class(x), ".",
      if (is.character(x) && length(x) == 1L) " Open a file with read_genotypes()."
    )
  }
  x
}

# as.matrix() would pad the numbers in a frame that also has text.
frame_of_calls <- function(x) {
  flat <- vapply(x, function(column) is.atomic(column) && is.null(dim(column)), NA)
  if (!all(flat)) {
    abort("Column ", quoted(names(x)[!flat][1L]), " of `x` is not a vector of calls.")
  }
  columns <- lapply(x, function(column) {
    if (is.numeric(column) && !is.object(column)) column else as.character(column)
  })
  calls <- unlist(columns, use.names = FALSE) %||% integer()
  matrix(calls, nrow(x), ncol(x), dimnames = list(row_labels(x), names(x)))
}

# Codes are compared as text, in which 1, "1" and " 1.0" are the same.
tidy_codes <- function(values) {
  text <- sub("^(-?[0-9]+)[.]0+$", "\\1", trimws(enc2utf8(as.character(values))))
  replace(text, is.na(values), NA)
}

is_among <- function(values, codes) {
  tidy_codes(values) %in% tidy_codes(codes)
}

# "11", "12" and "22" are pairs of alleles, but 99 beside 0, 1 and 2 is a stray code.
are_counts <- function(values) {
  values <- values[!is.na(values)]
  are_pairs <- all(grepl("^([1-4]{2}|00?)$", values)) && any(nchar(values) == 2L)
  all(is_number(values)) && !are_pairs
}

count_codes <- function(values, codes, index) {
  codings <- if (is.null(codes)) list(0:2, -1:1, 1:3) else list(codes)
  strays <- lapply(codings, function(coding) which(!is.na(values) & !is_among(values, coding)))
  best <- which.min(lengths(strays))
  coding <- paste(codings[[best]], collapse = "/")
  if (length(strays[[best]]) > 0L) {
    abort(
      locate_call(index, strays[[best]][1L], values), ", which is not in the coding ", coding,
      ". List it in `missing` if it marks a missing call, or state the `codes`. Dosages need ",
      "no conversion."
    )
  }
  if (best > 1L) {
    inform(
      "Read ", coding, " as 0/1/2 copies. If ", c(-1L, 3L)[best - 1L], " marks a missing call, ",
      "list it in `missing`."
    )
  }
  match(values, tidy_codes(codings[[best]])) - 1L
}
