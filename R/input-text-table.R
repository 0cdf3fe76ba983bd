# The one reader of text tables, as programs, people and spreadsheets save them.
#
#   decode -> blank out comments and a title -> split into fields -> check the width -> cells
#
# What differs between formats is described beside the code that interprets their cells.

# header     NULL, or a pattern for the start of the header line. A title above it is skipped.
# is_remark  NULL, or a function of the lines that start with "#": which of them are comments
# widths     NULL if all lines have one width. Otherwise the fewest and the most fields that are
#            read where no header counts them, and as in PLINK any further ones are ignored.
# words      whether the format's own programs split at every run of spaces and tabs
# row_names  whether the header may be one field short, as from write.table()
# verbatim   whether we wrote the file, with tabs, so that nothing is guessed whatever it holds
new_text_format <- function(header = NULL, is_remark = NULL, widths = NULL, words = FALSE,
                            row_names = FALSE, verbatim = FALSE) {
  list(
    header = header, is_remark = is_remark, widths = widths, words = words, row_names = row_names,
    verbatim = verbatim
  )
}

# Returns `cells` (a character matrix, header included), `line` (each row's line in the file), the
# `separator`, whether the table is `headed` as its format describes, and whether the header was
# `short` and has been given an empty first cell.
read_text_table <- function(file, format) {
  text <- read_text(file)
  if (format$verbatim) {
    return(first_cells(split_rows(text, "\t", quote = ""), max(format$widths)))
  }
  text <- blank_out_remarks(blank_out_comments(text), format$is_remark)
  text <- blank_out_title(text, format$header, file)
  format$headed <- starts_with_header(text, format$header)
  separator <- detect_separator(text, if (!format$headed) format$widths[2L], file)
  rows <- split_rows(text, separator)
  if (format$words) {
    rows <- closer_reading(rows, text, format, file)
  }
  check_quotes(rows, file)
  short <- format$row_names && has_short_header(rows)
  table <- checked_cells(if (short) with_empty_corner(rows) else rows, format, file)
  c(table, list(separator = separator, headed = format$headed, short = short))
}

drop_rows <- function(table, dropped) {
  if (any(dropped)) {
    table$cells <- table$cells[!dropped, , drop = FALSE]
    table$line <- table$line[!dropped]
  }
  table
}

without_header <- function(table, lines, file) {
  if (length(table$line) <= lines) {
    abort("The file ", quoted(file), " has a header and nothing else.")
  }
  drop_rows(table, seq_along(table$line) <= lines)
}

# Lines that hold no data ------------------------------------------------------

# Lines are emptied and not removed, so that errors give true line numbers.
# "#12" may be an ID, so a comment starts with "# " or "##".
blank_out_comments <- function(text) {
  text <- replace_bytes(text, "(?m)^# +(?=FID[ \\t,;]+IID)", "#")
  replace_bytes(text, "(?m)^(?:[ \\t,;\"]+|#|#[ #].*|\"?sep=.\"?)$", "")
}

blank_out_remarks <- function(text, is_remark) {
  if (is.null(is_remark) || !grepl("(?m)^[ \\t]*#", text, perl = TRUE, useBytes = TRUE)) {
    return(text)
  }
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1L]]
  hashed <- grep("^[ \t]*#", lines, useBytes = TRUE)
  paste0(replace(lines, hashed[is_remark(lines[hashed])], ""), "\n", collapse = "")
}

blank_out_title <- function(text, header, file) {
  if (is.null(header)) {
    return(text)
  }
  pattern <- paste0("(?i)\\A(?:\\n*+.+\\n){0,10}?\\n*+(?=", header, ")")
  found <- regexpr(pattern, text, perl = TRUE, useBytes = TRUE)
  title <- regmatches(text, found)
  if (!any(grepl("[^\n]", title, useBytes = TRUE))) {
    return(text)
  }
  breaks <- replace_bytes(title, "[^\\n]", "")
  inform(
    "Skipped ", counted(nchar(breaks), "line"), " above the header of ",
    quoted(file), "."
  )
  sub(pattern, breaks, text, perl = TRUE, useBytes = TRUE)
}

