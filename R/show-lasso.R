# Summaries of a fitted lasso.

#' @rdname predict.pair_lasso
#' @export
tidy.pair_lasso <- function(x, s = NULL, ...) {
  check_no_dots(...)
  terms <- nonzero_terms(x, penalties(x, s))
  terms[names(terms) != "standardised"]
}

# Fits of format 1 do not know their columns' spreads, and get no `standardised`.
nonzero_terms <- function(fit, s) {
  outputs <- coef.pair_lasso(fit, s)
  intercept <- has_intercept(fit)
  kinds <- c(if (intercept) "intercept", term_table(fit)$kind)
  tidy_output <- function(coefficients) {
    entries <- Matrix::summary(coefficients)
    terms <- list(
      term = rownames(coefficients)[entries$i], kind = kinds[entries$i],
      estimate = entries$x, lambda = unname(s)[entries$j]
    )
    if (!is.null(fit$spreads)) {
      terms$standardised <- entries$x * c(if (intercept) NA, fit$spreads)[entries$i]
    }
    terms
  }
  if (!is.list(outputs)) {
    return(list2DF(tidy_output(outputs)))
  }
  parts <- lapply(outputs, tidy_output)
  terms <- stack_rows(parts)
  terms$class <- rep(fit$classes, lengths(lapply(parts, `[[`, "term")))
  terms
}

#' @rdname predict.pair_lasso
#' @export
glance.pair_lasso <- function(x, s = NULL, ...) {
  check_no_dots(...)
  s <- unname(penalties(x, s, min(x$lambda)))
  beta <- path_at(x, s)$beta
  # A factor, a curved predictor or a pair counts once, however many columns it has.
  owner <- c(
    integer(length(x$covariate_coding$names)), -x$coding$source, x$terms$pair,
    -x$coding$source[x$curves$column]
  )
  owners <- lapply(seq_along(s), function(step) unique(owner[selected_terms(beta, step)]))
  along_path <- function(values) {
    drop(path_at(list(lambda = x$lambda, a0 = t(values)), s)$a0)
  }
  fit <- data.frame(
    nobs = x$nobs, lambda = s,
    mains = vapply(owners, function(owner) sum(owner < 0L), 1L),
    pairs = vapply(owners, function(owner) sum(owner > 0L), 1L),
    dev.ratio = along_path(x$dev.ratio)
  )
  if (inherits(x, "cv_pair_lasso")) {
    fit[c("cvm", "cvsd")] <- lapply(unclass(x)[c("cvm", "cvsd")], along_path)
    fit[c("lambda.min", "lambda.1se")] <- unclass(x)[c("lambda.min", "lambda.1se")]
  }
  fit
}

#' @rdname predict.pair_lasso
#' @export
summary.pair_lasso <- function(object, s = NULL, ...) {
  check_no_dots(...)
  s <- penalties(object, s, min(object$lambda))
  if (length(s) != 1L) {
    abort("`s` must be one penalty.")
  }
  structure(
    list(
      heading = lasso_heading(object), fit = glance.pair_lasso(object, s),
      terms = nonzero_terms(object, s)
    ),
    class = "summary.pair_lasso"
  )
}

#' @export
print.summary.pair_lasso <- function(x, n = 20, ...) {
  say(c(x$heading, paste0(
    "At lambda = ", signif(x$fit$lambda, 3L), ": ",
    counted(x$fit$mains, "main effect"), " and ", counted(x$fit$pairs, "pair"),
    " explain ", round(100 * x$fit$dev.ratio, 1L), "% of the training deviance."
  )))
  terms <- x$terms[names(x$terms) != "lambda"]
  terms <- terms[order(terms$kind != "intercept", -abs(terms$standardised %||% terms$estimate)), ]
  print_head(terms, n, "term", row.names = FALSE, ...)
  invisible(x)
}

#' @rdname predict.pair_lasso
#' @export
print.pair_lasso <- function(x, ...) {
  check_format(x$format_version, "This fit")
  say(lasso_heading(x))
  if (inherits(x, "cv_pair_lasso")) {
    cat("\n", x$name, ", ", max(x$foldid), "-fold cross-validation:\n", sep = "")
    steps <- glance.pair_lasso(x, c("lambda.min", "lambda.1se"))
    steps <- steps[c("lambda", "cvm", "cvsd", "mains", "pairs")]
    dimnames(steps) <- list(c("min", "1se"), c("lambda", "measure", "se", "mains", "pairs"))
  } else {
    cat("\nAlong the path of ", length(x$lambda), " penalties:\n", sep = "")
    shown <- unique(round(seq(1, length(x$lambda), length.out = 6L)))
    steps <- glance.pair_lasso(x, x$lambda[shown])[-1L]
    steps$dev.ratio <- round(steps$dev.ratio, 4L)
    rownames(steps) <- shown
  }
  print(steps, digits = 4L)
  invisible(x)
}

lasso_heading <- function(fit) {
  about <- if (inherits(fit$screen, "pair_screen")) screen_about(fit$screen) else list()
  # A screen given as `pairs` may be of other data.
  about[names(fit$described)] <- fit$described
  family <- family_named(fit$family)
  c(
    paste0(
      "Pair lasso, ", data_label(about),
      if (isTRUE(family$lasso$link != family$link)) paste0(", ", family$lasso$link, " link"),
      if (fit$hierarchy) ", hierarchical", "."
    ),
    covariate_label(about), row_extras_label(about),
    if (is.null(about$tested)) {
      paste0("Given ", counted(nrow(fit$screen), "interaction"), ".")
    } else if (about$tested > 0) {
      paste0(
        method_label(about), " kept ", with_commas(nrow(fit$screen)), " of ",
        counted(about$tested, "pair"),
        if (about$rescore) " after rescoring",
        if (about$rounds > 1) paste(" in", about$rounds, "rounds"), "."
      )
    },
    if (inherits(fit, "cv_pair_lasso") && !is.null(fit$shape)) shape_note(fit$shape),
    if (fit$reduced) reduction_note(fit)
  )
}

shape_note <- function(shape) {
  pairs <- c(none = "no pairs", significant = "the significant pairs", all = "all pairs that fit")
  paste0(
    "Cross-validation chose ", if (shape$curves) "curved" else "straight", " main effects and ",
    pairs[[shape$pairs]],
    if (shape$penalty > 1) ", with a higher penalty on those that are not significant", "."
  )
}
