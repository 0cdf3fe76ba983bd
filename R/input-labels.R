# Slips of typing and of reading that turn into categories or values of their own.

# Warns of the first slip among the `labels` of a column, which have these `sizes`. Returns whether
# it did. With `blanks`, that may be a label that stands for a missing value.
check_labels <- function(labels, sizes, what, blanks = FALSE) {
  stray <- describe_stray_cells(labels, sizes)
  if (!is.null(stray)) {
    warn(
      what, " is taken as ", length(labels), " unordered classes. ", stray, "For quantities, set ",
      "such cells to NA, and convert the column with as.numeric(as.character())."
    )
    return(TRUE)
  }
  blank <- blanks & grepl("^\\s*([.?]|-9+|#?N/A)?\\s*$", labels, useBytes = TRUE)
  if (any(blank)) {
    warn(
      what, " has the label ", quoted(labels[blank]), " in ", counted(sum(sizes[blank]), "row"),
      ", which is taken as a class of its own. If it means a missing value, set it to NA."
    )
    return(TRUE)
  }
  check_spellings(labels, what)
}

# NULL, or a sentence on the cells that keep a column of numbers from being read as such. They are
# those that stand for a missing value, or any that are rare. A last class such as "3+" is none.
describe_stray_cells <- function(labels, sizes) {
  number <- could_be_number(labels)
  if (sum(number) < 2L || all(number) || sum(sizes[number]) <= sum(sizes) / 2) {
    return(NULL)
  }
  pattern <- "^\\W*(|n\\W?[acdr]|nan|null|missing|unknown)\\W*$"
  absent <- grepl(pattern, labels, ignore.case = TRUE, perl = TRUE, useBytes = TRUE)
  rare <- sizes < sum(sizes) / 10 & !grepl("^[0-9]+[+]$", labels, useBytes = TRUE)
  if (all(number | absent | rare)) {
    paste0(
      "It holds numbers, but for ", quoted(labels[!number], 3L), " in ",
      counted(sum(sizes[!number]), "row"), ". "
    )
  }
}

could_be_number <- function(labels) {
  valid <- validEnc(labels)
  replace(valid, valid, is_number(trimws(labels[valid]), ".,"))
}

# Two labels that are the same but for case, spaces or punctuation, or NULL. Signs and the marks
# between digits have a meaning, as in "A+" and "1.5", and so has the case of alleles, as in "Aa".
alike_labels <- function(labels) {
  labels <- labels[validEnc(labels)]
  keys <- tolower(trimws(labels, whitespace = "[\\h\\v]"))
  marks <- "(?<=\\pL)[\\h._'-]+(?=[\\pL\\d])|(?<=\\d)[\\h_]+(?=\\pL)|(?<=\\pL)[.,;:!]+$|[\"\u2019]"
  keys <- gsub(marks, "", keys, perl = TRUE)
  again <- which(duplicated(keys) & !grepl("^((\\pL)/?\\2)+$", keys, perl = TRUE))[1L]
  if (!is.na(again) && any(keys != keys[1L])) labels[c(match(keys[again], keys), again)]
}

check_spellings <- function(labels, what) {
  alike <- alike_labels(labels)
  if (!is.null(alike)) {
    warn(
      what, " has both ", quoted(alike[1L]), " and ", quoted(alike[2L]), ", which are taken as ",
      "different. If they mean the same, spell them alike."
    )
  }
  !is.null(alike)
}

# PLINK writes -9 for a missing value, and other programs a row of nines. Such a value is suspect
# where it is the only negative one, or lies further from the others than those do from each other.
check_missing_code <- function(values, what) {
  for (code in intersect(c(-9, -99, -999, -9999, 9, 99, 999, 9999), values)) {
    others <- values[is.finite(values) & values != code]
    if (length(others) > 0L && stands_apart(code, range(others), is_whole(others))) {
      warn(
        what, " holds ", code, " in ", counted(sum(values %in% code), "row"), ", and otherwise ",
        "values from ", format(min(others), digits = 3L), " to ", format(max(others), digits = 3L),
        ". It is analysed as a value. If it means a missing one, set it to NA."
      )
      return(invisible())
    }
  }
}

# A 9 is an ordinary number, except among the codes of a status.
stands_apart <- function(code, ends, whole) {
  if (code == 9) {
    return(whole && ends[1L] >= 0 && ends[2L] <= 2 && ends[1L] < ends[2L])
  }
  if (code > 0) code - ends[2L] > diff(ends) else ends[1L] >= 0 || ends[1L] - code > diff(ends) / 2
}
