# The one door to glmnet: its arguments, its versions and the ways in which it stops.

glmnet_arguments <- c(
  "nlambda", "lambda", "lambda.min.ratio", "standardize", "intercept", "thresh",
  "maxit", "dfmax", "pmax", "type.gaussian", "type.logistic", "type.multinomial", "cox.ties"
)

# How a path is fitted:
#
# arguments      those of glmnet(), by the names that they have in glmnet 4
# limits         `dfmax` and `pmax`, where they are to end the path
# must_converge  whether it is an error if any penalty fails to converge. If not, it is a
#                warning, and the path goes as far as glmnet took it.
# whole_path     whether to go on where glmnet would stop for lack of progress
# most_terms     where a path of glmnet's own penalties may stop to save time
new_path_options <- function(arguments, limits = list(), must_converge = FALSE,
                             whole_path = FALSE) {
  list(
    arguments = arguments, limits = limits, must_converge = must_converge,
    whole_path = whole_path, most_terms = Inf
  )
}

glmnet_maxit <- 1e5

check_path_options <- function(given, glmnet_alpha) {
  lambda <- given[["lambda"]]
  valid <- is.numeric(lambda) && length(lambda) > 0L &&
    all(is.finite(lambda) & lambda >= 0)
  if (!is.null(lambda) && !valid) {
    abort("`lambda` must hold penalties: finite numbers, none negative.")
  }
  for (name in intersect(names(given), c("nlambda", "maxit", "dfmax", "pmax"))) {
    check_count(given[[name]], name, most = .Machine$integer.max)
  }
  for (name in intersect(names(given), c("thresh", "lambda.min.ratio"))) {
    check_number(given[[name]], name, 0, 1)
  }
  for (name in intersect(names(given), c("standardize", "intercept"))) {
    check_flag(given[[name]], name)
  }
  optional(check_ties, given[["cox.ties"]])
  given[["cox.ties"]] <- NULL
  given[["lambda"]] <- if (valid) sort(unique(lambda), decreasing = TRUE)
  given$alpha <- check_number(glmnet_alpha, "glmnet_alpha", 0, 1)
  # glmnet's own penalties can run on to where separable classes have no finite fit.
  # That end of the path is no fault of the call.
  new_path_options(
    given, given[names(given) %in% c("dfmax", "pmax")],
    must_converge = valid || isTRUE(given[["maxit"]] < glmnet_maxit)
  )
}

check_ties <- function(rule) {
  if (!identical(rule, "breslow")) {
    abort("`cox.ties` must be \"breslow\": the lasso has no other rule for ties.")
  }
}

# `free` are the columns that are not penalised, and `penalty` multiplies that on the others.
fit_path <- function(design, problem, free, options, penalty = rep(1, ncol(design))) {
  # Left to itself, a path fails only if its first model does, which has the free columns alone.
  blame_covariates <- function(condition) {
    if (has_covariates(problem) && !options$must_converge) {
      abort(
        "`covariates` alone have no finite fit to `y`, and the lasso does not penalise them. ",
        "There are too many for so few rows or events. Use fewer."
      )
    }
  }
  withCallingHandlers(
    solve_path(design, problem, free, options, penalty),
    boltssi_stalled = blame_covariates
  )
}

solve_path <- function(design, problem, free, options, penalty) {
  width <- ncol(design)
  # glmnet wants two columns and a penalised one. It ignores constant columns.
  if (width - length(free) < 2L) {
    design <- cbind(design, 0, 0)
  }
  weights <- replace(c(penalty, rep(1, ncol(design) - width)), free, 0)
  # glmnet rescales the weights to a mean of 1; undo that, so that lambda means
  # the same whatever is free.
  unit <- mean(weights)
  arguments <- c(options$arguments, list(penalty.factor = weights))
  if (options$most_terms < ncol(design)) {
    arguments[c("dfmax", "pmax")] <- list(options$most_terms, ncol(design))
  }
  if (!is.null(arguments[["lambda"]])) {
    arguments[["lambda"]] <- arguments[["lambda"]] * unit
  } else if (options$whole_path) {
    # glmnet runs a list of penalties to its end.
    arguments[["lambda"]] <- falling_penalties(
      largest_penalty(design, problem, arguments), arguments$nlambda, arguments$lambda.min.ratio
    )
  }
  fit <- call_glmnet(design, problem, arguments, options$must_converge)
  # glmnet starts at a huge penalty, which it corrects only from the next two.
  if (is.null(arguments[["lambda"]]) && length(fit$lambda) < 3L) {
    fit$lambda[1L] <- largest_penalty(design, problem, arguments)
  }
  if (!all(is.finite(fit$lambda))) {
    abort(
      "No term is correlated with `y` at all, so the lasso has no penalty to start from. ",
      "Keep more pairs with `keep`, or give `lambda`."
    )
  }
  beta <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), function(b) {
    dimnames(b) <- list(NULL, NULL)
    methods::as(b[seq_len(width), , drop = FALSE], "generalMatrix")
  })
  intercepts <- fit$a0 %||% numeric(length(fit$lambda))
  path <- new_path(fit$lambda / unit, fit$dev.ratio, intercepts, unname(beta))
  c(within_limits(path, options$limits), list(passes = fit$npasses))
}

