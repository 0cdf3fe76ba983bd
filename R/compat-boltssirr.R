#' The interface of BOLTSSIRR
#'
#' Scripts written for BOLTSSIRR, the paper's own package, run after changing
#' their `library()` line. These functions have its arguments, defaults and
#' shapes, on the engine of [screen_pairs()] and [cv_pair_lasso()].
#'
#' If `X` has at most `code_num` distinct values in all, a pair's statistic is
#' that of its table. Otherwise BOLT makes a shortlist, and the SSI statistic
#' ranks it.
#'
#' @section What differs from BOLTSSIRR 0.1.0:
#' * `BOLT_Predict()` centres the products as the fit did, so shifting `X` changes
#'   no prediction.
#' * `SSI()` does not assume centred columns. A pair that cannot be tested gets 0.
#' * A table's statistic is the exact deviance, not its KSA bound.
#' * `extra_pairs` is honoured above `max(n, p)`.
#' * A binary response gets logistic models, not least squares, and
#'   `BOLT_Predict()` gives probabilities.
#' * `lambda_1se`, `nzero`, `cve` and `cvse` are filled in. Without
#'   cross-validation, `lambda_min`, `cve` and `cvse` are `NA`.
#' * `plotPath()` draws.
#' * The folds follow [set.seed()], and each repeats the screen.
#' * Nothing is printed, and no log file is written.
#' * `thread_num` is capped by the cores available.
#'
#' @param x,X A numeric matrix of predictors.
#' @param y The response: a numeric vector, or a matrix of one column.
#' @param extra_pairs A whole number: how many pairs to keep. -1 means as many as
#'   there are rows, and 0 main effects only.
#' @param code_num A whole number: the bins for each predictor.
#' @param thread_num A whole number: the most threads to use.
#' @param nLambda A whole number: the penalties on the path.
#' @param nfold A whole number: the folds.
#' @param fit A list from `CV_BOLT_SSI_RR()`; for `plotPath()`, also one from
#'   `BOLT_SSI_RR()`.
#' @param d A vector of labels, 0 or 1.
#' @param pred A numeric vector of scores, higher for a 1.
#' @param ... Ignored.
#' @return `SSI()`: a numeric matrix with a row for every pair, in the order
#'   (0, 1), (0, 2) and so on: the Gaussian statistic, `i` and `j`. Here alone,
#'   **columns count from 0**.
#'
#'   `BOLT_SSI()`: a numeric matrix, best pair first: `i`, `j` (from 1) and the
#'   statistic.
#'
#'   `BOLT_SSI_RR()`: a list. `lambdas` falls geometrically to 1e-4 of its first
#'   value; it, the intercepts `covs`, `cve` and `cvse` are one-column matrices.
#'   `beta` is a `dgCMatrix` of the main effects and then the pairs, by penalty,
#'   on the scale of `X`; a pair's column is the product of its centred parents.
#'   `xcenter` and `xs` are one-row matrices of those columns' means and standard
#'   deviations. `pairs` is one integer column (i1, j1, i2, j2, ...). `iter` counts
#'   glmnet's passes over the data, and `lambda_min` is the best penalty.
#'
#'   `CV_BOLT_SSI_RR()` adds `index_min`, `lambda_1se`, and the one-column matrices
#'   `cvm`, `cvsd`, `cvup`, `cvlo`, `nzero`, and the held-out `auc` (`NA` unless
#'   the response is binary) and `R2`.
#'
#'   `BOLT_Predict()`: a one-column matrix of predictions at `index_min`.
#'
#'   `AUC()`: the area under the ROC curve. The plots return `fit`, invisibly.
#' @examples
#' set.seed(1)
#' example <- simulate_example(1, n = 200, p = 30)
#' head(BOLT_SSI(example$x, example$y, thread_num = 2))
#' fit <- CV_BOLT_SSI_RR(example$x, example$y, 20, nfold = 3, thread_num = 2)
#' cor(BOLT_Predict(example$x, fit), example$y)
#' plotCVFit(fit)
#' AUC(c(0, 0, 1, 1), c(0.1, 0.4, 0.35, 0.8))
#' @name BOLTSSIRR
NULL

