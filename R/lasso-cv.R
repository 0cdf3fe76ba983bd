#' @rdname pair_lasso
#' @export
cv_pair_lasso <- function(x, y = NULL, ..., data = NULL, nfolds = 5,
                          foldid = NULL, glmnet_alpha = 1, hierarchy = FALSE) {
  given <- list(...)
  setup <- lasso_setup(x, y, data, given, glmnet_alpha, hierarchy, "type.measure")
  cross_validate(setup, nfolds, foldid, given[["type.measure"]])$fit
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
  options <- replace(setup$options, "lambda", list(fit$lambda))
  eta <- array(0, c(length(folds), nrow(fit$a0), length(fit$lambda)))
  for (fold in seq_len(max(folds))) {
    setup$runner$stage <- paste("Fold", fold, "of", max(folds))
    rows <- which(folds == fold)
    training <- subset_problem(problem, -rows)
    # A rare column may be constant in a fold, which is then left without pairs.
    found <- tryCatch(
      lasso_pairs(setup, training),
      boltssi_no_pairs = function(condition) no_pairs_found()
    )
    trained <- fit_lasso(setup, training, found, options)
    held <- subset_problem(problem, rows)
    read <- function(columns) read_columns(held$data, columns)
    eta[rows, , ] <- linear_predictors(trained, fit$lambda, held$covariates, read)
  }
  curve <- cv_curve(eta, problem, folds, measure)
  fit <- c(fit, curve, choose_penalties(fit$lambda, curve), list(foldid = folds))
  class(fit) <- c("cv_pair_lasso", "pair_lasso")
  list(fit = fit, eta = eta)
}

measure_names <- c(
  deviance = "Deviance", mse = "Mean squared error", mae = "Mean absolute error",
  class = "Misclassification error", auc = "AUC"
)

check_measure <- function(measure, family) {
  choices <- union(c("default", "deviance"), family$measures)
  measure <- check_choice(measure %||% "default", "type.measure", choices)
  if (measure %in% family$measures) measure else family$measures[1L]
}

# Rows are dealt to the folds class by class, so every fold gets its share of each.
draw_folds <- function(problem, nfolds) {
  n <- length(problem$y)
  nfolds <- check_count(nfolds, "nfolds", 3, n)
  check_class_sizes(problem, 3L, "cross-validation")
  shuffled <- sample.int(n)
  if (problem$family$has_classes) {
    shuffled <- shuffled[order(problem$y[shuffled])]
  }
  replace(integer(n), shuffled, rep_len(seq_len(nfolds), n))
}

check_foldid <- function(foldid, data) {
  if (!is.atomic(foldid) || length(foldid) != data$height) {
    abort(
      "`foldid` has ", counted(length(foldid), "value"), " but `x` has ",
      counted(data$height, "row"), "."
    )
  }
  foldid <- foldid[data$rows]
  if (anyNA(foldid) || length(unique(foldid)) < 3L) {
    abort("`foldid` must put every row into one of at least three folds.")
  }
  match(foldid, sort(unique(foldid)))
}

check_folds <- function(folds, problem, measure) {
  for (fold in unique(folds)) {
    training <- subset_problem(problem, folds != fold)
    check_class_sizes(training, 2L, paste("training without fold", fold))
    if (all(training$y == training$y[1L])) {
      abort("`y` is constant outside fold ", fold, ". Use other folds.")
    }
    if (measure == "auc" && length(unique(problem$y[folds == fold])) < 2L) {
      abort("The AUC needs both classes in every fold. Use fewer folds.")
    }
  }
}

cv_curve <- function(eta, problem, folds, measure) {
  sizes <- tabulate(folds)
  by_fold <- if (measure == "auc") {
    do.call(rbind, lapply(split(seq_along(folds), folds), function(rows) {
      apply(eta[rows, , , drop = FALSE], 3L, area_under_roc, problem$y[rows] == 1)
    }))
  } else {
    rowsum(row_losses(eta, problem, measure), folds) / sizes
  }
  cvm <- unname(colSums(by_fold * sizes) / sum(sizes))
  spread <- unname(colSums(sweep(by_fold, 2L, cvm)^2 * sizes) / sum(sizes))
  cvsd <- sqrt(spread / (length(sizes) - 1L))
  list(
    cvm = cvm, cvsd = cvsd, cvup = cvm + cvsd, cvlo = cvm - cvsd,
    name = measure_names[measure]
  )
}

# By row and penalty, as cv.glmnet() defines them.
row_losses <- function(eta, problem, measure) {
  y <- problem$y
  if (measure == "class") {
    return((fitted_classes(eta) != y) + 0)
  }
  means <- fitted_means(eta, problem$family)
  classes <- seq_along(problem$classes) - 1
  observed <- if (problem$family$per_class) outer(y, classes, "==") else y
  error <- abs(means - c(observed))
  # Each class's probability counts, and two classes err alike.
  over_classes <- function(loss) {
    total <- colSums(aperm(loss, c(2L, 1L, 3L)))
    if (problem$family$most_classes == 2L) 2 * total else total
  }
  if (measure != "deviance") {
    return(over_classes(if (measure == "mse") error^2 else error))
  }
  if (problem$family$has_classes) {
    missed <- over_classes(error) / 2
    return(-2 * log(1 - pmin(pmax(missed, 1e-5), 1 - 1e-5)))
  }
  deviance <- problem$family$lasso$dev.resids
  matrix(deviance(rep_len(y, length(means)), c(means), rep(1, length(means))), length(y))
}

# The Mann-Whitney form, which counts a tie as a half.
area_under_roc <- function(scores, positive) {
  count <- as.double(sum(positive))
  (sum(rank(scores)[positive]) - count * (count + 1) / 2) / (count * sum(!positive))
}

choose_penalties <- function(lambda, curve) {
  loss <- if (names(curve$name) == "auc") -curve$cvm else curve$cvm
  best <- which.min(loss)
  simplest <- which(loss <= loss[best] + curve$cvsd[best])[1L]
  list(lambda.min = lambda[best], lambda.1se = lambda[simplest])
}