# The least penalty that selects nothing.
largest_penalty <- function(design, problem, arguments) {
  arguments[c("dfmax", "pmax")] <- NULL
  arguments[c("nlambda", "lambda.min.ratio")] <- list(3L, 0.9)
  call_glmnet(design, problem, arguments, must_converge = TRUE)$lambda[1L]
}

# glmnet's own rules, which it skips for a family object and, for `dfmax`, for given
# penalties: end at the first step with more than `dfmax` terms, and before the first
# by which more than `pmax` have entered.
within_limits <- function(path, limits) {
  last <- min(which(path$nzero > (limits$dfmax %||% Inf)), length(path$lambda))
  if (!is.null(limits$pmax)) {
    entered <- function(step) length(selected_terms(path$beta, seq_len(step)))
    last <- sum(vapply(seq_len(last), entered, 1L) <= limits$pmax)
  }
  if (last == 0L) {
    refuse_too_many_terms()
  }
  if (last < length(path$lambda)) path_head(path, last) else path
}

refuse_too_many_terms <- function() {
  abort(
    "The first penalty already selects more terms than `pmax` or `dfmax` allows. ",
    "Raise that limit, or start from a larger `lambda`."
  )
}

# glmnet 5 takes these in `control`, and deprecates them as arguments of their own.
arguments_for <- function(glmnet, arguments) {
  moved <- names(arguments) %in% c("thresh", "maxit", "dfmax", "pmax")
  if (!any(moved) || !"control" %in% names(formals(glmnet))) {
    return(arguments)
  }
  c(arguments[!moved], list(control = arguments[moved]))
}

glmnet_response <- function(problem) {
  if (!is.null(problem$status)) {
    # Only the order of the times matters. glmnet refuses a time of 0, and its way of keeping a
    # censored row at risk at a tied event is lost to rounding for times from 256 on.
    rank <- match(problem$y, sort(unique(problem$y)))
    return(cbind(time = rank + (1 - problem$status) / 2, status = problem$status))
  }
  if (!is_whole(problem$y) && problem$family$takes_shares) {
    return(cbind(1 - problem$y, problem$y))
  }
  if (problem$family$has_classes) factor(problem$y) else problem$y
}

# glmnet's fit, with at least one penalty.
call_glmnet <- function(design, problem, arguments, must_converge, glmnet = NULL) {
  if (needs_newton(problem)) {
    return(checked_newton_path(design, problem, arguments, must_converge))
  }
  glmnet <- glmnet %||% glmnet::glmnet
  # From version 5.1, glmnet would otherwise take Efron's rule.
  if (problem$family$has_status && "cox.ties" %in% names(formals(glmnet))) {
    arguments$cox.ties <- "breslow"
  }
  problem$y <- glmnet_response(problem)
  # Quoted, so that glmnet does not keep the data in its call.
  inputs <- list(x = quote(design), y = quote(problem$y), family = quote(problem$family$glmnet))
  inputs$weights <- if (!is.null(problem$weights)) quote(problem$weights)
  inputs$offset <- if (!is.null(problem$offset)) quote(problem$offset)
  here <- environment()
  warnings <- character()
  fit <- withCallingHandlers(
    tryCatch(
      do.call(glmnet, c(inputs, arguments_for(glmnet, arguments)), envir = here),
      error = identity
    ),
    warning = function(condition) {
      warnings <<- union(warnings, conditionMessage(condition))
      invokeRestart("muffleWarning")
    }
  )
  check_glmnet_fit(fit, warnings, must_converge)
  for (text in warnings) {
    warn("glmnet: ", text)
  }
  fit
}

checked_newton_path <- function(design, problem, arguments, must_converge) {
  fit <- newton_path(design, problem, arguments)
  if (!fit$converged) {
    text <- "The path did not converge at its smallest penalties."
    check_glmnet_fit(fit, text, must_converge)
    warn(text)
  }
  fit
}

# Only glmnet's warnings always tell why it stopped. Its code `jerr` misses the outer loop
# of a family object, and a multinomial fit with no step fails before returning it.
check_glmnet_fit <- function(fit, warnings, must_converge) {
  failed <- inherits(fit, "error")
  steps <- if (failed) 0L else sum(is.finite(fit$lambda))
  stalled <- any(grepl("did not converge|Convergence for", warnings)) ||
    isTRUE(fit$jerr %in% -9999:-1)
  if (steps == 0L && any(grepl("exceeds pmax", warnings, fixed = TRUE))) {
    refuse_too_many_terms()
  }
  # A lone step is then the null model, or the very one that stalled.
  unusable <- if (stalled) must_converge || steps < 2L else !failed && steps == 0L
  if (unusable) {
    abort(
      "The lasso did not converge. Raise `maxit` or `thresh`, or use larger penalties: ",
      "give larger values of `lambda`, or leave it out and raise `lambda.min.ratio`.",
      class = "boltssi_stalled"
    )
  }
  if (failed) {
    abort("glmnet could not fit the lasso: ", conditionMessage(fit))
  }
}
