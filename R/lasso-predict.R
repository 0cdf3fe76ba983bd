#' Methods for a fitted pair lasso
#'
#' Predictions, coefficients and summaries of the result of [pair_lasso()] or
#' [cv_pair_lasso()], in glmnet's vocabulary.
#'
#' New columns are matched by name, so they may come in any order and with others
#' beside them; where either side has no names, by position. Only the columns that the
#' model uses at `s` are needed. Among them, a missing one or an unseen level is an
#' error. Missing predictors get the training means or
#' modes, and a row with a missing covariate is predicted as `NA`.
#'
#' `newx`, `extra` and `covariates` are each matched on their own. A level that
#' occurred only in dropped rows is unseen. Markers are matched as
#' [marker_matching] describes. Durations are converted to the training units,
#' but dates in the place of date-times, or the reverse, are an error.
#'
#' A product is named `a:b`, and is that of the two columns centred by their
#' training means. Likewise `a^2` is the square of a centred column. Main effects are
#' not centred, and a hinge such as `pmax(age - 28, 0)` is just what its name says.
#' `coef(fit, centred = FALSE)` multiplies the centres out, so that its coefficients
#' give `predict()` from the raw columns and their raw products, plus any offset. For
#' the default model that holds up to a quarter of a column's training range beyond
#' either end of it, where its products and curves level off.
#'
#' A Cox model has no intercept, except for the constant that `centred = FALSE` needs.
#' Its `"response"` is the relative risk. Its `"survival"` is the chance of no event by each
#' of `times`, from Breslow's baseline hazard in the row's stratum. The variables of any
#' `strata()` must then be columns of the new data or of `covariates`, and the strata of
#' [glmnet::stratifySurv()] a column called `strata`. A curve stays level
#' after the last event, where the data say nothing more.
#'
#' @param object,x A `pair_lasso` or `cv_pair_lasso`.
#' @param newx,newdata The new predictors, under either name: a matrix, data frame,
#'   sparse `Matrix`, fileset or cross, a list of variables, or a vector for one row.
#' @param s Penalties: a numeric vector, or after cross-validation the string
#'   `"lambda.1se"` or `"lambda.min"`. `NULL` means `"lambda.1se"` after
#'   cross-validation; without it, the whole path, or its end for `summary()` and
#'   `glance()`.
#' @param type A string: `"link"` for the linear predictor, `"response"` for means
#'   or probabilities, `"class"` for the likeliest class, `"coefficients"` for
#'   `coef()`, `"nonzero"` for the names of the selected terms, or `"survival"` for
#'   the survival curves of a Cox model.
#' @param times A numeric vector or `NULL`: the times of the survival curves. `NULL`
#'   means each time at which a training row had its event.
#' @param covariates,extra Matrices, data frames or vectors for the new rows, if
#'   the model had them. Either may be `NULL` if `newx` has its columns by name. Their
#'   rows, and those of `newoffset`, are lined up as [sample_matching] describes.
#' @param newoffset A numeric vector with a value for each new row, if the model had
#'   an `offset`.
#' @param centred `TRUE` or `FALSE`: whether the coefficients are those of products of
#'   centred columns, as fitted, or of raw ones.
#' @param ... Empty: a misspelt argument is an error.
#' @return `predict()` returns a matrix with a row for each new row and a column
#'   for each penalty: character for `"class"`, otherwise numeric. For the
#'   multinomial family, `"link"` and `"response"` give an array by row, class and
#'   penalty. `"survival"` gives a matrix by row and time, or for several penalties an
#'   array by row, time and penalty.
#'
#'   `coef()` returns a sparse matrix of terms by penalties; for the multinomial
#'   family, a list with one for each class.
#'
#'   `tidy()` returns a data frame of the nonzero coefficients: `term`, `kind`
#'   (`"intercept"`, `"covariate"`, `"main"`, `"pair"` or `"curve"`), `estimate`,
#'   `lambda` and, for the multinomial family, `class`.
#'
#'   `glance()` returns a data frame with a row for each penalty: `nobs`, `lambda`,
#'   the selected `mains` and `pairs`, and `dev.ratio`; after cross-validation also
#'   `cvm`, `cvsd`, `lambda.min` and `lambda.1se`.
#'
#'   `summary()` returns a list of class `summary.pair_lasso` with these two as
#'   `terms` and `fit`, for one penalty. Its `terms` also have `standardised`: the
#'   estimate times the standard deviation of the term's column in the training rows.
#'   That does not depend on the units, and the terms are printed in its order.
#' @examples
#' set.seed(1)
#' fit <- cv_pair_lasso(Species ~ ., data = iris, threads = 2)
#' predict(fit, newdata = iris[c(1, 51, 101), ], type = "class")
#' tidy(fit)
#' glance(fit, s = "lambda.min")
#' @export
predict.pair_lasso <- function(object, newx = NULL, s = NULL,
                               type = c(
                                 "link", "response", "class", "coefficients",
                                 "nonzero", "survival"
                               ), ...,
                               newdata = NULL, covariates = NULL, extra = NULL,
                               newoffset = NULL, times = NULL) {
  check_no_dots(...)
  type <- check_choice(type, "type", eval(formals()$type))
  times <- check_times(times, object, type)
  if (type == "coefficients") {
    return(coef.pair_lasso(object, s))
  }
  s <- penalties(object, s)
  if (type == "nonzero") {
    beta <- path_at(object, s)$beta
    names <- term_table(object)$term
    return(lapply(stats::setNames(seq_along(s), names(s)), function(step) {
      names[selected_terms(beta, step)]
    }))
  }
  if (is.null(newx) == is.null(newdata)) {
    abort("Give the rows to predict as one of `newx` and `newdata`. A fit keeps no data.")
  }
  if (type == "class" && !family_named(object$family)$has_classes) {
    abort("`type = \"class\"` needs a binomial or multinomial model.")
  }
  argument <- if (is.null(newx)) "newdata" else "newx"
  x <- newx %||% newdata
  given <- list(covariates = covariates, extra = extra, newoffset = newoffset)
  given <- line_up_new(object, given, x, argument)
  covariates <- given$covariates
  only_strata <- is.null(object$covariates) && !is.null(object$baseline$labels)
  eta <- new_linear_predictors(object, x, argument, s, if (!only_strata) covariates, given$extra)
  eta <- eta + new_offset(object, given$newoffset, nrow(eta))
  labels <- list(row_labels(x), object$classes, names(s))
  if (is.null(times)) {
    return(shape_predictions(eta, object, type, labels))
  }
  strata <- new_strata(object$baseline, list(covariates, x), nrow(eta))
  curves <- survival_curves(object, eta, s, times, strata)
  labels[[2L]] <- as.character(times)
  kept <- seq_len(if (length(s) == 1L) 2L else 3L)
  array(curves, dim(curves)[kept], labels[kept])
}

