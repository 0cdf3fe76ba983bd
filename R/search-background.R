# The backgrounds of a problem: one, or for a response of several classes one for each contrast.

# Each has its `rows` among the problem's, and the plan's `order` of the columns. `features` may be
# those of all the rows of `x`, and `predictors` is as in open_background().
fit_backgrounds <- function(problem, plan, runner, features = NULL, predictors = NULL) {
  order <- plan$order
  mapped <- in_map_order(problem, plan)
  problem <- mapped$problem
  plan <- mapped$plan
  if (plan$adds_sex) {
    sex <- problem$data$sex[problem$data$rows]
    problem$covariates <- cbind(problem$covariates, sex %in% "1", sex %in% "2")
  }
  lapply(contrast_rows(problem), function(rows) {
    own <- if (problem$family$per_class) contrast_problem(problem, rows) else problem
    shared <- if (!is.null(features)) list(handle = features$handle, rows = own$data$rows)
    opened <- open_background(own, plan$test, plan$scope, runner, predictors, shared)
    c(opened, list(rows = rows, order = order))
  })
}

# A background numbers the columns in its own `order`. These three take and give the problem's.
held_terms <- function(background) {
  terms <- background_terms(background)
  list(
    mains = renumber_columns(terms$mains, background$order),
    pairs = renumber_pairs(terms$pairs, background$order)
  )
}

offer_pairs <- function(background, pairs, scope, runner, last = FALSE) {
  pairs <- pairs_in_order(pairs, background$order)
  extend_background(background, pairs, scope_in_order(scope, background$order), runner, last)
}

background_tests_task <- function(background, pairs, ...) {
  given_tests_task(background, pairs_in_order(pairs, background$order), ...)
}

# If the classes' log-odds are additive, so are those of any two classes in their own rows. So
# each class is compared with the commonest (Begg and Gray, 1984).
contrast_rows <- function(problem) {
  y <- problem$y
  if (!problem$family$per_class) {
    return(list(seq_along(y)))
  }
  commonest <- which.max(tabulate(y + 1)) - 1
  lapply(setdiff(sort(unique(y)), commonest), function(class) which(y %in% c(class, commonest)))
}

contrast_problem <- function(problem, rows) {
  own <- subset_problem(problem, rows)
  replace(own, c("y", "family"), list(as.double(own$y == max(own$y)), default_family(2L, TRUE)))
}

# The task that scans a background's residual for the pairs in `scope`.
background_scan_task <- function(background, problem, plan, select, scope = plan$scope) {
  residual <- replace(numeric(length(problem$y)), background$rows, background$residual)
  binary <- problem$family$has_classes && !isTRUE(problem$counted) && !plan$related
  residual_scan_task(problem$data, residual, binary, plan$bins_numbers, plan$test, scope, select)
}

# What a screen says of them: the `predictors` with clear effects, whether there is a `ridge`
# term, how many `pairs` rounds added, and whether `sex` was added.
describe_backgrounds <- function(backgrounds, data, plan) {
  terms <- lapply(backgrounds, held_terms)
  list(
    predictors = data$names[seq_along(data$names) %in% unlist(lapply(terms, `[[`, "mains"))],
    ridge = any(vapply(backgrounds, function(background) background$null$model$ridge, 0) > 0),
    pairs = sum(vapply(terms, function(own) nrow(own$pairs), 1L)), sex = plan$adds_sex
  )
}
