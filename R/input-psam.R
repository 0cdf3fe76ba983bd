# The samples of a .psam file, or of a .fam file in its place, in the columns of a .fam.

# A header that starts with #FID or #IID, or else the five or six fields of a .fam file. Any other
# line that starts with "#" is a comment. R and spreadsheets may have lost the header's "#".
psam_format <- function() {
  header <- "\\h*\"?(?:#FID|(?:X[.])?FID[\\h\",;]+IID|(?:#|X[.])?IID)[\\s\",;]"
  is_remark <- function(lines) {
    !grepl(paste0("(?i)^", header), paste0(lines, "\n"), perl = TRUE, useBytes = TRUE)
  }
  new_text_format(header, is_remark, widths = 5:6, words = TRUE)
}

read_psam <- function(psam) {
  table <- read_text_table(psam, psam_format())
  labels <- toupper(table$cells[1L, ])
  labels[1L] <- sub("^(#|X[.])", "", labels[1L])
  labels <- if (table$headed) labels else fam_labels(length(labels))
  if (!"IID" %in% labels) {
    abort("The header of ", quoted(psam), " has no IID column. Add one after #FID.")
  }
  table <- without_header(table, table$headed, psam)
  sid <- if ("SID" %in% labels) table$cells[, match("SID", labels)]
  table$cells <- fam_cells(table$cells, labels, psam)
  check_labelled(table, psam)
  as_samples(table, psam, sid)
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
