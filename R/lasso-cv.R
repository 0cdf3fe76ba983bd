#' @rdname pair_lasso
#' @export
cv_pair_lasso <- function(x, y = NULL, ..., data = NULL, nfolds = 5,
                          foldid = NULL, glmnet_alpha = 1, hierarchy = FALSE, pairs = NULL) {
  given <- call_arguments(x, y, data)
  setup <- lasso_setup(x, y, data, given, glmnet_alpha, hierarchy, pairs, "type.measure")
  fit <- cross_validate(setup, nfolds, foldid, given[["type.measure"]])$fit
  if (NROW(pairs) > 0L) {
    warn(
      "The folds did not choose `pairs`. If these rows did, the cross-validated error is ",
      "optimistic and the chosen penalty too small. Leave `pairs` out to screen in each fold."
    )
  }
  fit$call <- storable_call(match.call(), "cv_pair_lasso")
  fit
}

# Returns the `fit`, and the held-out linear predictors `eta`.
cross_validate <- function(setup, nfolds, foldid, measure) {
  problem <- setup$problem
  measure <- check_measure(measure, problem$family)
  folds <- if (is.null(foldid)) {
    draw_folds(problem, nfolds)
  } else {
    check_foldid(foldid, problem$data)
  }
  check_folds(folds, problem, measure)
  screens <- lapply(seq_len(max(folds)), function(fold) {
    setup$screening$runner$stage <- paste("Fold", fold, "of", max(folds))
    fold_pairs(setup$screening, subset_problem(problem, folds != fold))
  })
  chosen <- if (setup$screening$open) choose_shape(setup, folds, screens) else list(setup = setup)
  setup <- chosen$setup
  fit <- fit_whole(setup)
  # The folds follow the whole fit's penalties, wherever its limits ended them.
  setup$options$arguments[["lambda"]] <- fit$lambda
  setup$options$limits <- list()
  eta <- array(0, c(length(folds), nrow(fit$a0), length(fit$lambda)))
  by_fold <- matrix(0, max(folds), length(fit$lambda))
  for (fold in seq_along(screens)) {
    rows <- which(folds == fold)
    pairs <- shaped_pairs(screens[[fold]], setup$shape, length(folds))$entered
    trained <- chosen$fits[[fold]] %||% fit_lasso(setup, subset_problem(problem, -rows), pairs)
    eta[rows, , ] <- problem_predictors(trained, fit$lambda, subset_problem(problem, rows))
    by_fold[fold, ] <- fold_measure(trained, fit$lambda, eta, problem, rows, measure)
  }
  curve <- cv_curve(by_fold, fold_sizes(problem, folds, measure), measure)
  fit <- c(fit, curve, choose_penalties(fit$lambda, curve), list(foldid = folds))
  class(fit) <- c("cv_pair_lasso", "pair_lasso")
  list(fit = fit, eta = eta)
}
