#' Refit a pair lasso with other arguments
#'
#' Repeats the call that made a fit, with some of its arguments changed. A fit keeps
#' the call but no data, so the objects that the call names must still exist. Data
#' that were passed as values, as by [do.call()], must be given again.
#'
#' @param object A `pair_lasso` or `cv_pair_lasso`.
#' @param formula. A formula, for a fit made from one. A `.` stands for the same side
#'   of the old formula, as in `. ~ . - wt`.
#' @param ... Arguments of [pair_lasso()] or [cv_pair_lasso()] to change or add, by
#'   name. `NULL` removes one.
#' @param evaluate `TRUE` for the new fit, or `FALSE` for its call.
#' @return A fit of the same class as `object`, or a call.
#' @examples
#' set.seed(1)
#' fit <- cv_pair_lasso(mpg ~ wt + hp + qsec, data = mtcars, keep = 2, threads = 2)
#'
#' # Main effects alone, on the same folds.
#' update(fit, keep = 0, foldid = fit$foldid)
#' update(fit, . ~ . - qsec)
#' @importFrom stats update
#' @export
update.pair_lasso <- function(object,
                              formula., # nolint: object_name_linter. As in stats.
                              ..., evaluate = TRUE) {
  call <- object[["call"]]
  if (is.null(call)) {
    abort("This fit was saved without its call. Call pair_lasso() or cv_pair_lasso() again.")
  }
  changes <- as.list(match.call(expand.dots = FALSE)$...)
  check_names(changes, names(changes))
  arguments <- as.list(call)[-1L]
  arguments[names(changes)] <- changes
  arguments[names(Filter(is.null, changes))] <- NULL
  lacking <- vapply(arguments, identical, NA, not_kept)
  if (any(lacking)) {
    abort(
      "The fit was given ", quoted(names(arguments)[lacking]), " as values, and keeps no ",
      "data. Pass them to update() again, by name."
    )
  }
  if (!missing(formula.)) {
    arguments <- change_formula(arguments, formula., parent.frame())
  }
  call <- as.call(c(call[[1L]], arguments))
  if (check_flag(evaluate, "evaluate")) eval(call, parent.frame()) else call
}

# The old formula is `x` or, after a data frame from a pipe, `y`.
change_formula <- function(arguments, new, scope) {
  if (!inherits(new, "formula")) {
    abort("`formula.` must be a formula, not ", describe_class(new), ". Name other arguments.")
  }
  for (place in intersect(c("x", "y"), names(arguments))) {
    old <- eval(arguments[[place]], scope)
    if (inherits(old, "formula")) {
      fill <- function(side, dot) do.call(substitute, list(side, list(. = dot)))
      response <- if (length(new) == 3L) fill(new[[2L]], old[[2L]]) else old[[2L]]
      formula <- call("~", response, fill(new[[length(new)]], old[[3L]]))
      arguments[[place]] <- stats::as.formula(formula, environment(old))
      return(arguments)
    }
  }
  abort("The fit was not made from a formula. Pass other predictors as `x`.")
}

# Stands in a stored call for a value that was left out.
not_kept <- as.name("<not kept>")

# The call of the function `name`, fit to be saved. do.call() and bquote() put values
# where a typed call has names: data, and formulas and functions with their environments.
storable_call <- function(call, name) {
  arguments <- as.list(call)[-1L]
  by_row <- names(arguments) %in%
    c("x", "y", "data", "covariates", "extra", "foldid", "weights", "offset", "pairs", "groups")
  as.call(c(call("::", quote(boltssi), as.name(name)), Map(storable_argument, arguments, by_row)))
}

storable_argument <- function(value, by_row) {
  if (inherits(value, "formula")) {
    attributes(value) <- NULL
  }
  if (!by_row && (is.function(value) || inherits(value, "family"))) {
    return(check_family(value)$name)
  }
  setting <- !by_row && !is.language(value)
  if (setting || could_be_typed(value)) value else not_kept
}

# Whether code holds only names and single constants. It goes level by level, since a
# formula may be thousands of calls deep.
could_be_typed <- function(code) {
  parts <- list(code)
  while (length(parts) > 0L) {
    nested <- vapply(parts, typeof, "") %in% c("language", "pairlist")
    plain <- vapply(parts, function(part) is.null(attributes(part)), NA)
    single <- vapply(parts, is.name, NA) | vapply(parts, is.null, NA) |
      vapply(parts, is.atomic, NA) & lengths(parts) == 1L
    if (any(vapply(parts, is.object, NA)) || !all(nested | plain & single)) {
      return(FALSE)
    }
    parts <- do.call(c, lapply(parts[nested], as.list), quote = TRUE)
  }
  TRUE
}
