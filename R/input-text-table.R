# Text tables as people, Windows and spreadsheets save them: bytes become
# UTF-8, then cells, then numbers.

# Returns `cells` (a character matrix, header included), `line` (each row's
# line in the file) and `separator`. `width` is the number of columns, where
# the format fixes it. `header` is a pattern for the start of the header line;
# a title above that line is skipped.
read_text_table <- function(file, width = NULL, header = NULL) {
  text <- blank_out_comments(read_text(file))
  if (!is.null(header)) {
    text <- blank_out_title(text, header, file)
  }
  separator <- detect_separator(text, width, file)
  rows <- split_rows(text, separator)
  if (!is.null(rows$bad_quote)) {
    abort(
      at_line(rows$bad_quote, file), " has a quote (\") that does not ",
      "enclose a field on that line. Remove the quote or the line break."
    )
  }
  width <- check_width(rows, width, file)
  cells <- rows$fields[outer(rows$offset, seq_len(width), `+`)]
  dim(cells) <- c(length(rows$line), width)
  list(cells = cells, line = rows$line, separator = separator)
}

drop_rows <- function(table, dropped) {
  if (any(dropped)) {
    table$cells <- table$cells[!dropped, , drop = FALSE]
    table$line <- table$line[!dropped]
  }
  table
}

at_line <- function(line, file) {
  paste0("Line ", line, " of ", quoted(file))
}

# Decoding ---------------------------------------------------------------------

# The file as one string of UTF-8 bytes, each line ending in a line feed. It is
# only ever handled as bytes, which is fast and the same in every locale.
read_text <- function(file) {
  check_readable(file)
  bytes <- readBin(file, "raw", file.size(file))
  text <- decode_text(bytes, file)
  # Invisible, so nobody could see why two IDs differ: byte-order marks,
  # zero-width spaces and the DOS end-of-file mark; then no-break spaces.
  text <- replace_bytes(text, "\\xef\\xbb\\xbf|\\xe2\\x80\\x8b|\\x1a", "")
  text <- replace_bytes(text, "\\xc2\\xa0|\\xe2\\x80\\xaf", " ")
  paste0(text, "\n")
}

replace_bytes <- function(text, pattern, replacement) {
  gsub(pattern, replacement, text, perl = TRUE, useBytes = TRUE)
}

decode_text <- function(bytes, file) {
  wide <- wide_encoding(bytes)
  text <- tryCatch(
    if (is.null(wide)) rawToChar(bytes) else iconv(list(bytes), wide, "UTF-8"),
    # Both refuse a zero byte within the text.
    error = function(condition) NA_character_
  )
  control <- "[\\x01-\\x08\\x0e-\\x19]"
  if (is.na(text) || grepl(control, text, perl = TRUE, useBytes = TRUE)) {
    abort(
      quoted(file), " is not a text file. Unpack it if it is compressed; ",
      "save it as CSV if it is a workbook."
    )
  }
  text <- replace_bytes(text, "\\r+\\n|\\r", "\n")
  if (validUTF8(text)) text else decode_latin1(text, file)
}

# Line by line, because a file joined from two sources may be partly UTF-8.
decode_latin1 <- function(text, file) {
  lines <- strsplit(text, "\n", fixed = TRUE, useBytes = TRUE)[[1L]]
  legacy <- which(!validUTF8(lines))
  # What Windows calls Latin-1 has further letters, but five unused codes.
  decoded <- iconv(lines[legacy], "CP1252", "UTF-8")
  unused <- is.na(decoded)
  decoded[unused] <- iconv(lines[legacy[unused]], "latin1", "UTF-8")
  inform(
    at_line(legacy[1L], file), " is not UTF-8. Such lines are read as ",
    "Latin-1, here as ", quoted(strtrim(decoded[1L], 60L)), ". If that is ",
    "wrong, save the file as UTF-8."
  )
  lines[legacy] <- decoded
  Encoding(lines) <- "UTF-8"
  paste(lines, collapse = "\n")
}

# UTF-16 or UTF-32 by its byte-order mark. Without one, UTF-16 shows in the
# zero byte of every ASCII character.
wide_encoding <- function(bytes) {
  start <- paste(utils::head(bytes, 4L), collapse = "")
  patterns <- c(
    "UTF-32LE" = "^fffe0000",
    "UTF-32BE" = "^0000feff",
    "UTF-16LE" = "^(fffe|..00..00)",
    "UTF-16BE" = "^(feff|00..00..)"
  )
  found <- vapply(patterns, grepl, logical(1L), x = start)
  if (any(found)) names(which.max(found))
}

# Lines are emptied and not removed, so that errors give true line numbers.
# "#12" may be an ID, so a comment starts with "# " or "##".
blank_out_comments <- function(text) {
  text <- replace_bytes(text, "(?m)^# +(?=FID[ \\t,;]+IID)", "#")
  replace_bytes(text, "(?m)^(?:[ \\t,;\"]+|#|#[ #].*|\"?sep=.\"?)$", "")
}