new_linear_predictors <- function(fit, x, argument, s, covariates, extra) {
  if (identical(nrow(x), 0L)) {
    return(array(0, c(0L, nrow(fit$a0), length(s))))
  }
  data <- new_table(apply_recipe(fit$recipe, x), fit$predictors, argument, extra)
  read <- aligned_reader(data, fit$predictors)
  covariates <- new_covariates(fit, covariates, x, data)
  eta <- linear_predictors(fit, s, covariates, function(columns) {
    values <- read(columns)
    if (anyNA(values)) {
      inform(
        "Filled ", counted(sum(is.na(values)), "missing predictor value"),
        " with training means or modes."
      )
    }
    values
  })
  eta[attr(covariates, "lacking"), , ] <- NA
  eta
}

new_offset <- function(fit, offset, height) {
  if (!isTRUE(fit$has_offset)) {
    if (!is.null(offset)) {
      abort("`newoffset` is given, but the model was fitted without an `offset`.")
    }
    return(0)
  }
  if (is.data.frame(offset) && length(offset) == 1L) {
    offset <- offset[[1L]]
  }
  if (!is.numeric(offset) || length(offset) != height || any(is.infinite(offset))) {
    abort(
      "The model was fitted with an `offset`, so `newoffset` must hold a finite number for ",
      "each new row: ", with_commas(height), " in all."
    )
  }
  if (anyNA(offset)) {
    inform(counted(sum(is.na(offset)), "row"), " with a missing offset: predicted as NA.")
  }
  as.double(offset)
}

