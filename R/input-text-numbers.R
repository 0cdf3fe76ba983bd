# The numbers in the cells of a text table.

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

is_missing_number <- function(cells) {
  pattern <- "^(|na|nan|#?n/a|null|[.])$"
  is.na(cells) | cells == "NONE" | grepl(pattern, cells, ignore.case = TRUE, perl = TRUE)
}

# A number to a human reader, though perhaps grouped or with a unit sign.
looks_numeric <- function(cells) {
  decorated <- paste0(
    "^[-+(\u2212]?\\p{Sc}? ?-?\\d+(,\\d{2})*([,.' \u2019]\\d{3})*",
    "([.,]\\d+)? ?[%\\p{Sc}]?[-)]?$"
  )
  is_number(cells, ".,") | grepl(decorated, cells, perl = TRUE)
}
