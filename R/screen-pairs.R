#' Test every pair of predictors for an interaction
#'
#' Tests every pair of columns for an interaction, whether or not either has an
#' effect alone, and returns the best pairs. The result does not depend on the
#' threads, the kernel or sharding, and no random numbers are used.
#'
#' @section The default test:
#' `method = "auto"` asks whether a pair explains something that no additive model
#' does. If no pair interacts, about 5% of data sets or fewer have one with
#' `p_adjusted` at most 0.05. `vignette("method")` has the details.
#'
#' **The background** is the best additive model, fitted once and held in both fits
#' of every pair. It has the covariates, and sex if a fileset has X or Y markers and
#' records it. It has the predictors with clear effects, curved where the data say
#' so. And it has a ridge term for the many small effects, which for genotypes is the
#' usual mixed model. Each pair's fits also hold its own two predictors with their
#' squares, and any of their products with the covariates that seem to matter.
#'
#' **The robust p-value** is the larger of the model's own and one that assumes
#' neither equal variances nor normal noise. For a Gaussian response whose residuals
#' look normal and evenly spread, the F test stands alone. `statistic` is always the
#' likelihood ratio of the two models, as in SSI below.
#'
#' **The coding** matters for markers, which are numeric columns of at most `levels`
#' values. `"additive"` tests the product of the values, `"categories"` the whole
#' table, and `"auto"` both, doubling the smaller p-value. A factor always enters as
#' indicators. Other numbers, dosages among them, are never binned for a test, and
#' beside them a marker is a number too.
#'
#' A response of several classes is tested class by class against the commonest. A
#' pair gets its best such test, with the p-value multiplied by their number.
#'
#' All pairs are first scanned against the background's residual, and a `shortlist`
#' is then tested. Once the pairs with a number times the rows pass 1e12, that scan
#' bins the numbers and the shortlist is longer.
#'
#' The test cannot rule out two things. A large effect of something unmeasured, such
#' as an untyped variant, can show as an interaction between its correlates. And
#' interaction depends on the scale: effects that multiply `y` add up in `log(y)`.
#'
#' @section The paper's methods:
#' A named method tests each pair on its own, and its pruning never loses a pair.
#' With `background`, `robust` or `coding`, it runs the default test with just those.
#'
#' **SSI** (sure screening of interactions) compares `y ~ xi + xj` with `y ~ xi * xj`
#' under the family's canonical link. The statistic is `n * log(RSS0 / RSS1)` for the
#' Gaussian family, the difference of deviances for the binomial and Poisson, and
#' that over the larger model's Pearson dispersion for the Gamma and inverse
#' Gaussian. Shifting or scaling a column does not change it. A factor enters as
#' indicators, and `df` is the rank that the product adds. A pair is not tested if
#' that is 0, if the response is constant in its rows, or if no row is left to
#' estimate a dispersion. A perfect fit gives a large, finite statistic. The p-value
#' is that of `anova()`: the F test for the Gaussian, Gamma and inverse Gaussian
#' families, and the chi-square tail for the others.
#'
#' **BOLT** (BOLT-SSI, SSI on a Boolean representation) bins the predictors and the
#' response as [discretize()] does, and tests each pair's three-way table: the
#' statistic is the deviance of the log-linear model without the three-way term. `df`
#' is `(a - 1)(b - 1)(m - 1)` over the levels that occur in the pair's rows; a pair
#' with 0 is not tested. BOLT is far quicker, and sees interactions of any shape
#' between categories. On continuous predictors it has less power than SSI.
#'
#' @section Missing values:
#' Rows with a missing response, covariate, weight or offset are dropped, with a
#' message. A missing predictor drops that row for its own pairs only. Constant and
#' all-missing columns are skipped, and listed by `print()` and `summary()`.
#'
#' Only `NA` is missing. A code such as -9, 9 or `"NN"` among genotypes gets a
#' warning, and so does `"AG"` beside `"GA"`. Rows are paired by position, so a
#' `y`, `covariates` or `extra` with the row names of `x` in another order gets
#' one too.
#'
#' @section Covariates:
#' The default and SSI put them in both models of every pair. BOLT bins the
#' least-squares residual of a numeric response, and then refits its `shortlist` in
#' the response's family with the covariates in both models. The predictors enter
#' that refit as factors of their bins or, with `rescore = TRUE`, as they are, and
#' its `df` and p-value are as in SSI.
#'
#' @section Weights and offsets:
#' Under the default and SSI, `statistic` and `estimate` are those of [lm()] or [glm()]
#' with the same `weights` and `offset`. BOLT's tables only count rows, so it refuses
#' both. What the p-value should be depends on what the weights mean.
#'
#' * **Sampling weights** say how many members of a population each row stands for. Use
#'   the default. Its robust p-value takes each row as one observation, and does not
#'   change when all weights are multiplied by a number. It knows nothing of strata or
#'   clusters. SSI's p-values, like those of `lm()`, are far too small for such weights.
#' * **Precisions** say that a row's variance is in proportion to one over its weight.
#'   Both the default and SSI are valid.
#' * **Frequencies** say that a row was observed so many times. For a binary response or
#'   counts, use SSI or `robust = FALSE`, since the robust test counts such a row once.
#'   For a numeric response, repeat the rows.
#'
#' With weights, or with an offset outside the Gaussian family, SSI has no bound to prune
#' by. It fits every pair, which is far slower. The default scans as fast as without them.
#'
#' @section Survival times:
#' A right-censored `survival::Surv(time, event)` response gets Cox's model with Efron's
#' rule for ties. `statistic` is the partial-likelihood ratio, and `estimate` a log hazard
#' ratio. SSI fits every pair, and equals `survival::coxph(robust = FALSE)`. BOLT refuses
#' such a response. Strata, late entry and competing risks are not supported.
#'
#' The default scans the background's martingale residuals, and fits Cox's model to the
#' shortlist. Three parts of it are approximate, as they treat each row's events as a
#' Poisson count with the fitted cumulative hazard: the choice of the background, the
#' robust p-value, and how a background with a ridge term or over 31 columns adjusts to
#' each pair. Smaller backgrounds are refitted exactly. Hazards that are not
#' proportional can show as an interaction between predictors with strong effects.
#'
#' @section Rounds:
#' Each effect is noise to the test of every other. So under the default, each round
#' adds the pairs found to the background, beside their own main effects, and the
#' next scans what is left. In the end every pair is tested given the final
#' background, and those that are part of it by leaving each out in turn.
#'
#' Under a named method, a later round fits a sparse model to the pairs found so far
#' and the main effects, screens that model's residual, and tests the best pairs with
#' the model's linear predictor as a covariate. The model's own pairs are tested by
#' dropping each in turn. Within this working model, but not in the tests of other
#' pairs, a missing predictor is filled with its mean or mode, with a message.
#'
#' The pairs significant in the first round (`p_adjusted` at most 0.05) are sure
#' of up to half the `keep` places. The rest go by a pair's best p-value times
#' the number of pairs like it, which favours the few pairs that involve the
#' model's predictors. Each pair is reported from the first round in which it is
#' significant, or else from its best. **The p-values of later rounds are
#' conditional on a selection**, and serve to rank, not to test.
#'
#' @section Limits:
#' At most 16,777,216 rows, 2,147,483,647 columns and as many returned pairs. A
#' returned or shortlisted pair takes about 200 bytes; a `keep` or `shortlist` that
#' memory cannot hold is refused at once. So are data too large for the scan, which
#' holds 2 bits for each genotype or three-level value. SSI holds up to 512 MB of
#' working copies. BOLT's time rises steeply with the cells in a table, most of all
#' where many are empty. The background needs about 6 kB for each row.
#'
#' @param x The predictors: a double, integer or logical matrix, a sparse
#'   `Matrix`, a data frame, or a fileset from [read_plink()]. Factor, text and
#'   logical columns keep their categories, of which there may be 32.
#' @param y The response: a numeric, logical, factor or character vector, or a
#'   table of one column, with a value for each row of `x`. For a fileset, `NULL`
#'   takes the phenotype in the .fam file; its classes are `"control"` and
#'   `"case"`. A Cox model takes a right-censored `Surv` object. After a data frame,
#'   as from a pipe, it may be a formula.
#' @param method A string: `"auto"`, `"bolt"` or `"ssi"`. See the sections below.
#' @param family A string or a [stats::family] object with its canonical link:
#'   `"gaussian"`, `"binomial"`, `"poisson"`, `"Gamma"`, `"inverse.gaussian"`, `"cox"`
#'   or, except for SSI, `"multinomial"`. `NULL` means binomial for two distinct values
#'   in any coding, multinomial for more categories, Cox for survival times, and
#'   otherwise Gaussian.
#' @param ... For a formula, the arguments of the default method. Otherwise
#'   empty: a misspelt argument is an error.
#' @param keep A whole number or `Inf`: how many of the best pairs to return.
#'   `NULL` means `max(n, p)`, or all that pass `alpha` or `threshold`.
#' @param alpha A number above 0 and at most 1, or `NULL`: keep only pairs whose
#'   `p_adjusted` is at most this.
#' @param threshold A number or `NULL`: keep only pairs whose `statistic` is at
#'   least this.
#' @param rank_by A string: rank by `"p_value"`, compared on the log scale, or by
#'   `"statistic"`. They differ only where `df` does. Ties go by `i`, then `j`.
#' @param levels,response_levels Whole numbers from 2: BOLT's bins for a numeric
#'   predictor (at most 255), and for a numeric response (at most 32). Under the
#'   default, `levels` is the most values that a marker has.
#' @param binning A string: bins of equal `"frequency"` or equal `"width"`.
#' @param ksa_threshold A number or `NULL`: BOLT drops pairs whose Kirkwood
#'   superposition approximation (KSA), an upper bound of the statistic, is
#'   below this. It is not needed for speed: lossless pruning is always on.
#' @param rescore `TRUE` or `FALSE`: whether BOLT's `shortlist` gets the SSI
#'   statistic, which then ranks and selects.
#' @param shortlist A whole number: how many of the scan's best pairs get the default
#'   test, or are refitted after BOLT for `rescore`, `covariates` or a later round.
#'   For BOLT, `NULL` means `20 * max(n, p)`, or `keep` if that is more. For the
#'   default it means `1.5 * keep` and up to 1,000 more (6,000 with both `background`
#'   and `robust` off, or 30,000 if there are classes), less those far too weak for `alpha` or
#'   `threshold`.
#' @param covariates Variables to adjust for, or `NULL`: a matrix, data frame or
#'   vector with a row for each row of `x`, in which factors and text are allowed. It
#'   may also be column names or a one-sided formula, such as `~ age + sex`. Those
#'   columns come from `data` or `x`. They are then left out of a formula's `.`, or
#'   of the pairs of `x`.
#' @param rounds A whole number: how many times to screen. See Rounds.
#' @param between A list or `NULL`. `list(a, b)` tests only the pairs with one
#'   column in each set, and `list(a)` those with a column in `a`. A set is a
#'   vector of column names or numbers.
#' @param extra A matrix, data frame or vector, or `NULL`: further predictors,
#'   such as measured traits beside a fileset. They are numbered after the
#'   columns of `x`, and pair with those and with each other.
#' @param min_maf A number from 0 to 0.5: skip markers whose minor allele
#'   frequency in the analysed rows is below this. Outside a fileset, a marker is
#'   a numeric column of `x` whose values keep to the coding of most columns: 0 to
#'   2, -1 to 1, 1 to 3, or 0 to 1 for haploid or inbred lines. It cannot count
#'   letters, and warns of them.
#' @param min_distance A number, for a fileset: do not test two markers on one
#'   chromosome that are fewer base pairs apart than this. A marker whose
#'   chromosome or position is 0 pairs with every other. `X`, `chrX` and `23` are
#'   one chromosome.
#' @param shard Two whole numbers `c(k, K)`, or `NULL`: do only the `k`th of `K`
#'   equal shares of the work. See [merge_screens()].
#' @param threads A whole number. `NULL` means [parallelly::availableCores()].
#' @param progress `TRUE` or `FALSE`: whether to show a progress bar, with the
#'   time left, on stderr. A log file gets a line for each tenth of the work.
#' @param background,robust `TRUE`, `FALSE` or `NULL`: whether to test given the
#'   best additive model, and whether to guard the p-values against uneven or skewed
#'   noise. `NULL` means `TRUE` under `method = "auto"`, and otherwise `FALSE`.
#' @param coding A string: `"auto"`, `"additive"` or `"categories"`. Under a named
#'   method, `"auto"` is that method's own.
#' @param weights A numeric vector with a value for each row, none negative, or `NULL`:
#'   the rows' weights, as in [lm()] and [glm()]. Rows of weight 0 are left out. See
#'   Weights and offsets in [screen_pairs()].
#' @param offset A numeric vector with a value for each row, or `NULL`: a known part of
#'   the linear predictor, such as the log of an exposure. It is added to any
#'   `offset()` terms of a formula.
#' @param formula A formula that lists the response and the predictors, such as
#'   `y ~ .`, `y ~ . - id` or `log(y) ~ a + b + sqrt(c)`. The predictors are
#'   numbered in that order, leaving out the response.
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
#'     \item{`round`}{With `rounds` above 1, the round in which the pair joined the
#'       background, or else the last. Under a named method, the round that its test
#'       comes from (integer).}
#'     \item{`chr_i`, `pos_i`, `chr_j`, `pos_j`, `r2`}{For a fileset, each
#'       marker's chromosome (character) and position (double), and the pair's
#'       squared correlation. Markers in linkage give false interactions.}
#'     \item{`estimate`, `std_error`}{For a test of one df, the coefficient of the
#'       product of the two columns as they are, and its standard error (double);
#'       otherwise `NA`. A factor or a binned column counts as an indicator, and a
#'       binned response as a binary one. A robust test raises the standard error
#'       where the spread is uneven.}
#'     \item{`allele_i`, `other_i`, `allele_j`, `other_j`}{For a fileset, the allele that
#'       each marker counts, and its other one (character).}
#'   }
#' @references Zhou, M., Dai, M., Yao, Y., Liu, J., Yang, C. and Peng, H. (2023).
#'   BOLT-SSI: a statistical approach to screening interaction effects for
#'   ultra-high dimensional data. *Statistica Sinica* 33, 2327-2358.
#' @seealso [summary.pair_screen()], [plot.pair_screen()], [plot_pair()],
#'   [clump_pairs()], [test_pairs()], [cv_pair_lasso()]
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
