# Calls in letters become counts of one allele. `index` is a matrix of places in `calls`,
# the distinct values.

iupac_calls <- c(
  A = "AA", C = "CC", G = "GG", T = "TT", R = "AG", Y = "CT", S = "CG", W = "AT", K = "GT",
  M = "AC", N = "NN", "-" = "NN", "." = "NN", "?" = "NN", "0" = "NN"
)

count_alleles <- function(index, calls, counted) {
  alleles <- split_calls(calls, index)
  counted <- align_counted(counted, index)
  half <- sum(tabulate(index, length(calls))[rowSums(is.na(alleles)) == 1L])
  if (half > 0L) {
    inform("Read ", counted(half, "call"), " with one missing allele as missing.")
  }
  alleles[rowSums(is.na(alleles)) > 0L, ] <- NA
  known <- sort(unique(c(alleles)), method = "radix")
  if (is.null(counted) && "0" %in% known) {
    counted <- rep("1", ncol(index))
  }
  chosen <- rep(NA_character_, ncol(index))
  counts <- index
  for (k in seq_len(ncol(index))) {
    column <- index[, k]
    used <- unique(column)
    chosen[k] <- choose_allele(known[known %in% alleles[used, ]], counted[k], index, k)
    copies <- (alleles[used, 1L] %in% chosen[k]) + (alleles[used, 2L] %in% chosen[k])
    counts[, k] <- replace(copies, is.na(alleles[used, 1L]), NA)[match(column, used)]
  }
  if (is.null(counted) && anyNA(chosen)) {
    inform(
      "A single allele or none occurs in ", counted(sum(is.na(chosen)), "column"), ", whose calls ",
      "are all 0. To code these samples like earlier ones, pass `counted`."
    )
  }
  structure(counts, counted = stats::setNames(chosen, colnames(index)))
}

# A row of two alleles for each call, with NA for a missing one.
split_calls <- function(calls, index) {
  text <- chartr("a-z", "A-Z", calls)
  text[is.na(text) | text %in% c("NA", "N/A", "NC", "-9")] <- "N"
  # A VCF numbers its alleles from 0, where a .ped file has 0 for a missing one.
  numbered <- any(grepl("^0[/|][0-9.]|^[0-9.][/|]0$", text)) &&
    !any(grepl("[A-MO-Z]", text, perl = TRUE))
  if (numbered) {
    text <- sub("^([0-9])$", "\\1/\\1", text)
  }
  single <- text %in% names(iupac_calls)
  text[single] <- iupac_calls[text[single]]
  allele <- "([ACGTBDIN0-4.?-])"
  text <- sub(paste0("^", allele, allele, "$"), "\\1/\\2", text)
  pattern <- "^([A-Z]+|[0-9]+|[.?*-])[/|: _]([A-Z]+|[0-9]+|[.?*-])$"
  unknown <- which(!grepl(pattern, text, perl = TRUE))
  if (length(unknown) > 0L) {
    abort(
      locate_call(index, unknown[1L], calls), ", which is not a call such as \"AG\", \"A/G\" or ",
      "an IUPAC letter. List it in `missing`, state the `codes`, or leave the column out."
    )
  }
  alleles <- cbind(sub(pattern, "\\1", text, perl = TRUE), sub(pattern, "\\2", text, perl = TRUE))
  replace(alleles, alleles %in% c("N", "-", ".", "?", if (!numbered) "0"), NA)
}

# `found` holds the alleles of column `k`, in order, and `wanted` may be NULL.
choose_allele <- function(found, wanted, index, k) {
  has <- function() paste0(describe_column(index, k), " has the alleles ", quoted(found))
  if (length(found) > 2L) {
    abort(has(), ". A marker may have two: leave it out, or list its stray calls in `missing`.")
  }
  if (length(found) == 2L && !is.null(wanted) && !wanted %in% found) {
    abort(has(), ", but `counted` gives ", quoted(wanted), ". Name one of them.")
  }
  wanted %||% found[2L]
}

align_counted <- function(counted, index) {
  if (is.null(counted)) {
    return(NULL)
  }
  by_name <- !is.null(names(counted)) && !is.null(colnames(index)) &&
    !identical(names(counted), colnames(index))
  if (!is.character(counted) || !by_name && length(counted) != ncol(index)) {
    abort("`counted` must give an allele for each of the ", counted(ncol(index), "column"), ".")
  }
  if (by_name) {
    labels <- names(counted)
    unclear <- setdiff(colnames(index), setdiff(labels, labels[duplicated(labels)]))
    if (length(unclear) > 0L) {
      abort("`counted` must have exactly one allele for ", quoted(unclear), ".")
    }
    counted <- counted[colnames(index)]
  }
  chartr("a-z", "A-Z", unname(counted))
}

describe_column <- function(index, k) {
  paste("Column", if (is.null(colnames(index))) k else quoted(colnames(index)[k]), "of `x`")
}

locate_call <- function(index, place, calls) {
  cell <- arrayInd(match(place, index), dim(index))
  paste0(describe_column(index, cell[2L]), " has ", quoted(calls[place]), " in row ", cell[1L])
}
