# How genotypes in a matrix or frame are coded, and whether a code for a missing call is
# about to be analysed as a value.

# The values of the two homozygotes: 0/1 for haploid or inbred lines, then 0/1/2, -1/0/1 and
# 1/2/3. Of those that cover the most columns, the first is taken.
genotype_codings <- list(c(0, 1), c(0, 2), c(-1, 1), c(1, 3))

# Warns of suspect codes, and returns the coding by which `min_maf` counts alleles.
inspect_genotypes <- function(data, min_maf, runner) {
  if (!is.null(data$loci)) {
    return(c(0, 2))
  }
  spans <- run_task(spans_task(data), runner, "Reading")
  covers <- lapply(genotype_codings, function(coding) {
    which(spans$least >= coding[1L] & spans$greatest <= coding[2L])
  })
  best <- which.max(lengths(covers))
  calls <- which(is_letter_calls(data$labels[seq_len(data$x_width)]))
  check_number_codes(spans, data)
  check_letter_codes(calls, data)
  if (min_maf > 0) {
    check_countable(length(covers[[best]]), calls, data)
    if (best != 2L && length(covers[[best]]) > 0L) {
      inform(
        "`min_maf` takes ", paste(genotype_codings[[best]], collapse = " and "),
        " as the values of the two homozygotes."
      )
    }
  }
  genotype_codings[[best]]
}

check_countable <- function(markers, calls, data) {
  if (length(calls) > 0L || markers == 0L) {
    warn(
      "`min_maf` skips only genotypes that are numbers: 0/1/2, -1/0/1, 1/2/3 or 0/1. ",
      if (length(calls) > 0L) {
        paste0("Column ", quoted(data$names[calls[1L]]), " of `x` holds letters. ")
      } else {
        "No column of `x` is coded so. "
      },
      "Convert the genotypes with as_genotypes(), or leave `min_maf` out."
    )
  }
}

# Only where most numeric columns look like genotypes: elsewhere a 9 is just a 9.
check_number_codes <- function(spans, data) {
  numbers <- sum(!data$categorical[seq_len(data$x_width)])
  codes <- replace(spans$code, spans$least %in% -1 & spans$greatest %in% 2, -1)
  marker_like <- spans$greatest - spans$least <= 2 | codes %in% -1
  suspect <- which(!is.na(codes) & marker_like)
  if (length(suspect) > 0L && sum(marker_like, na.rm = TRUE) > numbers / 2) {
    warn_of_code(toString(unique(codes[suspect])), suspect, data)
  }
}

missing_call_pattern <- "^([N0.?-][/|_ ]?[N0.?-]?|NA|NC|)$"

# Whether each column's labels are pairs of alleles, such as "AG" or "A/G", or missing calls.
is_letter_calls <- function(labels) {
  pattern <- "^[ACGTBDI][/|_ ]?[ACGTBDI]$|^[01][/|][01]$"
  kinds <- unique(labels)
  calls <- function(own) {
    own <- own[!grepl(missing_call_pattern, own, useBytes = TRUE)]
    length(own) > 0L && all(grepl(pattern, own, useBytes = TRUE)) &&
      length(setdiff(unlist(strsplit(own, "")), c("/", "|", "_", " "))) <= 2L
  }
  labels %in% kinds[vapply(kinds, calls, NA)]
}

check_letter_codes <- function(calls, data) {
  labels <- unlist(data$labels[calls])
  column <- rep(calls, lengths(data$labels[calls]))
  absent <- grepl(missing_call_pattern, labels)
  if (any(absent)) {
    warn_of_code(quoted(unique(labels[absent])), unique(column[absent]), data)
  }
  first <- substr(labels, 1L, 1L)
  last <- substring(labels, nchar(labels))
  keys <- replace(paste(column, pmin(first, last), pmax(first, last)), absent, NA)
  again <- anyDuplicated(keys, incomparables = NA)
  if (again > 0L) {
    warn(
      "Column ", quoted(data$names[column[again]]), " of `x` has both ",
      quoted(labels[match(keys[again], keys)]), " and ", quoted(labels[again]), ", which are ",
      "analysed as two genotypes. If they are one, convert `x` with as_genotypes()."
    )
  }
}

warn_of_code <- function(code, columns, data) {
  warn(
    "`x` looks like genotypes, but ", code, " is analysed as a value in ",
    counted(length(columns), "column"), " (", quoted(data$names[columns], 3L), "). If it means ",
    "a missing call, set it to NA, or convert `x` with as_genotypes()."
  )
}
