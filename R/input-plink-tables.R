# The .fam and .bim files, as PLINK 1.9 reads them and as spreadsheets save them.

# `fits` says whether so many samples and markers agree with the .bed file.
read_plink_tables <- function(fam, bim, fits) {
  samples <- read_plink_table(fam, 6L, is_sample)
  markers <- read_plink_table(bim, 5L, is_marker)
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

# Returns `cells`, `line`, and for each row whether it is `hashed`: it starts with "#".
# `is_record` tells the fields of a sample or marker from a header or a remark.
read_plink_table <- function(file, least, is_record) {
  text <- blank_out_remarks(blank_out_comments(read_text(file)), least, is_record)
  table <- split_plink_table(text, least, file)
  # PLINK writes no header, but people add one. Read as a sample, it would shift
  # every genotype by a row and often still agree with the size of the .bed.
  if (!is_record(table$cells[1L, ])) {
    if (length(table$line) == 1L) {
      abort("The file ", quoted(file), " has a header and nothing else.")
    }
    inform(at_line(table$line[1L], file), " is skipped as a header.")
    table <- drop_rows(table, seq_along(table$line) == 1L)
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

blank_out_remarks <- function(text, least, is_record) {
  if (!grepl("(?m)^[ \\t]*#", text, perl = TRUE, useBytes = TRUE)) {
    return(text)
  }
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1L]]
  hashed <- grep("^[ \t]*#", lines, useBytes = TRUE)
  fields <- strsplit(replace_bytes(lines[hashed], "^[ \\t]+|[^\\x01-\\x7f]", ""), "[ \t,;]+")
  records <- vapply(fields, function(x) length(x) >= least && is_record(x), NA)
  paste0(replace(lines, hashed[!records], ""), "\n", collapse = "")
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

# Fields -----------------------------------------------------------------------

# A table with one separator may have spaces or nothing in a cell. Any other is split as
# PLINK does it, at every run of spaces and tabs.
split_plink_table <- function(text, least, file) {
  separator <- detect_separator(text, 6L, file)
  rows <- split_rows(text, separator)
  if (!is_regular(rows, 6L)) {
    rows <- closer_reading(rows, split_words(text), least)
  }
  check_quotes(rows, file)
  width <- if (is_regular(rows, 6L)) 6L else max(least, min(commonest_width(rows), 6L))
  leading_cells(rows, width, file)
}

# PLINK ignores the fields after the first `width`.
leading_cells <- function(rows, width, file) {
  usual <- commonest_width(rows)
  longest <- max(rows$used)
  longest_line <- rows$line[which.max(rows$used)]
  rows$used <- pmin(rows$used, width)
  check_width(rows, width, file)
  if (longest > max(usual, width)) {
    warn(
      at_line(longest_line, file), " has ", longest, " fields where most have ", usual,
      ". The first ", width, " are read, which is wrong if an ID there holds a space."
    )
  } else if (usual > width) {
    inform("Only the first ", width, " of the ", usual, " columns of ", quoted(file), " are read.")
  }
  first_cells(rows, width)
}

is_regular <- function(rows, width = commonest_width(rows)) {
  is.null(rows$bad_quote) && all(fits_width(rows, width))
}

split_words <- function(text) {
  rows <- split_rows(text, "", quote = "")
  rows$fields <- sub("^\"(.*)\"$", "\\1", rows$fields)
  rows
}

closer_reading <- function(cells, words, least) {
  if (commonest_width(words) < least) {
    return(cells)
  }
  spaces_in_cells <- !is_regular(words) && is_regular(cells) && all(cells$used >= least) &&
    all(nzchar(first_cells(cells, least)$cells))
  if (spaces_in_cells) cells else words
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

as_samples <- function(table, file, sid = NULL) {
  samples <- as_sample_frame(table$cells)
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
