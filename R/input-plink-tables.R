# The .fam and .bim files, as PLINK 1.9 reads them and as spreadsheets save them.

# `fits` says whether so many samples and markers agree with the .bed file.
read_plink_tables <- function(fam, bim, fits) {
  samples <- read_records(fam, 6L, is_sample)
  markers <- read_records(bim, 5L, is_marker)
  # A "#" may start an ID, or comment a record out. Only the .bed file can tell.
  readings <- expand.grid(samples = c(TRUE, FALSE), markers = c(TRUE, FALSE))
  count <- function(table, kept) length(table$line) - (!kept) * sum(table$hashed)
  fitting <- mapply(fits, count(samples, readings$samples), count(markers, readings$markers))
  kept <- readings[which.max(fitting), ]
  list(
    samples = as_samples(settle_hashes(samples, kept$samples, "sample", fam), fam),
    markers = as_markers(settle_hashes(markers, kept$markers, "marker", bim), bim)
  )
}

# Lines ------------------------------------------------------------------------

# Six fields and no header, though a .bim file may have as few as `least`. A line that starts with
# "#" is a comment unless its fields make a record.
records_format <- function(least, is_record) {
  is_remark <- function(lines) {
    fields <- strsplit(replace_bytes(lines, "^[ \\t]+|[^\\x01-\\x7f]", ""), "[ \t,;]+")
    !vapply(fields, function(x) length(x) >= least && is_record(x), NA)
  }
  new_text_format(is_remark = is_remark, widths = c(least, 6L), words = TRUE)
}

# Returns `cells`, `line`, and for each row whether it is `hashed`: it starts with "#".
# `is_record` tells the fields of a sample or marker from a header or a remark.
read_records <- function(file, least, is_record) {
  table <- read_text_table(file, records_format(least, is_record))
  # PLINK writes no header, but people add one. Read as a sample, it would shift
  # every genotype by a row and often still agree with the size of the .bed.
  if (!is_record(table$cells[1L, ])) {
    line <- table$line[1L]
    table <- without_header(table, 1L, file)
    inform(at_line(line, file), " is skipped as a header.")
  }
  check_labelled(table, file)
  table$hashed <- startsWith(table$cells[, 1L], "#")
  table
}

is_sample <- function(fields) {
  sex <- grepl("^(m|f|u|male|female|unknown)$", fields[5L], ignore.case = TRUE)
  coded <- is_number(fields[3:6], ".,") | is_missing_number(fields[3:6])
  (sex || any(coded)) && !is_column_numbers(fields)
}

is_marker <- function(fields) {
  any(grepl("^[-+]?[0-9]", fields[3:4])) && !is_column_numbers(fields)
}

# The header that pandas writes for columns without names.
is_column_numbers <- function(fields) {
  identical(fields[1:6], as.character(0:5))
}

settle_hashes <- function(table, kept, noun, file) {
  if (!kept) {
    return(drop_rows(table, table$hashed))
  }
  if (any(table$hashed)) {
    warn(
      at_line(table$line[which.max(table$hashed)], file), " starts with #, so PLINK would skip ",
      "it. It is read as a ", noun, ". Remove the line if it is a comment, or else the #."
    )
  }
  table
}

# A spreadsheet pads a title or a row of totals to six cells.
check_labelled <- function(table, file) {
  blank <- !nzchar(table$cells[, 1L]) | !nzchar(table$cells[, 2L])
  if (any(blank)) {
    abort(
      at_line(table$line[which.max(blank)], file), " has an empty ID in its ",
      "first two fields. Fill it in, or remove the line if it is not data."
    )
  }
}

# Columns ----------------------------------------------------------------------

as_sample_frame <- function(cells) {
  stats::setNames(as.data.frame(cells), c("fid", "iid", "father", "mother", "sex", "phenotype"))
}

as_marker_frame <- function(cells, position) {
  data.frame(
    chromosome = cells[, 1L], id = cells[, 2L], position = position,
    allele1 = cells[, ncol(cells) - 1L], allele2 = cells[, ncol(cells)]
  )
}

# pandas writes the codes of a column with a missing value as 1.0 and 2.0.
without_point <- function(codes) {
  pointed <- which(endsWith(codes, ".0"))
  replace(codes, pointed, sub("^([0-9]+)[.]0$", "\\1", codes[pointed]))
}

as_samples <- function(table, file, sid = NULL) {
  samples <- as_sample_frame(table$cells)
  samples$sex <- without_point(samples$sex)
  samples$sid <- sid
  keys <- sample_keys(samples$fid, samples$iid, sid)
  if (anyDuplicated(keys)) {
    warn(describe_duplicate(keys, table$line, file), " Both are kept, as different samples.")
  }
  samples
}

as_markers <- function(table, file) {
  cells <- table$cells
  last <- ncol(cells)
  # Five columns lack the centimorgans, unless it is an allele that was lost.
  lost <- if (last == 5L) grep("^[0-9]{4,}$", cells[, 4L])
  if (length(lost) > 0L) {
    abort(
      at_line(table$line[lost[1L]], file), " has 5 fields, and the fourth is not an allele. ",
      "Write the chromosome, ID, centimorgans, position and both alleles."
    )
  }
  cells[, 1L] <- without_point(cells[, 1L])
  as_marker_frame(cells, parse_positions(cells[, last - 2L], table$line, file))
}

# PLINK reads "1.5" and "1,500" as 1, which would put unrelated markers side by side.
parse_positions <- function(cells, line, file) {
  position <- suppressWarnings(as.numeric(cells))
  bad <- which(!is.finite(position) | position != round(position) | may_be_thousands(cells))
  if (length(bad) == 0L) {
    return(position)
  }
  found <- function(k) paste0(at_line(line[k], file), " has the position ", quoted(cells[k]), ". ")
  remedy <- "Write a whole number of base pairs, without separators, or 0 if it is unknown."
  words <- bad[!grepl("^[-+]?[0-9]", cells[bad])]
  if (length(words) > 0L) {
    abort(found(words[1L]), remedy)
  }
  warn(found(bad[1L]), "Taken as unknown: ", counted(length(bad), "such position"), ". ", remedy)
  replace(position, bad, 0)
}
