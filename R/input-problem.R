# A problem is the checked data of a call, over the rows where the response and the
# covariates are complete, as are any weights, offset, strata and groups. No weight is 0. It holds:
#
# data              the source of predictors
# family, y         the family, and the response as doubles; classes are codes from 0
# classes           the labels of those codes, or NULL
# status            for survival times, 1 for an event and 0 for censoring; otherwise NULL
# start             for survival times with late entry, when each row comes under observation
# strata            for survival times, each row's stratum as a code from 1, or NULL
# strata_labels     with strata, the values of their variables for each code
# weights, offset   a double for each row, or NULL
# counted           TRUE if `y` holds shares of successes and `weights` their trials, or NULL
# trials            NULL, or the trials if `weights` is their product with sampling weights
# frequencies       TRUE if `weights` counts the individuals behind the rows of a table, or NULL
# tabulated         TRUE if each row is a cell of a table, and `y` holds its counts, or NULL
# groups            each row's group of related rows as a code from 1, or NULL
# kinship           NULL, or how the rows are related; see as_kinship()
# covariates        their model matrix, which may have no column
# covariate_table   with covariates, what a fit remembers of them
# covariate_coding  with covariates, how they became that matrix
# recipe            NULL, or how a formula's computed terms are made from new data
# covariate_recipe  the same for a formula of covariates
# strata_recipes    a list of the same, for the variables of the strata
# held_out          the numbers of the columns of `x` that were named as covariates or groups
# crossing          NULL, or the pairs that a formula names; see new_crossing()

# Counts stay exact in single precision up to here.
most_rows <- 2^24

# `offsets` is a list of vectors to add up, `strata` a list of the variables that make them up, and
# `groups` a list of at most one vector.
new_problem <- function(x, y, family = NULL, covariates = NULL, extra = NULL, weights = NULL,
                        offsets = list(), strata = list(), groups = list(), kinship = NULL) {
  family <- optional(check_family, family)
  given <- lined_up_inputs(x, list(
    y = list(y), covariates = list(covariates), extra = list(extra), weights = list(weights),
    offset = offsets, strata = strata, groups = groups
  ), is.null(kinship))
  data <- append_extra(given$data, given$extra[[1L]])
  if (data$height > most_rows) {
    abort("`x` has more than ", with_commas(most_rows), " rows, the limit.")
  }
  y <- given_response(x, given$y[[1L]], data, family)
  covariates <- optional(as_side_table, given$covariates[[1L]], "covariates", data, 1000L)
  strata <- lapply(c(given$strata, y$strata), as_row_labels, "strata", data)
  by_row <- list(
    weight = as_weights(given$weights[[1L]], data), offset = as_offset(given$offset, data),
    stratum = combination_codes(strata), group = as_groups(given$groups, data)
  )
  check_table_values(data, covariates)
  data$rows <- complete_rows(y, covariates, by_row)
  by_row <- lapply(by_row, `[`, data$rows)
  problem <- c(
    list(data = data),
    analysed_response(y, data$rows, by_row$weight, label_codes(by_row$stratum), family)
  )
  if (!is.null(by_row$offset) && problem$family$per_class) {
    abort("A multinomial response has a linear predictor for each class, so it takes no `offset`.")
  }
  problem$weights <- Reduce(`*`, Filter(length, list(by_row$weight, y$trials[data$rows])))
  problem$trials <- if (!is.null(by_row$weight)) y$trials[data$rows]
  problem$offset <- by_row$offset
  problem$groups <- group_codes(by_row$group)
  problem <- with_covariates(with_strata_labels(problem, strata), covariates)
  check_unexplained(problem)
  check_small_sets(problem, covariates)
  problem$kinship <- optional(as_kinship, kinship, data, given$repeats)
  problem
}

given_response <- function(x, y, data, family) {
  if (is.null(y) && !brings_response(x)) {
    abort("`y` is missing. Only a fileset or a cross brings its own response.")
  }
  if (is.data.frame(x)) {
    check_response_left_out(x, y)
  } else if (is_cross(x)) {
    y <- cross_response(x, y)
  }
  as_response_column(y %||% fam_phenotype(x, family), data, family)
}

with_strata_labels <- function(problem, variables) {
  if (length(variables) > 0L) {
    firsts <- problem$data$rows[match(seq_len(max(problem$strata)), problem$strata)]
    problem$strata_labels <- lapply(variables, `[`, firsts)
  }
  problem
}

with_covariates <- function(problem, covariates) {
  problem$covariates <- matrix(0, length(problem$y), 0L)
  if (length(covariates$names) > 0L) {
    covariates$rows <- problem$data$rows
    check_covariates_fit(covariates)
    problem$covariate_table <- describe_table(covariates)
    problem$covariate_coding <- learn_coding(covariates)
    problem$covariates <- encode(problem$covariate_coding, covariates)
  }
  problem
}

brings_response <- function(x) {
  inherits(x, "plink_fileset") || is_cross(x)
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

# `by_row` lists the other values that a row needs, or NULL, under the words for them.
complete_rows <- function(response, covariates, by_row) {
  y <- response$values
  by_row <- Filter(Negate(is.null), by_row)
  lacking <- is.na(y)
  if (!is.null(covariates)) {
    values <- read_columns(covariates, seq_along(covariates$names))
    lacking <- lacking | rowSums(is.na(values)) > 0
    if (all(lacking) && !all(is.na(y))) {
      abort("No row has both a response and all its `covariates`.")
    }
  }
  lacking <- Reduce(`|`, lapply(by_row, is.na), lacking)
  unused <- lacking | (by_row$weight %||% 1) == 0 | (response$trials %||% 1) == 0
  if (all(unused) && !all(is.na(y))) {
    needs <- c(
      weight = "a weight above 0", offset = "a known offset", stratum = "a known stratum",
      group = "a known group"
    )
    needs <- c(needs[names(by_row)], if (!is.null(response$trials)) "any trials")
    abort("No row with a response has ", paste(needs, collapse = " and "), ".")
  }
  if (any(lacking) && !all(lacking)) {
    parts <- c("response", if (!is.null(covariates)) "covariate", names(by_row))
    inform(
      "Dropped ", counted(sum(lacking), "row"), " with a missing ",
      paste(parts, collapse = " or "), "; ", with_commas(sum(!unused)), " remain."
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
  for (field in c("y", "status", "start", "weights", "trials", "offset")) {
    problem[[field]] <- problem[[field]][rows]
  }
  if (!is.null(problem$strata)) {
    problem$strata_labels <- lapply(problem$strata_labels, `[`, sort(unique(problem$strata[rows])))
  }
  problem$strata <- label_codes(problem$strata[rows])
  problem$groups <- label_codes(problem$groups[rows])
  problem$kinship <- optional(subset_kinship, problem$kinship, rows)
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
