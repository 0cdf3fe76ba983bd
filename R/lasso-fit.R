#' Fit a lasso on the main effects and the best pairs
#'
#' `pair_lasso()` screens the pairs, then fits glmnet's path on all main effects
#' and the kept pairs' products. `cv_pair_lasso()` also cross-validates it.
#' Every fold repeats the binning, the screen and its rounds on its own training
#' rows, because pairs chosen on all the rows would make noise look predictive.
#'
#' Given `keep`, `alpha` or `threshold`, the screen is that of [screen_pairs()]
#' with the same arguments. The model then has that screen's pairs, or the given
#' `pairs`, and no curves. Otherwise see "The default model".
#'
#' A factor enters as an indicator for each level but its first, and a pair as
#' the products of its two sides' columns, each centred by its training mean.
#' Covariates are not penalised. For a binary response, rows at a covariate's level that has
#' only one class say nothing about the other terms. They are left out of the path, and
#' that level is predicted to have the other class very seldom. A missing predictor is
#' filled with its training mean or mode, with a message, and prediction uses the same
#' value. The Gamma and inverse Gaussian families are fitted with the log link, since their
#' canonical links can predict impossible means.
#'
#' Where the model matrix would take more than a sixth of the available memory,
#' as for a whole genome, it gets only the best main effects by [screen_main()]
#' and the best pairs. A message and `print()` say so.
#'
#' @section The default model:
#' `cv_pair_lasso()` screens once in each fold, and compares six models by their
#' held-out deviance:
#'
#' 1. the main effects alone;
#' 2. those and the *significant* pairs: up to `n / log(n)` with `p_adjusted` at most 0.5,
#'    and any that a round of the screen added to its background;
#' 3. curved main effects alone;
#' 4. those and the significant pairs;
#' 5. curved main effects and all the pairs that fit, with twice the penalty on those
#'    that are not significant;
#' 6. the same without that extra penalty.
#'
#' It takes the first model whose error is close to the best one's, and `print()` names it.
#' The same folds give `cvm`, which is therefore a little optimistic. `pair_lasso()` has no
#' folds to choose with, and fits the second model. `vignette("method")` has the details.
#'
#' Once a path has more than 100 terms, it ends where the held-out deviance has clearly
#' passed its least value. To get the whole path, give `lambda.min.ratio` or `lambda`.
#'
#' The screen is the default of [screen_pairs()], with `coding = "additive"` and with
#' `rounds = 3`, or 1 for a multinomial response. Giving `method`, `background`, `robust`
#' or `coding` changes it. Terms join its background more easily than in [screen_pairs()],
#' so the p-values in the fit's `screen` serve to rank the pairs, and not to report them.
#'
#' @section Weights, groups and survival times:
#' `weights` and `offset` mean what they do in glmnet, in the path and in every fold.
#' The held-out error is weighted too. To predict from a model with an offset, give
#' `newoffset`: the sum of `offset` and a formula's `offset()` terms for the new rows.
#'
#' With `groups` or `cluster()`, the screen allows for the groups, and each group stays
#' within one fold. The error is then that of predicting a new group.
#'
#' A `Surv` response gets Cox's model with Breslow's rule for ties, and with any `strata()`
#' and late entry. Its folds share out the events evenly.
#'
#' @section Where the path ends:
#' A path that does not converge is an error. There is one exception, since
#' separable classes often have no fit at the smallest penalties. If you neither
#' give `lambda` nor lower `maxit`, you get a warning, and the path as far as
#' glmnet took it.
#'
#' For every family, the path ends at the first penalty that selects more than
#' `dfmax` terms, and before the one by which more than `pmax` have entered.
#' Parents that `hierarchy` adds are not counted.
#'
#' @section Formulas:
#' A formula is read as in [screen_pairs()]. Every predictor in it is a main effect. If it has
#' products, as `y ~ a * b + c` does, only those pairs are screened, and the lasso decides whether
#' they stay. `- 1` is refused unless you also set `intercept = FALSE`.
#'
#' A fit keeps no data. For a computed term such as `log(a + k)`, it keeps the local
#' constants and functions that the term names, and looks up global ones when it
#' predicts. It leaves out any local object with at least as many rows as the data,
#' but keeps the value of a summary such as `mean(cohort$age)`. A term that needs
#' the whole of such an object cannot be predicted, so make it a column of `data`.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula.
#' @param ... By name: the arguments of [screen_pairs()] other than `shard` and
#'   `kinship`, and these of [glmnet::glmnet()]: `nlambda`, `lambda`, `lambda.min.ratio`,
#'   `standardize`, `intercept`, `thresh`, `maxit`, `dfmax`, `pmax`,
#'   `type.gaussian`, `type.logistic`, `type.multinomial` and `cox.ties = "breslow"`.
#'   `keep = 0` fits main effects only. `cv_pair_lasso()` also takes `type.measure`, a string:
#'   `"deviance"` (the default; the mean squared error for the Gaussian family),
#'   `"mse"`, `"mae"`, `"class"`, `"auc"` or, for survival times, `"C"`.
#' @param glmnet_alpha A number from 0 to 1: glmnet's `alpha`, from ridge at 0 to
#'   lasso at 1. `alpha` itself is the screen's Bonferroni level.
#' @param hierarchy `TRUE` or `FALSE`: whether to keep both parents of every
#'   selected pair. If so, at each penalty the selected terms are refitted with
#'   those parents unpenalised. The path ends once the parents outnumber half the
#'   rows, or separate the classes.
#' @param pairs The result of [screen_pairs()] or [find_interactions()], some of its rows,
#'   or `NULL`: the pairs to take, in place of screening. Its columns are found in `x` by
#'   name. `cv_pair_lasso()` warns that its error is optimistic if the same rows chose the
#'   pairs.
#' @param nfolds A whole number from 3 to the number of rows. Folds are drawn at
#'   random, within each class of a binomial or multinomial response, and by whole
#'   groups if there are any.
#' @param foldid A vector with each row's fold, or `NULL`. It may leave out the rows
#'   that are dropped for a missing response or covariate, as a fit's `foldid` does.
#'
#' @return `pair_lasso()` returns a list of class `pair_lasso`. Its elements for
#'   users are the `family` (character), the `screen` (a `pair_screen` of the model's
#'   tested pairs, or the given `pairs`), and the
#'   numeric vectors `lambda`, `nzero` (nonzero terms) and `dev.ratio` (the share
#'   of the deviance explained), and the `call`.
#'
#'   `cv_pair_lasso()` returns the same, of class `cv_pair_lasso`, with more
#'   elements named as in [glmnet::cv.glmnet()]: `cvm`, `cvsd`, `cvup`, `cvlo`,
#'   `name`, `lambda.min`, `lambda.1se` and `foldid`.
#' @seealso [predict.pair_lasso()] for the methods, [plot.pair_lasso()] and
#'   [update.pair_lasso()].
#' @examples
#' set.seed(1)
#' example <- simulate_example(2, n = 400, p = 50)
#' train <- 1:300
#' fit <- cv_pair_lasso(example$x[train, ], example$y[train], threads = 2)
#' fit
#' cor(predict(fit, example$x[-train, ]), example$y[-train])^2
#'
#' pair_lasso(mpg ~ ., data = mtcars, keep = 5, hierarchy = TRUE, threads = 2)
#' @export
pair_lasso <- function(x, y = NULL, ..., data = NULL, glmnet_alpha = 1,
                       hierarchy = FALSE, pairs = NULL) {
  given <- call_arguments(x, y, data)
  setup <- lasso_setup(x, y, data, given, glmnet_alpha, hierarchy, pairs)
  if (setup$screening$open) {
    setup$shape <- new_shape("significant")
  }
  fit <- fit_whole(setup)
  fit$call <- storable_call(match.call(), "pair_lasso")
  fit
}