blank_out_title <- function(text, header, file) {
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

# Splitting --------------------------------------------------------------------

with_connection <- function(text, reader, ...) {
  connection <- rawConnection(charToRaw(text))
  on.exit(close(connection))
  reader(connection, ..., comment.char = "")
}

scan_text <- function(text, ...) {
  with_connection(
    text, scan,
    what = "", na.strings = character(), quiet = TRUE, encoding = "UTF-8", ...
  )
}

# All fields in one vector and, for each line that has any, its `offset` there,
# its `count` of fields and how many are `used` before the trailing empty ones.
# The separator "" stands for runs of spaces and tabs.
split_rows <- function(text, separator) {
  count <- tryCatch(
    with_connection(
      text, utils::count.fields,
      sep = separator, quote = "\"", blank.lines.skip = FALSE
    ),
    # Raised for a quote that is still open at the end of the file.
    error = function(condition) NA
  )
  # A quoted field that spans lines is refused: two stray quotes look the same,
  # and would swallow the samples between them.
  if (anyNA(count)) {
    return(list(bad_quote = first_misplaced_quote(text)))
  }
  fields <- scan_text(text, sep = separator, quote = "\"", strip.white = TRUE)
  if (length(fields) != sum(count)) {
    return(list(bad_quote = first_misplaced_quote(text)))
  }
  if (grepl("\"", text, fixed = TRUE, useBytes = TRUE)) {
    fields <- trimws(fields)
  }
  line <- which(count > 0L)
  count <- count[line]
  offset <- cumsum(count) - count
  list(
    fields = fields, line = line, offset = offset, count = count,
    used = count_used(nzchar(fields), offset, count)
  )
}

count_used <- function(filled, offset, count) {
  if (all(filled)) {
    return(count)
  }
  last_filled <- cummax(seq_along(filled) * filled)
  pmax(last_filled[offset + count] - offset, 0L)
}

# The first line with an unpaired quote, or else with any quote.
first_misplaced_quote <- function(text) {
  lines <- scan_text(text, sep = "\n", quote = "", blank.lines.skip = FALSE)
  quotes <- nchar(gsub("[^\"]", "", lines))
  which.max(quotes %% 2L + (quotes > 0L))
}

# Trailing empty cells are harmless; absent ones may have been lost anywhere.
fits_width <- function(rows, width) {
  rows$used <= width & width <= rows$count
}

commonest_width <- function(rows) {
  widths <- unique(rows$used)
  fitting <- vapply(widths, function(w) sum(fits_width(rows, w)), integer(1L))
  widths[which.max(fitting)]
}

check_width <- function(rows, width, file) {
  if (is.null(width)) {
    width <- commonest_width(rows)
  }
  ragged <- which(!fits_width(rows, width))
  if (length(ragged) > 0L) {
    first <- ragged[1L]
    abort(
      at_line(rows$line[first], file), " has ",
      counted(rows$count[first], "field"), " instead of ", width,
      ". Give every line the same fields, with NA for a missing value."
    )
  }
  width
}

# The separator that gives the most of the first lines one width. Ties go to
# the earlier one: tabs keep empty cells and spaces within a cell, and commas
# between semicolons are decimal marks.
detect_separator <- function(text, width, file) {
  lines <- scan_text(text, sep = "\n", quote = "", n = 200L)
  if (length(lines) == 0L) {
    abort("The file ", quoted(file), " is empty.")
  }
  start <- paste0(lines, "\n", collapse = "")
  separators <- c("\t", ";", ",", "")
  scores <- vapply(separators, score_separator, numeric(1L), start, width)
  separators[which.max(scores)]
}

score_separator <- function(separator, text, width) {
  rows <- split_rows(text, separator)
  if (!is.null(rows$bad_quote)) {
    return(0)
  }
  found <- commonest_width(rows)
  if (found < 2L) {
    return(0)
  }
  share <- mean(fits_width(rows, found))
  if (!is.null(width)) {
    return(share + (found == width))
  }
  # "FID IID<tab>1.5" and "FID IID 1,5" are regular, but split too little.
  unsplit <- all(grepl("[ \t]", rows$fields[rows$offset + 1L]))
  if (unsplit) share / 2 else share
}

# Numbers ----------------------------------------------------------------------

# Stricter than as.numeric(), which also takes "0x1A", "1e" and "infinity".
is_number <- function(cells, mark = ".") {
  pattern <- "^[-+\u2212]?(\\d+_?\\d*|_\\d+)([eE][-+\u2212]?\\d+)?$"
  pattern <- gsub("_", paste0("[", mark, "]"), pattern, fixed = TRUE)
  grepl(pattern, cells, perl = TRUE)
}

# NA where a cell is not a number with this decimal mark.
parse_numbers <- function(cells, mark = ".") {
  numbers <- rep(NA_real_, length(cells))
  valid <- is_number(cells, mark)
  plain <- gsub("\u2212", "-", cells[valid], fixed = TRUE)
  numbers[valid] <- as.numeric(sub(",", ".", plain, fixed = TRUE))
  numbers
}

# "1,234" and "1.234" may be a fraction or over a thousand.
may_be_thousands <- function(cells) {
  grepl("^\\D?[1-9]\\d{0,2}[.,]\\d{3}$", cells, perl = TRUE)
}

# The mark that most of the unambiguous numbers have.
decimal_mark <- function(cells, otherwise) {
  cells <- cells[grepl("[.,]", cells, perl = TRUE) & !may_be_thousands(cells)]
  lead <- sum(is_number(cells, ",")) - sum(is_number(cells, "."))
  if (lead == 0L) otherwise else if (lead > 0L) "," else "."
}
