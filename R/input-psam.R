# The samples of a .psam file, or of a .fam file in its place, in the columns of a .fam.

read_psam <- function(psam) {
  text <- blank_out_comments(read_text(psam))
  text <- replace_bytes(text, "(?mi)^#(?![FI]ID\\s).*", "")
  rows <- split_psam(text, psam)
  labels <- toupper(rows$fields[seq_len(rows$used[1L])])
  has_header <- labels[1L] %in% c("#FID", "#IID")
  labels <- if (has_header) sub("^#", "", labels) else fam_labels(length(labels))
  if (!"IID" %in% labels) {
    abort("The header of ", quoted(psam), " has no IID column. Add one after #FID.")
  }
  table <- leading_cells(rows, length(labels), psam)
  table <- drop_rows(table, has_header & seq_along(table$line) == 1L)
  if (length(table$line) == 0L) {
    abort("The file ", quoted(psam), " has a header and nothing else.")
  }
  sid <- if ("SID" %in% labels) table$cells[, match("SID", labels)]
  table$cells <- fam_cells(table$cells, labels, psam)
  check_labelled(table, psam)
  as_samples(table, psam, sid)
}

# PLINK 2 splits at every run of tabs and spaces. Where that gives lines of the wrong length, and
# tabs alone do not, the file is a spreadsheet's, with empty cells or spaces within a cell.
split_psam <- function(text, psam) {
  words <- split_words(text)
  if (length(words$line) == 0L) {
    abort("The file ", quoted(psam), " is empty.")
  }
  cells <- split_rows(text, "\t", quote = "")
  width <- cells$used[1L]
  first <- cells$fields[seq_len(width)]
  has_header <- startsWith(first[1L], "#")
  # A space after the name of a known column can only end it.
  unsplit <- grepl("^#?(FID|IID|SID|PAT|MAT|SEX|PHENO1) | (SEX|PHENO1)$", first)
  sound <- if (has_header) all(nzchar(first) & !unsplit) else width == 6L
  if (!sound || !is_regular(cells, width)) {
    return(words)
  }
  if (any(words$count != if (has_header) words$count[1L] else 6L)) {
    return(cells)
  }
  table <- first_cells(cells, width)$cells
  differs <- rowSums(table == "") > 0
  if (any(differs)) {
    warn(
      at_line(words$line[which.max(differs)], psam), " has both a space and an empty cell between ",
      "its tabs. As in PLINK 2, the space ends a field and the empty cell is none. If that is ",
      "wrong, write NA in the cell and remove the space."
    )
  }
  words
}

fam_labels <- function(fields) {
  c("FID", "IID", "PAT", "MAT", "SEX", if (fields > 5L) "PHENO1")
}

# The first phenotype is kept.
fam_cells <- function(cells, labels, psam) {
  column <- function(label, otherwise) {
    if (label %in% labels) cells[, match(label, labels)] else rep(otherwise, nrow(cells))
  }
  cbind(
    column("FID", "0"), column("IID"), column("PAT", "0"), column("MAT", "0"),
    sex_codes(column("SEX", "0"), psam),
    column(setdiff(labels, c(fam_labels(5L), "SID"))[1L], "-9")
  )
}

sex_codes <- function(cells, psam) {
  numbers <- parse_numbers(cells)
  sex <- rep("0", length(cells))
  sex[numbers %in% 1 | cells %in% c("M", "m")] <- "1"
  sex[numbers %in% 2 | cells %in% c("F", "f")] <- "2"
  stray <- sex == "0" & !numbers %in% c(0, -9) & !is_missing_number(cells)
  if (any(stray)) {
    warn(
      quoted(psam), " has the sex ", quoted(unique(cells[stray])), ", which is taken as ",
      "unknown. Write 1 or M for a male, and 2 or F for a female."
    )
  }
  sex
}
