# The Oxford .sample file: a line of column names, a line of their types, and one for each sample.

sample_format <- function() {
  new_text_format(header = "[\\h\"#]*ID(?:_?1)?[\\h\",;\\n]", words = TRUE)
}

read_sample_file <- function(file) {
  table <- read_text_table(file, sample_format())
  if (!has_column_types(table$cells)) {
    abort(
      at_line(table$line[min(2L, length(table$line))], file), " is not the second line of a ",
      ".sample file, which gives the columns' types, as in \"0 0 0 D\". Start the file with a ",
      "line of column names and that line."
    )
  }
  labels <- sample_file_labels(table$cells)
  types <- toupper(table$cells[2L, ])
  table <- without_header(table, 2L, file)
  trait <- which(types %in% c("B", "P") & labels != "SEX")[1L]
  if (types[trait] %in% "B") {
    table$cells[, trait] <- fam_status(table$cells[, trait])
  }
  sex <- labels == "SEX"
  table$cells[, sex] <- sub("^(m)ale$|^(f)emale$", "\\1\\2", table$cells[, sex], ignore.case = TRUE)
  kept <- labels %in% fam_labels(5L) | seq_along(labels) %in% trait
  table$cells <- fam_cells(table$cells[, kept, drop = FALSE], labels[kept], file)
  check_labelled(table, file)
  as_samples(table, file)
}

# A case is 1 in a .sample file, and 2 in a .fam file. Any other coding stays as it is written.
fam_status <- function(cells) {
  status <- parse_numbers(cells)
  if (!all(status %in% c(0, 1, -9) | is_missing_number(cells))) {
    return(cells)
  }
  ifelse(status %in% 0:1, as.character(status + 1), "-9")
}

# The IDs have the type 0. A sample may be called 0 too, so the names must be words.
has_column_types <- function(cells) {
  nrow(cells) >= 2L && !any(is_number(cells[1L, ])) && parse_numbers(cells[2L, 1L]) %in% 0 &&
    all(toupper(cells[2L, ]) %in% c("D", "C", "P", "B") | parse_numbers(cells[2L, ]) %in% 0:3)
}

# The column names in capitals, with those of a .psam file for the IDs and the parents.
sample_file_labels <- function(cells) {
  labels <- toupper(cells[1L, ])
  two_ids <- parse_numbers(cells[2L, ])[2L] %in% 0 && labels[2L] != "MISSING"
  ids <- if (two_ids) c("FID", "IID") else "IID"
  labels[seq_along(ids)] <- ids
  sub("^FATHER$", "PAT", sub("^MOTHER$", "MAT", labels))
}