# The fit on all rows, with its screen.
fit_whole <- function(setup) {
  problem <- setup$problem
  wanted <- !identical(setup$shape$pairs, "none")
  found <- if (wanted) lasso_pairs(setup$screening, problem) else empty_found()
  found <- shaped_pairs(found, setup$shape, length(problem$y))
  fit <- fit_lasso(setup, problem, found$entered)
  if (fit$coding$filled > 0L) {
    inform(
      "Filled ", counted(fit$coding$filled, "missing predictor value"),
      " with training means or modes."
    )
  }
  if (fit$reduced) {
    inform(reduction_note(fit), " See ?pair_lasso.")
  }
  screen <- lasso_screen(setup$screening, problem, found)
  structure(
    c(fit, list(
      format_version = format_version, screen = screen, classes = problem$classes,
      nobs = length(problem$y), hierarchy = setup$hierarchy, shape = setup$shape,
      has_offset = !is.null(problem$offset),
      baseline = if (problem$family$has_status) learn_baseline(fit, problem),
      described = c(describe_row_extras(problem), list(
        family = problem$family$name, n = length(problem$y), p = length(problem$data$names),
        covariates = ncol(problem$covariates)
      )),
      recipe = storable_recipe(problem$recipe, problem$data$height),
      covariate_recipe = storable_recipe(problem$covariate_recipe, problem$data$height),
      predictors = describe_table(problem$data),
      covariates = problem$covariate_table,
      covariate_coding = problem$covariate_coding
    )),
    class = "pair_lasso"
  )
}

reduction_note <- function(fit) {
  paste0(
    "To fit in memory, the lasso has ",
    counted(length(fit$coding$columns), "main effect"),
    ", preselected by screen_main(), and the best ",
    counted(length(unique(fit$terms$pair)), "pair"), "."
  )
}