starts_with_header <- function(text, header) {
  !is.null(header) && grepl(paste0("(?i)\\A\\n*", header), text, perl = TRUE, useBytes = TRUE)
}

# Fields -----------------------------------------------------------------------

# The fewest and the most fields that a line should have.
wanted_widths <- function(rows, format) {
  if (format$headed) rep(rows$used[1L], 2L) else format$widths %||% rep(commonest_width(rows), 2L)
}

# A table with one separator may have spaces or nothing in a cell, and is read as those `cells`.
# Any other is split into words, as its own programs would do it.
closer_reading <- function(cells, text, format, file) {
  if (!is.null(cells$bad_quote)) {
    words <- split_words(text)
    return(if (commonest_width(words) < wanted_widths(words, format)[1L]) cells else words)
  }
  if (format$headed && runs_on(cells$fields[seq_len(cells$used[1L])])) {
    return(split_words(text))
  }
  widths <- wanted_widths(cells, format)
  if (is_regular(cells, widths[2L])) {
    return(cells_or_words(cells, text, widths[2L], file))
  }
  words <- split_words(text)
  spaces_in_cells <- !is_regular(words) && is_filled(cells, widths[1L])
  if (spaces_in_cells || commonest_width(words) < widths[1L]) cells else words
}

is_filled <- function(rows, width) {
  is_regular(rows) && all(rows$used >= width) && all(nzchar(first_cells(rows, width)$cells))
}

# Whether a header's cells are not its names. A space after a known name can only end it.
runs_on <- function(names) {
  known <- "^#?(FID|IID|SID|PAT|MAT|SEX|PHENO1|ID_[12]) | (SEX|PHENO1)$"
  !all(nzchar(names)) || any(grepl(known, names, useBytes = TRUE))
}

# An empty cell and a space on one line cancel out, so that both readings have the right width.
cells_or_words <- function(cells, text, width, file) {
  gaps <- if (!all(nzchar(cells$fields))) rowSums(first_cells(cells, width)$cells == "") > 0
  words <- if (any(gaps)) split_words(text)
  if (is.null(words) || any(words$count != width)) {
    return(cells)
  }
  warn(
    at_line(cells$line[which.max(gaps)], file), " has both a space and an empty cell between its ",
    "tabs. As in PLINK, the space ends a field and the empty cell is none. If that is wrong, ",
    "write NA in the cell and remove the space."
  )
  words
}

has_short_header <- function(rows) {
  length(rows$line) > 1L && all(rows$count[-1L] == rows$count[1L] + 1L) &&
    any(rows$used[-1L] > rows$count[1L])
}

with_empty_corner <- function(rows) {
  first <- seq_along(rows$line) == 1L
  rows$fields <- c("", rows$fields)
  rows$offset <- rows$offset + !first
  rows[c("count", "used")] <- lapply(rows[c("count", "used")], `+`, first)
  rows
}

checked_cells <- function(rows, format, file) {
  usual <- commonest_width(rows)
  if (is.null(format$widths)) {
    check_width(rows, usual, file)
    return(first_cells(rows, usual))
  }
  widths <- wanted_widths(rows, format)
  width <- if (is_regular(rows, widths[2L])) widths[2L] else max(widths[1L], min(usual, widths[2L]))
  check_width(replace(rows, "used", list(pmin(rows$used, width))), width, file)
  if (max(rows$used) > max(usual, width)) {
    warn(
      at_line(rows$line[which.max(rows$used)], file), " has ", max(rows$used), " fields where ",
      "most have ", usual, ". The first ", width, " are read, which is wrong if an ID there holds ",
      "a space."
    )
  } else if (usual > width) {
    inform("Only the first ", width, " of the ", usual, " columns of ", quoted(file), " are read.")
  }
  first_cells(rows, width)
}