shape_predictions <- function(eta, fit, type, labels) {
  known <- !is.na(eta[, 1L, 1L])
  size <- dim(eta)
  if (type == "class") {
    classes <- matrix(NA_character_, size[1L], size[3L], dimnames = labels[-2L])
    classes[known, ] <- fit$classes[fitted_classes(eta[known, , , drop = FALSE]) + 1]
    return(classes)
  }
  if (type == "response" && any(known)) {
    eta[known, , ] <- fitted_means(eta[known, , , drop = FALSE], family_named(fit$family))
  }
  if (family_named(fit$family)$per_class) {
    array(eta, size, labels)
  } else {
    matrix(eta, size[1L], size[3L], dimnames = labels[-2L])
  }
}

# Named penalties from a user's `s`.
penalties <- function(fit, s, otherwise = fit$lambda) {
  check_format(fit$format_version, "This fit")
  validated <- inherits(fit, "cv_pair_lasso")
  s <- s %||% if (validated) "lambda.1se" else otherwise
  if (is.character(s)) {
    if (!validated) {
      abort("`s` must be numeric: only cv_pair_lasso() chooses a penalty.")
    }
    chosen <- vapply(s, check_choice, "", "s", c("lambda.1se", "lambda.min"))
    return(unlist(unclass(fit)[chosen]))
  }
  if (!is.numeric(s) || length(s) == 0L || anyNA(s) || any(s < 0)) {
    abort("`s` must hold penalties: numbers that are not negative.")
  }
  stats::setNames(as.double(s), paste0("s", seq_along(s)))
}

# The name and kind of each coefficient but the intercept.
term_table <- function(fit) {
  names <- fit$coding$names
  terms <- list(
    covariate = as.character(fit$covariate_coding$names), main = names,
    pair = paste(names[fit$terms$left], names[fit$terms$right], sep = ":"),
    curve = curve_names(fit$curves %||% no_curves(), names)
  )
  list(term = unlist(terms, use.names = FALSE), kind = rep(names(terms), lengths(terms)))
}

#' @rdname predict.pair_lasso
#' @export
coef.pair_lasso <- function(object, s = NULL, ..., centred = TRUE) {
  check_no_dots(...)
  s <- penalties(object, s)
  at <- path_at(object, s)
  raw <- if (!check_flag(centred, "centred")) uncentring(object)
  labels <- list(c("(Intercept)", term_table(object)$term), names(s))
  outputs <- lapply(seq_along(at$beta), function(output) {
    coefficients <- rbind(at$a0[output, ], at$beta[[output]])
    if (!centred) {
      coefficients <- Matrix::drop0(raw %*% coefficients)
    }
    dimnames(coefficients) <- labels
    shown <- !centred || has_intercept(object)
    if (shown) coefficients else coefficients[-1L, , drop = FALSE]
  })
  if (!family_named(object$family)$per_class) {
    return(outputs[[1L]])
  }
  stats::setNames(outputs, object$classes)
}

has_intercept <- function(fit) {
  !family_named(fit$family)$has_status
}

# The matrix that turns coefficients, with the intercept first, into those of raw products. Each
# side of a product loses the other's centre, and the intercept gains the centres' product.
uncentring <- function(fit) {
  before <- 1L + length(fit$covariate_coding$names)
  centres <- fit$coding$centres
  curves <- fit$curves %||% no_curves()
  centred <- c(rep(TRUE, length(fit$terms$left)), curves$side == 0L)
  left <- c(fit$terms$left, curves$column)[centred]
  right <- c(fit$terms$right, curves$column)[centred]
  own <- seq_len(before + length(centres) + length(centred))
  Matrix::sparseMatrix(
    c(own, before + left, before + right, rep(1L, length(left))),
    c(own, rep(before + length(centres) + which(centred), 3L)),
    x = c(rep(1, length(own)), -centres[right], -centres[left], centres[left] * centres[right])
  )
}

# The default methods would return NULL.
#' @importFrom stats fitted residuals
#' @export
fitted.pair_lasso <- function(object, ...) {
  abort("A fit keeps no data. Call predict() on the training rows, with `type = \"response\"`.")
}

#' @export
residuals.pair_lasso <- fitted.pair_lasso

#' @importFrom generics tidy
#' @export
generics::tidy

#' @importFrom generics glance
#' @export
generics::glance
