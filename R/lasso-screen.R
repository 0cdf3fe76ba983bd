# All that the lasso asks of the screen.

screening_arguments <- function() {
  setdiff(names(setting_defaults()), "shard")
}

# How the lasso finds its pairs, on all the rows or on a fold's:
#
# plan       the screen's plan
# runner     its threads and progress
# main_only  whether no pair is wanted, so that nothing is screened
new_screening <- function(plan, runner, main_only) {
  list(plan = plan, runner = runner, main_only = main_only)
}

# The `problem` of a call and its `screening`, from the screen's arguments in `given`.
prepare_screening <- function(x, y, data, given) {
  main_only <- is_single_number(given[["keep"]]) && given[["keep"]] == 0
  if (main_only) {
    given[["keep"]] <- 1
  }
  settings <- as_settings(given)
  problem <- settings_problem(x, y, settings, data)
  refuse_row_extras(problem, "The lasso")
  if (is.null(unlist(settings[c("keep", "alpha", "threshold")]))) {
    settings <- with_default_selection(settings, problem, given[["rounds"]])
  }
  plan <- new_plan(problem, settings)
  list(problem = problem, screening = new_screening(plan, settings$runner, main_only))
}

# Of millions of pairs, the best of the noise fit the training rows as well as
# weak true ones do, and the lasso cannot tell them apart. So unless told how many
# pairs to keep, it takes only those that would hardly be there by chance.
with_default_selection <- function(settings, problem, rounds) {
  n <- length(problem$y)
  settings$keep <- floor(n / log(n))
  settings$alpha <- 0.5
  if (is.null(rounds) && !problem$family$per_class) {
    settings$rounds <- 3
  }
  settings
}

lasso_pairs <- function(screening, problem) {
  if (screening$main_only) {
    return(empty_found())
  }
  find_pairs(problem, screening$plan, local_engine(screening$runner))
}

# A rare column may be constant in a fold, which is then left without pairs.
fold_pairs <- function(screening, training) {
  tryCatch(
    lasso_pairs(screening, training),
    boltssi_no_pairs = function(condition) empty_found()
  )
}

lasso_screen <- function(screening, problem, found) {
  as_pair_screen(found, problem, screening$plan, screening$runner)
}

# The predictors by number, the strongest main effect first.
strongest_columns <- function(screening, problem) {
  rank_columns(problem, screening$plan$scope, NULL, screening$runner)
}
