#' Test every pair of predictors for an interaction
#'
#' Tests every pair of columns for an interaction, whether or not either has an
#' effect alone, and returns the best pairs. To get one row for each distinct
#' interaction instead, use [find_interactions()].
#'
#' The default test asks whether a pair explains something that the best additive model,
#' called the *background*, does not. If no pair interacts, about 5% of data sets or fewer
#' have one with `p_adjusted` at most 0.05. `vignette("method")` explains the test. The
#' result uses no random numbers, and does not depend on the threads or on sharding.
#'
#' Two things can still look like an interaction. One is a large effect of something
#' unmeasured, such as an untyped variant. The other is the scale: effects that multiply `y`
#' add up in `log(y)`.
#'
#' @section Rows and values:
#' Each of `y`, `covariates`, `extra`, `weights`, `offset` and `groups` may be an *ID table*: a
#' data frame or matrix with the samples' IDs beside the values, as from [read_phenotypes()]. Its
#' rows are matched to those of `x` by ID. Without IDs, rows are paired by position.
#' [sample_matching] gives the whole rule.
#'
#' Rows with a missing response, covariate, weight, offset, stratum or group are dropped,
#' with a message. A missing predictor drops its row for its own pairs only. Constant columns are
#' skipped. An ordered factor is taken as unordered classes; to use its order, pass scores such
#' as `as.integer(y)`.
#'
#' Only `NA` is missing. These likely slips get a warning, but are analysed as they stand:
#'
#' * a code such as -9 among genotypes, or apart from the other values of the response or a
#'   covariate, as in a status of 1, 2 and -9;
#' * labels that differ only in case or punctuation, such as `"Case"` and `"case"`;
#' * a column of numbers that a stray cell, such as `"n/a"`, has turned into text. If that gives
#'   more categories than are allowed, it is an error.
#'
#' @section Formulas:
#' A formula is written as for [glm()]. If it only lists predictors, as in `y ~ . - id` or
#' `log(y) ~ a + sqrt(b)`, all their pairs are tested. If it has products, only those
#' are tested: `y ~ a * b + c:d` names two pairs, `y ~ a * .` all the pairs of `a`, and
#' `y ~ .^2 - a:b` all but one. Each is tested given the effects of its own two sides, whether
#' or not the formula lists them. A predictor that is in no product may join the background; to
#' be sure that it is adjusted for, give it among the `covariates`. Columns of `extra` are paired
#' with every predictor. A product of three or more is left out, with a warning.
#'
#' Three kinds of term are not predictors: `offset()` adds to
#' `offset`, `cluster()` gives the `groups`, and `strata()` gives each stratum of a Cox model
#' its own baseline hazard. Terms such as `tt()`, `frailty()` and `s()` are
#' refused. As in [lm()], `weights`, `offset` and `groups` are looked up in `data` first.
#'
#' With a binary response, `strata()` marks the matched sets of a case-control study. A set may
#' have only one case. The model is then conditional logistic regression, and its estimates are
#' log odds ratios.
#'
#' @section Weights:
#' Which test is valid depends on what the weights mean.
#'
#' * **Sampling weights** say how many members of a population a row stands for. Use the
#'   default test. SSI's p-values, like those of `lm()`, are far too small for them.
#' * **Precisions** are in proportion to one over a row's variance. Both tests are valid.
#' * **Trials** go with a binomial response of proportions. Both tests are valid, and the
#'   default also allows for overdispersion.
#' * **Frequencies** say that a row was observed so many times. For a response of classes, set
#'   `robust = FALSE`. For a numeric response, repeat the rows.
#'
#' Whole weights could be frequencies or sampling weights, so a message says which was assumed. They
#' are taken as frequencies if the response has classes and the rows form a table that lists no cell
#' twice, as in `as.data.frame(UCBAdmissions)`. To have them taken as sampling weights there, set
#' `robust = TRUE`.
#'
#' @param x The predictors: a numeric or logical matrix, a sparse `Matrix`, a data frame, the
#'   result of [read_genotypes()] or [read_plink()], or an R/qtl [cross][crosses]. A factor or
#'   text column may have up to 32 categories.
#' @param y The response, with a value for each row: a numeric, logical, factor or character
#'   vector; `cbind(successes, failures)`; survival times; or an [ID table][sample_matching] that
#'   holds the response. Survival times may come from `Surv(time, event)`,
#'   `Surv(start, stop, event)` or [glmnet::stratifySurv()], or be two columns named `time` and
#'   `status`. For a fileset, `NULL` takes the phenotype in the .fam file.
#'   For a cross it may name a phenotype, and `NULL` takes the first. After a data frame,
#'   as from a pipe, it may be a formula.
#' @param method A string. `"auto"` is the default test. The other two are the paper's, which
#'   test each pair on its own. `"ssi"` compares `y ~ a + b` with `y ~ a * b`, as [lm()],
#'   [glm()] or `survival::coxph()` would. `"bolt"` bins the predictors and the response, and
#'   tests each pair's table of counts. It is the quickest, but takes no weights, offset,
#'   trials or survival times.
#' @param family A string or a [stats::family] object with its canonical link:
#'   `"gaussian"`, `"binomial"`, `"poisson"`, `"Gamma"`, `"inverse.gaussian"`, `"cox"`
#'   or, except for SSI, `"multinomial"`. The Gamma and inverse Gaussian families also take
#'   the log link, as in `Gamma("log")`. `NULL` means binomial for two distinct values or
#'   two columns, multinomial for more categories, Cox for survival times, and otherwise
#'   Gaussian. Cox's model uses Efron's rule for ties, and times that differ only by rounding
#'   error are ties.
#' @param ... For a formula, the arguments of the default method. Otherwise
#'   empty: a misspelt argument is an error.
#' @param keep A whole number or `Inf`: how many of the best pairs to return. `NULL` means as
#'   many as there are rows or columns, whichever is more, or all that pass `alpha` or
#'   `threshold`.
#' @param alpha A number above 0 and at most 1, or `NULL`: keep only pairs whose
#'   `p_adjusted` is at most this.
#' @param threshold A number or `NULL`: keep only pairs whose `statistic` is at
#'   least this.
#' @param rank_by A string: rank by `"p_value"` or by `"statistic"`.
#' @param levels,response_levels Whole numbers from 2: how many bins BOLT gives a numeric
#'   predictor (at most 255) and a numeric response (at most 32). The default test takes a
#'   numeric column of at most `levels` values as a *marker*.
#' @param binning A string: bins of equal `"frequency"` or equal `"width"`.
#' @param ksa_threshold A number or `NULL`: BOLT drops the pairs for which the paper's upper
#'   bound of the statistic is below this. It is not needed for speed.
#' @param rescore `TRUE` or `FALSE`: whether BOLT's `shortlist` is tested again by SSI.
#' @param shortlist A whole number: how many pairs get the full test after a quick scan of
#'   them all. It applies to the default test, and to BOLT with `rescore`, `covariates` or
#'   `rounds`. `NULL` chooses enough to fill the result.
#' @param covariates Variables to adjust for, or `NULL`: a matrix, data frame or vector with a row
#'   for each row of `x`, or an [ID table][sample_matching]. A factor may have up to 1,000 levels.
#'   The covariates may also be given as column names or as a one-sided formula, such as
#'   `~ age * sex + poly(bmi, 2) + strata(centre)`, whose products become columns as in [lm()].
#'   The variables come from `data` or `x`, and are left out of a formula's `.` or of the pairs of
#'   `x`.
#' @param rounds A whole number: how many times to screen. Each round allows for the pairs
#'   found so far, and so can find those that stronger ones hide. Under a named method, the
#'   p-values of later rounds serve only to rank.
#' @param between A list or `NULL`. `list(a, b)` tests only the pairs with one
#'   column in each set, and `list(a)` those with a column in `a`. A set is a
#'   vector of column names or numbers.
#' @param extra A matrix, data frame, vector or [ID table][sample_matching], or `NULL`: further
#'   predictors, such as measured traits beside a fileset. They are numbered after the columns of
#'   `x`, and pair with those and with each other.
#' @param min_maf A number from 0 to 0.5: skip markers whose minor allele frequency in the
#'   analysed rows is below this. In a matrix or data frame, genotypes may be coded 0 to 2,
#'   -1 to 1, 1 to 3, or 0 to 1 for haploid or inbred lines.
#' @param min_distance A number, for a fileset or a cross: do not test two markers on one
#'   chromosome that are fewer base pairs, or cM, apart than this. A marker of unknown position
#'   pairs with every other.
#' @param shard Two whole numbers `c(k, K)`, or `NULL`: do only the `k`th of `K`
#'   equal shares of the work. See [merge_screens()].
#' @param threads A whole number. `NULL` means [parallelly::availableCores()].
#' @param progress `TRUE` or `FALSE`: whether to show a progress bar on stderr.
#' @param background,robust `TRUE`, `FALSE` or `NULL`: whether to test given the
#'   best additive model, and whether to guard the p-values against uneven or skewed
#'   noise. `NULL` means `TRUE` under `method = "auto"`, and otherwise `FALSE`. For a table of
#'   frequencies, `robust` is `FALSE` too; see "Weights".
#' @param coding A string: how two markers are tested. `"additive"` tests the product of their
#'   values, and `"categories"` their whole table. `"auto"` does both and doubles the smaller
#'   p-value, or under a named method is that method's own.
#' @param weights A numeric vector with a value for each row, none negative, or `NULL`: the
#'   rows' weights, as in [lm()] and [glm()]. Rows of weight 0 are left out. For proportions
#'   with `family = "binomial"`, they are the numbers of trials. They may also come in an
#'   [ID table][sample_matching].
#' @param offset A numeric vector with a value for each row, or `NULL`: a known part of
#'   the linear predictor, such as the log of an exposure. It may also come in an
#'   [ID table][sample_matching].
#' @param groups Each row's family, line or subject, or `NULL`: a vector, an
#'   [ID table][sample_matching], a column name or a one-sided formula such as `~ id`. For a
#'   fileset, `"fid"` takes the family IDs. The test then allows for the likeness of rows within a
#'   group. A few large groups, such as centres, belong among the `covariates` instead. Only
#'   `method = "auto"` takes it.
#' @param kinship How closely each two rows are related, in place of `groups`, or `NULL`: a square
#'   matrix, `Matrix` or data frame, or a table with a row for each two relatives; see [kinships].
#'   If it and `x` both have IDs, it is matched to the rows by them, and may hold other samples
#'   too. For many rows, pass a sparse `Matrix` or the table of relatives. Only `method = "auto"`
#'   takes it.
#' @param formula A formula that lists the response, the predictors and perhaps their pairs. The
#'   predictors are numbered in its order.
#' @param data A data frame that holds the formula's variables.
#'
#' @return A data frame of class `pair_screen`, best pair first:
#'   \describe{
#'     \item{`i`, `j`}{Column numbers in the input, with `i < j` (integer).}
#'     \item{`var_i`, `var_j`}{Their names; `V1`, `V2` and so on for columns
#'       without one (character).}
#'     \item{`statistic`, `df`}{The likelihood-ratio statistic (double) and its
#'       degrees of freedom (integer).}
#'     \item{`p_value`, `p_adjusted`}{The p-value, and its Bonferroni
#'       adjustment over all the pairs tested (double).}
#'     \item{`n`}{The rows used for this pair (integer).}
#'     \item{`round`}{With `rounds` above 1, the round that found the pair (integer).}
#'     \item{`chr_i`, `pos_i`, `chr_j`, `pos_j`, `r2`}{For a fileset or a cross, each
#'       marker's chromosome (character) and position (double), and the pair's
#'       squared correlation. Markers in linkage give false interactions.}
#'     \item{`estimate`, `std_error`}{For a test of one df, the coefficient of the
#'       product of the two columns and its standard error (double); otherwise `NA`. A
#'       factor or a binned column counts as an indicator. For survival times the
#'       estimate is a log hazard ratio.}
#'     \item{`allele_i`, `other_i`, `allele_j`, `other_j`}{For a fileset, the allele that
#'       each marker counts, and its other one (character).}
#'   }
#' @references Zhou, M., Dai, M., Yao, Y., Liu, J., Yang, C. and Peng, H. (2023).
#'   BOLT-SSI: a statistical approach to screening interaction effects for
#'   ultra-high dimensional data. *Statistica Sinica* 33, 2327-2358.
#' @seealso [find_interactions()], [summary.pair_screen()], [plot.pair_screen()],
#'   [plot_pair()], [clump_pairs()], [test_pairs()], [cv_pair_lasso()]
#' @examples
#' set.seed(1)
#' example <- simulate_example(3, n = 400, p = 200)
#' screen_pairs(example$x, example$y, threads = 2)
#'
#' # Rounds find pairs that the stronger ones hide.
#' screen_pairs(example$x, example$y, rounds = 3, alpha = 0.05, threads = 2)
#'
#' screen_pairs(mpg ~ ., data = mtcars, keep = 3, threads = 2)
#' @export
screen_pairs <- function(x, ...) {
  UseMethod("screen_pairs")
}

