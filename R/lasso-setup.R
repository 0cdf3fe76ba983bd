# The checked arguments of a lasso.

# All that the fit on any subset of the rows needs:
#
# problem       the data
# screening     how pairs are found; see new_screening()
# options       how the path is fitted; see new_path_options()
# hierarchy     whether the parents of selected pairs are kept
# most_columns  how many columns the model matrix may have
# shape         for the default model, which terms enter; see with_shape()
new_lasso_setup <- function(problem, screening, options, hierarchy, most_columns) {
  list(
    problem = problem, screening = screening, options = options, hierarchy = hierarchy,
    most_columns = most_columns
  )
}

# `given` is a call's `...`, in which the caller reads the names in `further` itself.
lasso_setup <- function(x, y, data, given, glmnet_alpha, hierarchy, pairs = NULL,
                        further = character()) {
  own <- c("data", "glmnet_alpha", "hierarchy", "pairs", "nfolds", "foldid")
  known <- c(screening_arguments(), glmnet_arguments, further)
  check_names(given, known, c(known, own))
  options <- check_path_options(given[names(given) %in% glmnet_arguments], glmnet_alpha)
  hierarchy <- check_flag(hierarchy, "hierarchy")
  # The screen needs its intercept, whatever the lasso does without.
  if (isFALSE(given[["intercept"]])) {
    x <- with_intercept(x)
    y <- with_intercept(y)
  }
  for_screen <- given[names(given) %in% screening_arguments()]
  prepared <- prepare_screening(x, y, data, for_screen, pairs)
  problem <- prepared$problem
  check_class_sizes(problem, 2L, "a lasso")
  most_columns <- floor(available_memory() / 6 / 8 / length(problem$y))
  new_lasso_setup(problem, prepared$screening, options, hierarchy, most_columns)
}

check_class_sizes <- function(problem, least, purpose) {
  sizes <- if (problem$family$has_classes) {
    colSums(class_shares(problem) > 0)
  }
  if (any(sizes < least)) {
    abort(
      "The class ", quoted(problem$classes[which.min(sizes)]), " of `y` has ",
      counted(min(sizes), "row"), ", but ", purpose, " needs at least ", least, "."
    )
  }
}
