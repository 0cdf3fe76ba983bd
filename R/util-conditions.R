# Conditions are built by pasting, so a user's name or path stays plain text.

abort <- function(..., class = NULL) {
  stop(errorCondition(paste0(...), class = c(class, "boltssi_error")))
}

warn <- function(..., class = NULL) {
  warning(warningCondition(paste0(...), class = c(class, "boltssi_warning")))
}

inform <- function(...) {
  message(paste0(...), domain = NA)
}

# Names for a message: quoted, and cut short after `most` of them.
quoted <- function(x, most = 5L) {
  shown <- encodeString(as.character(utils::head(x, most)), quote = "\"")
  rest <- length(x) - most
  paste0(
    paste(shown, collapse = ", "),
    if (rest > 0L) paste0(" and ", with_commas(rest), " more")
  )
}

with_commas <- function(x) {
  formatC(x, format = "f", digits = 0L, big.mark = ",", decimal.mark = ".")
}

# "1 row", "2,000 rows".
counted <- function(count, noun) {
  paste0(with_commas(count), " ", noun, if (count != 1) "s")
}

describe_class <- function(x) {
  kind <- if (is.matrix(x)) paste(typeof(x), "matrix") else class(x)[1L]
  paste("an object of class", quoted(kind))
}