#' @rdname screen_pairs
#' @export
screen_pairs.default <- function(x, y = NULL,
                                 method = c("auto", "bolt", "ssi"),
                                 family = NULL, ...,
                                 keep = NULL, alpha = NULL, threshold = NULL,
                                 rank_by = c("p_value", "statistic"),
                                 levels = 3, response_levels = 2,
                                 binning = c("frequency", "width"),
                                 ksa_threshold = NULL, rescore = FALSE,
                                 shortlist = NULL, covariates = NULL,
                                 rounds = 1, between = NULL, extra = NULL,
                                 min_maf = 0, min_distance = 0, shard = NULL,
                                 threads = NULL, progress = interactive(),
                                 background = NULL, robust = NULL,
                                 coding = c("auto", "additive", "categories"),
                                 weights = NULL, offset = NULL, groups = NULL, kinship = NULL) {
  check_no_dots(...)
  settings <- as_settings(call_arguments(x, y, names = names(setting_defaults())))
  problem <- settings_problem(x, y, settings)
  plan <- new_plan(problem, settings)
  warn_of_unpaired(problem, settings)
  engine <- local_engine(settings$runner)
  if (!is.null(settings$shard)) {
    return(screen_shard(problem, plan, settings, engine))
  }
  as_pair_screen(find_pairs(problem, plan, engine), problem, plan, engine$runner)
}

#' @rdname screen_pairs
#' @export
screen_pairs.formula <- function(formula, data = NULL, ...) {
  screen_pairs.default(formula, data, ...)
}
