# The arguments of a problem, lined up with its predictors. Those are repeated if the response has
# several records for a sample.

# `given` has a list of values for each argument. Returns the same in the order of the rows of
# `data`, the predictors, with the `repeats` that line_up() gives.
lined_up_inputs <- function(x, given, needs_groups) {
  data <- as_predictors(x)
  argument <- rep(names(given), lengths(given))
  flat <- stats::setNames(do.call(c, unname(given)), argument)
  lined <- line_up(flat, data$row_ids, data$height)
  for (name in names(given)) {
    given[[name]] <- stats::setNames(lined$given[argument == name], names(given[[name]]))
  }
  if (!is.null(lined$repeats)) {
    given$repeats <- list(rows = lined$repeats, height = data$height)
    data <- suppressMessages(as_predictors(repeat_rows(x, lined$repeats)))
    grouped <- needs_groups && length(given$groups) == 0L
    given$groups <- if (grouped) list(lined$repeats) else given$groups
    inform(
      "`y` has ", counted(data$height, "record"), " of ",
      counted(length(unique(lined$repeats)), "sample"), ".",
      if (grouped) " The records of one sample are taken as a group."
    )
  }
  data$row_ids <- lined$ids
  c(given, list(data = data))
}

repeat_rows <- function(x, rows) {
  if (inherits(x, "plink_fileset")) {
    return(with_samples(x, rows))
  }
  if (is_snp_matrix(x)) {
    x <- snp_matrix_counts(x, "x")
  }
  if (!is_cross(x)) {
    return(x[rows, , drop = FALSE])
  }
  x$pheno <- x$pheno[rows, , drop = FALSE]
  x$geno <- lapply(x$geno, function(chromosome) {
    chromosome$data <- chromosome$data[rows, , drop = FALSE]
    if (!is.null(chances <- chromosome[["prob"]])) {
      chromosome$prob <- structure(chances[rows, , , drop = FALSE], map = attr(chances, "map"))
    }
    chromosome
  })
  x
}
