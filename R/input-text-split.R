# The lines of a text table, split into fields.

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
split_rows <- function(text, separator, quote = "\"") {
  count <- tryCatch(
    with_connection(
      text, utils::count.fields,
      sep = separator, quote = quote, blank.lines.skip = FALSE
    ),
    # Raised for a quote that is still open at the end of the file.
    error = function(condition) NA
  )
  # A quoted field that spans lines is refused: two stray quotes look the same,
  # and would swallow the samples between them.
  if (anyNA(count)) {
    return(list(bad_quote = first_misplaced_quote(text)))
  }
  fields <- scan_text(text, sep = separator, quote = quote, strip.white = TRUE)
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
  quotes <- count_quotes(lines)
  which.max(quotes %% 2L + (quotes > 0L))
}

count_quotes <- function(lines) {
  nchar(replace_bytes(lines, "[^\"]", ""))
}

check_quotes <- function(rows, file) {
  if (!is.null(rows$bad_quote)) {
    abort(
      at_line(rows$bad_quote, file), " has a quote (\") that does not enclose a field on ",
      "that line. Remove the quote, or the line break within the quoted field."
    )
  }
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
  ragged <- which(!fits_width(rows, width))
  if (length(ragged) > 0L) {
    first <- ragged[1L]
    abort(
      at_line(rows$line[first], file), " has ",
      counted(rows$count[first], "field"), " instead of ", width,
      ". Give every line the same fields, with NA for a missing value."
    )
  }
}

# The separator that gives the most of the first lines one width. Ties go to
# the earlier one: tabs keep empty cells and spaces within a cell, and commas
# between semicolons are decimal marks.
detect_separator <- function(text, width, file) {
  lines <- scan_text(text, sep = "\n", quote = "", n = 200L)
  if (length(lines) == 0L) {
    abort("The file ", quoted(file), " is empty.")
  }
  # An open quote must not hide the separator, or another line would get the blame.
  open <- count_quotes(lines) %% 2L == 1L
  start <- paste0(if (all(open)) lines else lines[!open], "\n", collapse = "")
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

is_regular <- function(rows, width = commonest_width(rows)) {
  is.null(rows$bad_quote) && all(fits_width(rows, width))
}

# As PLINK does it, at every run of spaces and tabs.
split_words <- function(text) {
  rows <- split_rows(text, "", quote = "")
  rows$fields <- sub("^\"(.*)\"$", "\\1", rows$fields)
  rows
}

first_cells <- function(rows, width) {
  cells <- rows$fields[outer(rows$offset, seq_len(width), `+`)]
  dim(cells) <- c(length(rows$line), width)
  list(cells = cells, line = rows$line)
}
