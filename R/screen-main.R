#' Screen single predictors
#'
#' The marginal likelihood screen (sure independence screening): each column's
#' own likelihood-ratio test against the response.
#'
#' `method = "ssi"` compares `y ~ 1` with `y ~ xi` in the response's family, with
#' the statistics of [screen_pairs()]; a factor enters as indicators.
#' `method = "bolt"` is the discretised screen: the deviance for independence in
#' the table of the binned predictor and the binned response. With covariates,
#' which go in both models, the binned predictor enters as a factor and the
#' response keeps its family. So it does with `weights`, an `offset` or survival
#' times. `"auto"` is `"ssi"`, as one pass over the columns is quick at any size.
#'
#' The tests are those of [lm()], [glm()] and `survival::coxph()`, and none is robust.
#' With sampling weights they rank the columns, but their p-values are too small.
#'
#' @inheritParams screen_pairs
#' @param method A string: `"auto"`, `"bolt"` or `"ssi"`. See Details.
#' @param keep A whole number: how many of the best predictors to return. `NULL`
#'   means all.
#' @param ... For a formula, the arguments of the default method. Otherwise
#'   empty.
#' @return A data frame of class `main_screen`, best first, with each column's
#'   number `i` and name `var`, and `statistic`, `df`, `p_value`, `p_adjusted`,
#'   `n`, `estimate` and `std_error` as in [screen_pairs()].
#' @examples
#' screen_main(mpg ~ ., data = mtcars, threads = 2)
#' screen_main(iris[1:4], iris$Species, method = "bolt", threads = 2)
#' @export
screen_main <- function(x, ...) {
  UseMethod("screen_main")
}

#' @rdname screen_main
#' @export
screen_main.default <- function(x, y = NULL, method = c("auto", "bolt", "ssi"),
                                family = NULL, ...,
                                keep = NULL, alpha = NULL, threshold = NULL,
                                rank_by = c("p_value", "statistic"),
                                levels = 3, response_levels = 2,
                                binning = c("frequency", "width"),
                                covariates = NULL, extra = NULL, min_maf = 0,
                                threads = NULL, progress = interactive(),
                                weights = NULL, offset = NULL) {
  check_no_dots(...)
  arguments <- intersect(names(formals()), names(setting_defaults()))
  settings <- as_settings(call_arguments(x, y, names = arguments))
  problem <- settings_problem(x, y, settings)
  if (!is.null(problem$groups)) {
    abort("screen_main() takes the rows as independent, so it cannot allow for cluster().")
  }
  problem$crossing <- NULL
  binned <- settings$method == "bolt"
  counted <- binned && !has_covariates(problem) && length(row_extras(problem)) == 0L
  tested <- if (counted) classes_problem(problem, settings) else problem
  scope <- settings_scope(problem, settings)
  scope <- with_genotype_coding(scope, problem$data, settings$runner)
  found <- test_columns(tested, scope, if (binned) settings_bins(settings), settings$runner)
  count <- nrow(found$tests)
  if (count == 0L) {
    abort("`x` has no usable column.")
  }
  select <- new_selection(
    settings$keep %||% Inf, settings$rank_by, settings$alpha, settings$threshold
  )
  tests <- select_pairs(found$tests, select, count)
  structure(
    list2DF(list(
      i = tests$i, var = problem$data$names[tests$i],
      statistic = tests$statistic, df = tests$df, p_value = exp(tests$log_p),
      p_adjusted = adjusted_p_values(tests, count), n = tests$n,
      estimate = tests$estimate, std_error = tests$std_error
    )),
    screen = c(list(
      format_version = format_version, method = if (binned) "bolt" else "ssi",
      family = problem$family$name, n = length(problem$y),
      p = length(problem$data$names), covariates = ncol(problem$covariates),
      tested = count, skipped = describe_skipped(found$skipped, problem$data)
    ), describe_row_extras(problem)),
    class = c("main_screen", "data.frame")
  )
}

#' @rdname screen_main
#' @export
screen_main.formula <- function(formula, data = NULL, ...) {
  screen_main.default(formula, data, ...)
}
