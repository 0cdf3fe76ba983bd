#' @rdname pair_lasso
#' @export
cv_pair_lasso <- function(x, y = NULL, ..., data = NULL, nfolds = 5,
                          foldid = NULL, glmnet_alpha = 1, hierarchy = FALSE) {
  given <- list(...)
  setup <- lasso_setup(x, y, data, given, glmnet_alpha, hierarchy, "type.measure")
  fit <- cross_validate(setup, nfolds, foldid, given[["type.measure"]])$fit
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
  fit <- fit_whole(setup)
  # The folds follow the whole fit's penalties, wherever its limits ended them.
  setup$options$arguments[["lambda"]] <- fit$lambda
  setup$options$limits <- list()
  eta <- array(0, c(length(folds), nrow(fit$a0), length(fit$lambda)))
  for (fold in seq_len(max(folds))) {
    setup$screening$runner$stage <- paste("Fold", fold, "of", max(folds))
    rows <- which(folds == fold)
    training <- subset_problem(problem, -rows)
    trained <- fit_lasso(setup, training, fold_pairs(setup$screening, training)$pairs)
    held <- subset_problem(problem, rows)
    read <- function(columns) read_columns(held$data, columns)
    eta[rows, , ] <- linear_predictors(trained, fit$lambda, held$covariates, read)
  }
  curve <- cv_curve(eta, problem, folds, measure)
  fit <- c(fit, curve, choose_penalties(fit$lambda, curve), list(foldid = folds))
  class(fit) <- c("cv_pair_lasso", "pair_lasso")
  list(fit = fit, eta = eta)
}
