# Whether the X chromosome is about to be screened without the samples' sex.

# So many of its markers tell who has one X.
most_sex_markers <- 200L

# Males have one X, so its markers and their products all differ by sex. The default test allows
# for that where the file records sex. Elsewhere the genotypes show whether both sexes are there,
# and whether a covariate tells them apart.
check_sex_known <- function(problem, columns) {
  data <- problem$data
  # A cross without sexes has only females, by R/qtl's rule.
  recorded <- is_genetic_map(data$loci) || mean(data$sex[data$rows] %in% c("1", "2")) > 0.5
  if (is.null(data$loci) || isTRUE(recorded)) {
    return(invisible())
  }
  on_x <- which(locus_chromosomes(data$loci) == "X")
  if (!any(on_x %in% columns)) {
    return(invisible())
  }
  single <- seems_hemizygous(data, on_x[evenly_spaced(length(on_x), most_sex_markers)])
  # A few rows are misjudged by chance.
  both_sexes <- min(mean(single), mean(!single)) > 0.02
  marks_males <- function(covariate) {
    shares <- if (length(unique(covariate)) == 2L) tapply(single, covariate, mean)
    any(shares > 0.9) && any(shares < 0.9)
  }
  if (both_sexes && !any(apply(problem$covariates, 2L, marks_males))) {
    warn(
      "The X chromosome is screened without sex, which the genotype files do not record. Its ",
      "markers can then seem to interact for any trait that differs between the sexes. Put sex ",
      "among the `covariates`, or leave X out with `between`."
    )
  }
}

# Whether each row has less than a fifth of the heterozygous calls that two copies would give.
seems_hemizygous <- function(data, columns) {
  values <- read_columns(data, columns)
  frequency <- colMeans(values, na.rm = TRUE) / 2
  expected <- (!is.na(values)) %*% replace(2 * frequency * (1 - frequency), is.na(frequency), 0)
  rowSums(abs(values - 1) < 0.25, na.rm = TRUE) <= 0.2 * c(expected)
}
