# Text files as Windows and spreadsheets save them, decoded to UTF-8.

at_line <- function(line, file) {
  paste0("Line ", line, " of ", quoted(file))
}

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
