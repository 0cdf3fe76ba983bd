# A problem is the checked data of a call, over the rows where the response and the
# covariates are complete, as are any weights and offset. No weight is 0. It holds:
#
# data              the source of predictors
# family, y         the family, and the response as doubles; classes are codes from 0
# classes           the labels of those codes, or NULL
# status            for survival times, 1 for an event and 0 for censoring; otherwise NULL
# weights, offset   a double for each row, or NULL
# covariates        their model matrix, which may have no column
# covariate_table   with covariates, what a fit remembers of them
# covariate_coding  with covariates, how they became that matrix
# recipe            NULL, or how a formula's computed terms are made from new data
# covariate_recipe  the same for a formula of covariates
# held_out          the numbers of the columns of `x` that were named as covariates

# Counts stay exact in single precision up to here.
most_rows <- 2^24

# `offsets` is a list of vectors to add up.
new_problem <- function(x, y, family = NULL, covariates = NULL, extra = NULL, weights = NULL,
                        offsets = list()) {
  family <- optional(check_family, family)
  data <- append_extra(as_predictors(x), extra)
  if (data$height > most_rows) {
    abort("`x` has more than ", with_commas(most_rows), " rows, the limit.")
  }
  if (is.null(y) && !brings_response(x)) {
    abort("`y` is missing. Only a PLINK fileset brings its own response.")
  }
  if (is.data.frame(x)) {
    check_response_left_out(x, y)
  }
  check_row_order(y, "y", data)
  y <- as_response_column(y %||% fam_phenotype(x, family), data$height)
  if (!is.null(covariates)) {
    covariates <- as_side_table(covariates, "covariates", data, 1000L)
  }
  weights <- as_weights(weights, data)
  offset <- as_offset(offsets, data)
  data$rows <- complete_rows(y$values, covariates, weights, offset)
  response <- if (is.null(y$status)) {
    as_response(y$values[data$rows], y$labels, family)
  } else {
    as_survival_response(y$values[data$rows], y$status[data$rows], family)
  }
  problem <- c(list(data = data), response)
  if (!is.null(offset) && problem$family$per_class) {
    abort("A multinomial response has a linear predictor for each class, so it takes no `offset`.")
  }
  problem$weights <- weights[data$rows]
  problem$offset <- offset[data$rows]
  problem$covariates <- matrix(0, length(data$rows), 0L)
  if (length(covariates$names) > 0L) {
    covariates$rows <- data$rows
    problem$covariate_table <- describe_table(covariates)
    problem$covariate_coding <- learn_coding(covariates)
    problem$covariates <- encode(problem$covariate_coding, covariates)
  }
  check_unexplained(problem)
  problem
}

brings_response <- function(x) {
  inherits(x, "plink_fileset")
}

check_response_left_out <- function(frame, y) {
  same <- vapply(frame, identical, NA, if (is.data.frame(y) && length(y) == 1L) y[[1L]] else y)
  if (any(same)) {
    warn(
      "The predictor ", quoted(names(frame)[same]), " is the same as the response. ",
      "Leave it out."
    )
  }
}

complete_rows <- function(y, covariates, weights = NULL, offset = NULL) {
  lacking <- is.na(y)
  if (!is.null(covariates)) {
    values <- read_columns(covariates, seq_along(covariates$names))
    lacking <- lacking | rowSums(is.na(values)) > 0
    if (all(lacking) && !all(is.na(y))) {
      abort("No row has both a response and all its `covariates`.")
    }
  }
  lacking <- lacking | is.na(weights %||% 1) | is.na(offset %||% 0)
  unused <- lacking | (weights %||% 1) == 0
  if (all(unused) && !all(is.na(y))) {
    abort("No row with a response has a weight above 0 and a known offset.")
  }
  if (any(lacking) && !all(lacking)) {
    parts <- list(response = y, covariate = covariates, weight = weights, offset = offset)
    inform(
      "Dropped ", counted(sum(lacking), "row"), " with a missing ",
      paste(names(Filter(Negate(is.null), parts)), collapse = " or "), "; ",
      with_commas(sum(!unused)), " remain."
    )
  }
  which(!unused)
}

check_unexplained <- function(problem) {
  rounding <- 1e-10 * diff(range(problem$y))
  if (problem$family$least_squares && !is.null(problem$offset)) {
    problem$y <- problem$y - problem$offset
    if (diff(range(problem$y)) <= rounding) {
      abort("`offset` fits `y` exactly, which leaves nothing to test.")
    }
  }
  adjusted <- has_covariates(problem) && !problem$family$has_status
  if (adjusted && max(abs(covariate_residual(problem))) <= rounding) {
    abort(
      "`covariates` fit `y` exactly, which leaves nothing to test. Is the ",
      "response one of them, or are there as many of them as rows?"
    )
  }
}

# The least-squares residual. Equal rows get equal values, as binning needs.
covariate_residual <- function(problem) {
  design <- scale(problem$covariates, scale = FALSE)
  left <- problem$y - mean(problem$y)
  slopes <- qr.coef(qr(design), left)
  for (k in which(!is.na(slopes))) {
    left <- left - slopes[[k]] * design[, k]
  }
  left
}

# The same problem on some of its rows.
subset_problem <- function(problem, rows) {
  problem$data$rows <- problem$data$rows[rows]
  for (field in c("y", "status", "weights", "offset")) {
    problem[[field]] <- problem[[field]][rows]
  }
  problem$covariates <- problem$covariates[rows, , drop = FALSE]
  problem
}

has_covariates <- function(problem) {
  ncol(problem$covariates) > 0L
}

# BOLT's classes, from 0: the response's own, or the bins of its residual.
response_classes <- function(problem, settings) {
  if (problem$family$has_classes) {
    return(as.integer(problem$y))
  }
  y <- if (has_covariates(problem)) covariate_residual(problem) else problem$y
  bins <- list(levels = settings$response_levels, binning = settings$binning)
  as.integer(read_columns(as_predictors(cbind(y)), 1L, bins))
}