# These names are BOLTSSIRR's, and cannot follow the package's style.
# nolint start: object_name_linter.

#' @rdname BOLTSSIRR
#' @export
SSI <- function(x, y) {
  screen <- screen_pairs(x, y, "ssi", "gaussian", keep = Inf, progress = FALSE)
  p <- ncol(x)
  i <- rep(seq_len(p - 1L), (p - 1L):1L)
  statistic <- numeric(length(i))
  statistic[(screen$i - 1) * (p - screen$i / 2) + screen$j - screen$i] <-
    screen$statistic
  unname(cbind(statistic, i - 1, i + sequence((p - 1L):1L) - 1))
}

#' @rdname BOLTSSIRR
#' @export
BOLT_SSI <- function(X, y, extra_pairs = -1L, code_num = 3L, thread_num = 4L) {
  X <- numeric_matrix(X)
  settings <- boltssirr_settings(X, extra_pairs, code_num, thread_num)
  wanted <- settings$keep
  settings$keep <- max(wanted, 1)
  screen <- do.call(screen_pairs, c(list(quote(X), quote(y)), settings))
  pairs <- cbind(screen$i, screen$j, screen$statistic)
  pairs[seq_len(min(wanted, nrow(pairs))), , drop = FALSE]
}

#' @rdname BOLTSSIRR
#' @export
BOLT_SSI_RR <- function(X, y, extra_pairs = -1L, code_num = 3L, nLambda = 100L,
                        thread_num = 1L) {
  setup <- boltssirr_setup(X, y, extra_pairs, code_num, nLambda, thread_num)
  as_boltssirr(fit_whole(setup), setup)
}

#' @rdname BOLTSSIRR
#' @export
CV_BOLT_SSI_RR <- function(X, y, extra_pairs = -1L, code_num = 3L, nfold = 10L,
                           nLambda = 100L, thread_num = 4L) {
  setup <- boltssirr_setup(X, y, extra_pairs, code_num, nLambda, thread_num)
  nfold <- check_count(nfold, "nfold", 3, length(setup$problem$y))
  validated <- cross_validate(setup, nfold, NULL, NULL)
  add_validation(as_boltssirr(validated$fit, setup), validated, setup$problem)
}

#' @rdname BOLTSSIRR
#' @export
BOLT_Predict <- function(X, fit) {
  model <- boltssirr_model(fit, "cv_pair_lasso")
  X <- if (is.null(dim(X))) rbind(X) else X
  s <- fit$lambdas[fit$index_min]
  unname(stats::predict(model, numeric_matrix(X), s = s, type = "response"))
}

#' @rdname BOLTSSIRR
#' @export
plotPath <- function(fit) {
  plot.pair_lasso(boltssirr_model(fit, "pair_lasso"))
  invisible(fit)
}

#' @rdname BOLTSSIRR
#' @export
plotCVFit <- function(fit) {
  plot.cv_pair_lasso(boltssirr_model(fit, "cv_pair_lasso"))
  invisible(fit)
}

#' @rdname BOLTSSIRR
#' @export
AUC <- function(d, pred, ...) {
  if (!all(d %in% 0:1) || length(unique(c(d))) != 2L) {
    abort("`d` must hold both labels, 0 and 1, and nothing else.")
  }
  if (!is.numeric(pred) || length(pred) != length(d) || anyNA(pred)) {
    abort("`pred` must hold a number for each of the ", length(d), " labels.")
  }
  area_under_roc(as.vector(pred), as.vector(d == 1))
}

# nolint end

# BOLTSSIRR knows columns by position alone.
numeric_matrix <- function(x) {
  x <- as.matrix(x)
  if (!is.numeric(x)) {
    abort("`X` must be a numeric matrix, not ", describe_class(x), ".")
  }
  unname(x)
}

