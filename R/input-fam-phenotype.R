# The response that a fileset brings in its .fam file.

# PLINK's rules: a column of nothing but 0, 1, 2 and missing values is
# case/control, and there 0 is missing too. Its classes get names, because
# a 1 would mean a control to some users and a case to others.
fam_phenotype <- function(fileset, family = NULL) {
  fam <- fileset$origin$samples %||% sub("bed$", "fam", fileset$bed[1L])
  y <- parse_fam_phenotype(fileset$samples, fam)
  if (all(y %in% c(0, NA))) {
    abort(
      quoted(fam), " has no phenotype: every value is 0, -9 or NA. ",
      "Pass `y`, for example a column from read_phenotypes()."
    )
  }
  if (all(y %in% c(0, 1, 2, NA))) {
    check_status_family(family, fam)
    check_cases_and_controls(y, fam)
    zeros <- sum(y %in% 0)
    y <- factor(y, c(1, 2), c("control", "case"))
    found <- paste0(
      counted(sum(y %in% "case"), "case"), ", ", counted(sum(y %in% "control"), "control")
    )
  } else {
    zeros <- 0L
    found <- counted(sum(!is.na(y)), "quantitative value")
  }
  inform(
    "Phenotype from ", quoted(fam), ": ", found, ", ",
    with_commas(sum(is.na(y))), " missing.",
    if (zeros > 0L) paste0(" As in PLINK, 0 is missing. ", pass_scores)
  )
  y
}

pass_scores <- "If the values are scores, pass them as `y`: they are in x$samples$phenotype."

check_status_family <- function(family, fam) {
  if (!is.null(family) && !family$has_classes) {
    abort(
      "The phenotype in ", quoted(fam), " holds only 0, 1 and 2, which PLINK reads as missing, ",
      "control and case, but the ", family$name, " family needs numbers. ", pass_scores
    )
  }
}

parse_fam_phenotype <- function(samples, fam) {
  cells <- samples$phenotype
  y <- parse_numbers(cells, decimal_mark(cells, otherwise = "."))
  stray <- which(is.na(y) & !is_missing_number(cells))
  if (length(stray) > 0L) {
    abort(
      "The phenotype of sample ", quoted(samples$iid[stray[1L]]), " in ",
      quoted(fam), " is ", quoted(cells[stray[1L]]), ", which is not a plain ",
      "number. Write -9 or NA for a missing value, or pass `y`."
    )
  }
  replace(y, y %in% -9, NA)
}

check_cases_and_controls <- function(y, fam) {
  if (0 %in% y && !2 %in% y) {
    abort(
      "The phenotype in ", quoted(fam), " is coded 0/1. PLINK reads 0 as ",
      "missing and 1 as a control, which leaves no cases. If 1 marks a case, ",
      "pass `y` with these values, or recode the file to 1/2."
    )
  }
  lacking <- c("controls", "cases")[!c(1, 2) %in% y]
  if (length(lacking) > 0L) {
    abort(
      "The phenotype in ", quoted(fam), " has no ", lacking, " (1 is a ",
      "control, 2 a case; 0, -9 and NA are missing). Correct it or pass `y`."
    )
  }
}
