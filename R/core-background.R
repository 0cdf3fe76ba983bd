# What the routines of the default test are given. See also core-jobs.R.

# How each pair is tested.
#
# background, robust, coding  as in screen_pairs()
# bins                        a column of at most `levels` values is a marker
# binned                      whether other numbers are cut by `bins`, as BOLT does
#
# The default lasso adds `predictive`, which lets terms into the background more easily.
new_test <- function(background, robust, coding, bins, binned = FALSE) {
  list(background = background, robust = robust, coding = coding, bins = bins, binned = binned)
}

# The null model of one response with one linear predictor, which lives in the core until it is
# released.
#
# data      the source of predictors
# null      all that another process needs to test pairs beside it, with the `model`
# handle    the core's object
# residual  what it leaves to scan
#
# A model has explicit `terms`, the variance `shared` by relatives, and an `offset` or NULL. A term
# with `i` equal to `j` is a main effect, and its `form` goes from 1 for a line to 4. A pair's is 1
# for a product and 2 for a table. Covariates are numbered after the predictors. R reads only the
# offset's `clear` predictors.
#
# Given how many separate `predictors` the columns are worth, it looks harder for clear effects. The
# background holds no product of covariates that would hide a pair in `scope`.
open_background <- function(problem, test, scope, runner, predictors) {
  null <- list(
    response = response_job(problem), ancestry = problem$ancestry %||% 0L,
    blocks = problem$groups %||% problem$kinship$block,
    kinship = problem$kinship$values, test = test, predictors = predictors
  )
  job <- c(null, list(scope = scope))
  opened <- run_task(new_task("open_null", problem$data, job), runner, "Background")
  with_fit(list(data = problem$data, null = null, handle = opened$handle), opened$fit)
}

with_fit <- function(background, fit) {
  background$null$model <- fit$model
  background$residual <- fit$residual
  background
}

release_handles <- function(holders) {
  for (holder in holders) apply_rule("release", handle = holder$handle)
}

# Adds main effects and any of `pairs`. When `last`, it also drops the pairs that its tests do not
# bear out.
extend_background <- function(background, pairs, scope, runner, last = FALSE) {
  job <- list(handle = background$handle, pairs = pairs_job(pairs), scope = scope, last = last)
  task <- new_task("extend_null", background$data, job)
  with_fit(background, run_task(task, runner, "Background"))
}

# The predictors that have main effects in it, and its pairs of predictors.
background_terms <- function(background) {
  model <- background$null$model
  terms <- take_rows(model$terms, model$terms$i <= length(background$data$names))
  own <- terms$i == terms$j
  list(mains = unique(c(terms$i[own], model$offset$clear)), pairs = take_rows(terms, !own))
}

# A matrix of the markers' principal components that show ancestry, beyond the problem's covariates.
ancestry_components <- function(problem, test, runner) {
  mapped <- any(problem$data$loci$position > 0, na.rm = TRUE)
  job <- list(test = test, covariates = as.double(problem$covariates), mapped = mapped)
  matrix(run_task(new_task("ancestry", problem$data, job), runner, "Ancestry"), length(problem$y))
}

# A scan whose tests are approximate. With `bins_numbers` it bins all columns, for speed.
residual_scan_task <- function(data, residual, binary, bins_numbers, test, scope, select) {
  new_task("scan_residual", data, list(
    residual = residual, binary = binary, bins_numbers = bins_numbers, test = test,
    scope = scope, select = select
  ))
}

# A pair may be left without a test unless it is among the best `keep` by p-value, and its log
# p-value is at most `most_log_p`. It gets the exact test if it could be significant `among`
# so many.
given_tests_task <- function(background, pairs, coding, among = 1, keep = Inf, most_log_p = 0) {
  new_task("test_given", background$data, list(
    handle = background$handle, null = background$null, pairs = pairs_job(pairs), keep = keep,
    most_log_p = most_log_p, among = among, coding = coding
  ))
}
