# Calls in letters become counts of one allele. `index` is a matrix of places in `calls`,
# the distinct values.

# HapMap files add I and D, or + and -, for an insertion and a deletion.
iupac_calls <- c(
  A = "AA", C = "CC", G = "GG", T = "TT", R = "AG", Y = "CT", S = "CG", W = "AT", K = "GT",
  M = "AC", N = "NN", "." = "NN", "?" = "NN", "0" = "NN", I = "II", D = "DD", "+" = "++", "-" = "--"
)

count_alleles <- function(index, calls, counted, deletions) {
  alleles <- split_calls(calls, index)
  counted <- align_counted(counted, index)
  known <- sort(unique(c(alleles)), method = "radix")
  # A deletion comes last, and so is counted: `counted` then tells later calls that it is an allele.
  known <- known[order(known == "-")]
  if (is.null(counted) && "0" %in% known) {
    counted <- rep("1", ncol(index))
  }
  chosen <- rep(NA_character_, ncol(index))
  counts <- index
  half <- 0
  for (k in seq_len(ncol(index))) {
    used <- unique(index[, k])
    place <- match(index[, k], used)
    own <- settle_dashes(alleles[used, , drop = FALSE], calls[used], counted[k], deletions)
    lacking <- rowSums(is.na(own))
    half <- half + sum(tabulate(place, length(used))[lacking == 1L])
    chosen[k] <- choose_allele(known[known %in% own[lacking == 0L, ]], counted[k], index, k)
    copies <- (own[, 1L] %in% chosen[k]) + (own[, 2L] %in% chosen[k])
    counts[, k] <- replace(copies, lacking > 0L, NA)[place]
  }
  report_alleles(half, if (is.null(counted)) chosen, deletions)
  structure(counts, counted = stats::setNames(chosen, colnames(index)))
}

# `chosen` has the counted alleles, unless the user gave them.
report_alleles <- function(half, chosen, deletions) {
  if (half > 0L) {
    inform("Read ", counted(half, "call"), " with one missing allele as missing.")
  }
  if ("-" %in% chosen && is.null(deletions)) {
    inform(
      "Read \"-\" as a deletion in ", counted(sum(chosen %in% "-"), "column"), ". If it marks a ",
      "missing allele, set `deletions = FALSE`."
    )
  }
  if (anyNA(chosen)) {
    inform(
      "A single allele or none occurs in ", counted(sum(is.na(chosen)), "column"), ", whose calls ",
      "are all 0. To code these samples like earlier ones, pass `counted`."
    )
  }
}

# The `alleles` of one column's `calls`, in which "-" is either a deletion or else missing.
settle_dashes <- function(alleles, calls, counted, deletions) {
  dashes <- alleles %in% "-"
  others <- unique(alleles[!dashes & !is.na(alleles)])
  if (identical(others, "+")) {
    # HapMap's code for one of each.
    alleles[calls %in% "0", ] <- rep(c("+", "-"), each = sum(calls %in% "0"))
  }
  paired <- any(xor(alleles[, 1L] == "-", alleles[, 2L] == "-"), na.rm = TRUE)
  deletion <- deletions %||% (paired || "+" %in% others || "-" %in% counted)
  if (deletion && length(others) <= 1L) alleles else replace(alleles, alleles %in% "-", NA)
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
  allele <- "([ACGTBDIN0-4.?+-])"
  text <- sub(paste0("^", allele, allele, "$"), "\\1/\\2", text)
  pattern <- "^([A-Z]+|[0-9]+|[.?*+-])[/|: _]([A-Z]+|[0-9]+|[.?*+-])$"
  unknown <- which(!grepl(pattern, text, perl = TRUE))
  if (length(unknown) > 0L) {
    abort(
      locate_call(index, unknown[1L], calls), ", which is not a call such as \"AG\", \"A/G\" or ",
      "an IUPAC letter. List it in `missing`, state the `codes`, or leave the column out."
    )
  }
  alleles <- cbind(sub(pattern, "\\1", text, perl = TRUE), sub(pattern, "\\2", text, perl = TRUE))
  replace(alleles, alleles %in% c("N", ".", "?", if (!numbered) "0"), NA)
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