boltssirr_settings <- function(x, extra_pairs, code_num, thread_num) {
  keep <- check_count(extra_pairs, "extra_pairs", -1)
  levels <- check_count(code_num, "code_num", 2, 255)
  list(
    method = "bolt", keep = if (keep < 0) nrow(x) else keep, levels = levels,
    rank_by = "statistic", rescore = !has_few_values(x, levels), progress = FALSE,
    threads = min(check_count(thread_num, "thread_num"), default_threads())
  )
}

has_few_values <- function(x, most) {
  seen <- NULL
  for (column in seq_len(ncol(x))) {
    seen <- unique(c(seen, x[, column]))
    if (sum(!is.na(seen)) > most) {
      return(FALSE)
    }
  }
  TRUE
}

boltssirr_setup <- function(x, y, extra_pairs, code_num, count, thread_num) {
  x <- numeric_matrix(x)
  given <- c(
    boltssirr_settings(x, extra_pairs, code_num, thread_num),
    list(nlambda = check_count(count, "nLambda", 2), lambda.min.ratio = 1e-4)
  )
  setup <- lasso_setup(x, y, NULL, given, 1, FALSE)
  if (setup$problem$family$per_class) {
    abort("`y` must be numeric or have two classes. See cv_pair_lasso() for more.")
  }
  setup$options$whole_path <- TRUE
  # `beta` has a row for every column.
  setup$most_columns <- Inf
  setup
}

# Should glmnet give up before the last penalty, its last step stands for the rest.
boltssirr_steps <- function(model, count) {
  pmin(seq_len(count), length(model$lambda))
}

as_boltssirr <- function(model, setup) {
  options <- setup$options$arguments
  steps <- boltssirr_steps(model, options$nlambda)
  lambdas <- falling_penalties(model$lambda[1L], length(steps), options$lambda.min.ratio)
  main <- encode(model$coding, setup$problem$data)
  design <- cbind(main, products(model$coding, main, model$terms$left, model$terms$right))
  centres <- colMeans(design)
  unknown <- matrix(NA_real_, length(steps))
  structure(
    list(
      lambdas = matrix(lambdas), beta = model$beta[[1L]][, steps, drop = FALSE],
      covs = matrix(model$a0[steps]), iter = model$passes, lambda_min = NA_real_,
      cve = unknown, cvse = unknown, xcenter = t(centres),
      xs = t(sqrt(colMeans(sweep(design, 2L, centres)^2))),
      pairs = matrix(rbind(model$screen$i, model$screen$j), ncol = 1L)
    ),
    model = model
  )
}

add_validation <- function(fit, validated, problem) {
  model <- validated$fit
  steps <- boltssirr_steps(model, nrow(fit$lambdas))
  y <- problem$y
  means <- matrix(fitted_means(validated$eta, problem$family), length(y))
  curves <- c(unclass(model)[c("cvm", "cvsd", "cvup", "cvlo")], list(
    auc = if (problem$family$most_classes == 2L) {
      apply(means, 2L, area_under_roc, y == 1)
    } else {
      NA_real_
    },
    R2 = 1 - colSums((y - means)^2) / sum((y - mean(y))^2), nzero = model$nzero
  ))
  fit[names(curves)] <- lapply(curves, function(curve) matrix(curve[steps]))
  fit[c("cve", "cvse")] <- fit[c("cvm", "cvsd")]
  fit$index_min <- match(model$lambda.min, model$lambda)
  fit$lambda_min <- fit$lambdas[fit$index_min]
  fit$lambda_1se <- fit$lambdas[match(model$lambda.1se, model$lambda)]
  fit
}

boltssirr_model <- function(fit, class) {
  model <- attr(fit, "model", exact = TRUE)
  if (!inherits(model, class)) {
    abort(
      "`fit` must be the result of CV_BOLT_SSI_RR()",
      if (class == "pair_lasso") " or BOLT_SSI_RR()" else ", which chooses a penalty", "."
    )
  }
  model
}
