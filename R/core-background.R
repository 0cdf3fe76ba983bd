# What the routines of the default test are given. See also core-jobs.R.

# How each pair is tested.
#
# background, robust, coding  as in screen_pairs()
# bins                        a column of at most `levels` values is a marker
# binned                      whether other numbers are cut by `bins`, as BOLT does
new_test <- function(background, robust, coding, bins, binned = FALSE) {
  list(background = background, robust = robust, coding = coding, bins = bins, binned = binned)
}

# The background of one response with one linear predictor.
#
# problem   its data
# features  the columns of the ridge term, end to end
# model     its terms: the `mains` and their `curves` (1 for a line, up to 4), the `pairs` and
#           whether they are `tables`, the `products` of covariates, and the `ridge`
#           variance. Covariates are numbered after the predictors.
# residual  what it leaves to scan
new_background <- function(problem, features, model = NULL, residual = NULL) {
  none <- integer()
  pairs <- list(i = none, j = none)
  empty <- list(
    mains = none, curves = none, pairs = pairs, tables = logical(), products = pairs, ridge = 0
  )
  list(problem = problem, features = features, model = model %||% empty, residual = residual)
}

features_task <- function(data, test) {
  new_task("features", data, test)
}

# Extends the model with main effects and any of `pairs`, and returns it with its `residual`.
# When `last`, it also drops the pairs that its tests do not bear out.
choice_task <- function(background, test, scope, pairs, last) {
  new_task("choose_background", background$problem$data, list(
    response = response_job(background$problem), features = background$features, test = test,
    model = background$model, pairs = pairs_job(pairs), scope = scope, last = last
  ))
}

# A scan whose tests are approximate. With `bins_numbers` it bins all columns, for speed.
residual_scan_task <- function(data, residual, binary, bins_numbers, test, scope, select) {
  new_task("scan_residual", data, list(
    residual = residual, binary = binary, bins_numbers = bins_numbers, test = test,
    scope = scope, select = select
  ))
}

given_tests_task <- function(background, test, pairs) {
  model <- background$model
  new_task("test_given", background$problem$data, list(
    response = response_job(background$problem), test = test, model = model,
    features = if (model$ridge > 0) background$features else double(), pairs = pairs_job(pairs)
  ))
}
