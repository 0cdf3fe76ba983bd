# The backgrounds of a problem: one, or for a response of several classes one for each contrast.

# Each has its `rows` among the problem's, the plan's `order` of the columns, and how many
# components of `ancestry` it allows for. `predictors` is as in open_background().
fit_backgrounds <- function(problem, plan, runner, predictors = NULL) {
  order <- plan$order
  mapped <- in_map_order(problem, plan)
  problem <- mapped$problem
  plan <- mapped$plan
  if (plan$adds_sex) {
    sex <- problem$data$sex[problem$data$rows]
    problem$covariates <- cbind(problem$covariates, sex %in% "1", sex %in% "2")
  }
  problem <- with_ancestry(problem, plan, runner)
  lapply(contrast_rows(problem), function(rows) {
    own <- if (problem$family$per_class) contrast_problem(problem, rows) else problem
    opened <- open_background(own, plan$test, plan$scope, runner, predictors)
    c(opened, list(rows = rows, order = order, ancestry = problem$ancestry %||% 0L))
  })
}

# Adds the components to the covariates, and their number as `ancestry`. Only a background that
# guards p-values gets them, and a cross has one ancestry.
with_ancestry <- function(problem, plan, runner) {
  if (!plan$test$background || isTRUE(plan$test$predictive) || is_genetic_map(problem$data$loci)) {
    return(problem)
  }
  components <- ancestry_components(problem, plan$test, runner)
  if (ncol(components) > 0L) {
    inform(
      "The markers show ancestry or other structure. The test allows for ",
      counted(ncol(components), "principal component"), " as it would for `covariates`."
    )
  }
  problem$covariates <- cbind(problem$covariates, components)
  replace(problem, "ancestry", ncol(components))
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

# What a screen says of them: the `predictors` with clear effects, whether there are shrunken
# effects too (`ridge`), how many `pairs` rounds added, and whether `sex` and `ancestry` were added.
describe_backgrounds <- function(backgrounds, data, plan) {
  terms <- lapply(backgrounds, held_terms)
  list(
    predictors = data$names[seq_along(data$names) %in% unlist(lapply(terms, `[[`, "mains"))],
    ridge = any(vapply(backgrounds, function(own) !is.null(own$null$model$offset), NA)),
    pairs = sum(vapply(terms, function(own) nrow(own$pairs), 1L)), sex = plan$adds_sex,
    ancestry = backgrounds[[1L]]$ancestry
  )
}
