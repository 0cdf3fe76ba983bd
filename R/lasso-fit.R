#' Fit a lasso on the main effects and the best pairs
#'
#' `pair_lasso()` screens the pairs, then fits glmnet's path on all main effects
#' and the kept pairs' products. `cv_pair_lasso()` also cross-validates it.
#' Every fold repeats the binning, the screen and its rounds on its own training
#' rows, because pairs chosen on all the rows would make noise look predictive.
#'
#' Given `keep`, `alpha` or `threshold`, the screen is that of [screen_pairs()]
#' with the same arguments. Given none of them, it takes up to `n / log(n)` pairs
#' with `alpha = 0.5`, from `rounds = 3` (1 for a multinomial response). That
#' predicts better than a long list, in which the luckiest noise crowds out the
#' true pairs.
#'
#' A factor enters as an indicator for each level but its first, and a pair as
#' the products of its two sides' columns, each centred by its training mean.
#' Covariates are not penalised. A missing predictor is filled with its training
#' mean or mode, with a message, and prediction uses the same value. The Gamma
#' and inverse Gaussian families are fitted with the log link, since their
#' canonical links can predict impossible means.
#'
#' Where the model matrix would take more than a sixth of the available memory,
#' as for a whole genome, it gets only the best main effects by [screen_main()]
#' and the best pairs. A message and `print()` say so.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula.
#' @param ... By name: the arguments of [screen_pairs()] other than `shard`, and
#'   these of [glmnet::glmnet()]: `nlambda`, `lambda`, `lambda.min.ratio`,
#'   `standardize`, `intercept`, `thresh`, `maxit`, `dfmax`, `pmax`,
#'   `type.gaussian`, `type.logistic` and `type.multinomial`. `keep = 0` fits main
#'   effects only. `cv_pair_lasso()` also takes `type.measure`, a string:
#'   `"deviance"` (the default; the mean squared error for the Gaussian family),
#'   `"mse"`, `"mae"`, `"class"` or `"auc"`.
#' @param glmnet_alpha A number from 0 to 1: glmnet's `alpha`, from ridge at 0 to
#'   lasso at 1. `alpha` itself is the screen's Bonferroni level.
#' @param hierarchy `TRUE` or `FALSE`: whether to keep both parents of every
#'   selected pair. If so, at each penalty the selected terms are refitted with
#'   those parents unpenalised. The path ends once the parents outnumber half the
#'   rows, or separate the classes.
#' @param nfolds A whole number from 3 to the number of rows. Folds are drawn at
#'   random, within each class of a binomial or multinomial response.
#' @param foldid A vector with each row's fold, or `NULL`.
#'
#' @return `pair_lasso()` returns a list of class `pair_lasso`. Its elements for
#'   users are the `family` (character), the `screen` (a `pair_screen`), and the
#'   numeric vectors `lambda`, `nzero` (nonzero terms) and `dev.ratio` (the share
#'   of the deviance explained).
#'
#'   `cv_pair_lasso()` returns the same, of class `cv_pair_lasso`, with more
#'   elements named as in [glmnet::cv.glmnet()]: `cvm`, `cvsd`, `cvup`, `cvlo`,
#'   `name`, `lambda.min`, `lambda.1se` and `foldid`.
#' @seealso [predict.pair_lasso()] for the methods, and [plot.pair_lasso()].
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
                       hierarchy = FALSE) {
  setup <- lasso_setup(x, y, data, list(...), glmnet_alpha, hierarchy)
  fit_whole(setup)
}

glmnet_options <- c(
  "nlambda", "lambda", "lambda.min.ratio", "standardize", "intercept", "thresh",
  "maxit", "dfmax", "pmax", "type.gaussian", "type.logistic", "type.multinomial"
)

# All that the fit on any subset of the rows needs.
lasso_setup <- function(x, y, data, given, glmnet_alpha, hierarchy,
                        further = character()) {
  screening <- setdiff(names(setting_defaults()), "shard")
  own <- c("data", "glmnet_alpha", "hierarchy", "nfolds", "foldid")
  known <- c(screening, glmnet_options, further)
  check_names(given, known, c(known, own))
  main_only <- is_single_number(given[["keep"]]) && given[["keep"]] == 0
  if (main_only) {
    given[["keep"]] <- 1
  }
  settings <- as_settings(given[names(given) %in% screening])
  options <- check_glmnet_options(given[names(given) %in% glmnet_options])
  options$alpha <- check_number(glmnet_alpha, "glmnet_alpha", 0, 1)
  hierarchy <- check_flag(hierarchy, "hierarchy")
  problem <- settings_problem(x, y, settings, data)
  check_class_sizes(problem, 2L, "a lasso")
  if (is.null(unlist(settings[c("keep", "alpha", "threshold")]))) {
    settings <- choose_established(settings, problem, given[["rounds"]])
  }
  list(
    problem = problem, plan = new_plan(problem, settings),
    runner = settings$runner, options = options, hierarchy = hierarchy,
    main_only = main_only,
    most_columns = floor(available_memory() / 6 / 8 / length(problem$y))
  )
}

# Of millions of pairs, the best of the noise fit the training rows as well as
# weak true ones do, and the lasso cannot tell them apart. So unless told how many
# pairs to keep, it takes only those that would hardly be there by chance.
choose_established <- function(settings, problem, rounds) {
  n <- length(problem$y)
  settings$keep <- floor(n / log(n))
  settings$alpha <- 0.5
  if (is.null(rounds) && !problem$family$per_class) {
    settings$rounds <- 3
  }
  settings
}

check_glmnet_options <- function(options) {
  lambda <- options[["lambda"]]
  valid <- is.numeric(lambda) && length(lambda) > 0L &&
    all(is.finite(lambda) & lambda >= 0)
  if (!is.null(lambda) && !valid) {
    abort("`lambda` must hold penalties: finite numbers, none negative.")
  }
  for (name in intersect(names(options), c("nlambda", "maxit", "dfmax", "pmax"))) {
    check_count(options[[name]], name, most = .Machine$integer.max)
  }
  for (name in intersect(names(options), c("thresh", "lambda.min.ratio"))) {
    check_number(options[[name]], name, 0, 1)
  }
  for (name in intersect(names(options), c("standardize", "intercept"))) {
    check_flag(options[[name]], name)
  }
  options[["lambda"]] <- if (valid) sort(unique(lambda), decreasing = TRUE)
  options
}

check_class_sizes <- function(problem, least, purpose) {
  sizes <- if (problem$family$has_classes) {
    tabulate(problem$y + 1, length(problem$classes))
  }
  if (any(sizes < least)) {
    abort(
      "The class ", quoted(problem$classes[which.min(sizes)]), " of `y` has ",
      counted(min(sizes), "row"), ", but ", purpose, " needs at least ", least, "."
    )
  }
}

# The fit on all rows, with its screen.
fit_whole <- function(setup) {
  problem <- setup$problem
  fit <- fit_lasso(setup, problem, lasso_pairs(setup, problem))
  if (fit$coding$filled > 0L) {
    inform(
      "Filled ", counted(fit$coding$filled, "missing predictor value"),
      " with training means or modes."
    )
  }
  if (fit$reduced) {
    inform(reduction_note(fit), " See ?pair_lasso.")
  }
  screen <- as_pair_screen(fit$found, problem, setup$plan, setup$runner)
  fit$found <- NULL
  structure(
    c(fit, list(
      format_version = format_version, screen = screen, classes = problem$classes,
      nobs = length(problem$y), hierarchy = setup$hierarchy, recipe = problem$recipe,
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

lasso_pairs <- function(setup, problem) {
  if (setup$main_only) {
    return(no_pairs_found())
  }
  find_pairs(problem, setup$plan, local_engine(setup$runner))
}

# Fits on the rows of `problem`, with the pairs `found` in them. Coefficients go by
# covariate, main effect, then product.
fit_lasso <- function(setup, problem, found, options = setup$options) {
  chosen <- choose_terms(setup, problem, found$pairs)
  values <- read_columns(problem$data, chosen$columns, runner = setup$runner)
  coding <- learn_coding(problem$data, chosen$columns, values = values)
  terms <- product_terms(coding, chosen$pairs$i, chosen$pairs$j)
  main <- encode(coding, problem$data, values)
  rm(values)
  design <- cbind(
    problem$covariates, main, products(coding, main, terms$left, terms$right)
  )
  rm(main)
  free <- ncol(problem$covariates)
  path <- fit_path(design, problem, seq_len(free), options)
  if (setup$hierarchy) {
    parents <- cbind(terms$left, terms$right) + free
    path <- keep_parents(path, design, problem, parents, options)
  }
  c(path, list(
    family = problem$family$name, coding = coding, terms = terms, found = found,
    reduced = chosen$reduced
  ))
}

no_pairs_found <- function() {
  none <- integer()
  list(
    pairs = data.frame(i = none, j = none, statistic = double(), df = none, n = none),
    tested = 0, skipped = list(column = none, reason = character())
  )
}

# All main effects and kept pairs if there is room; otherwise the best of each,
# with half the room for the pairs and their parents.
choose_terms <- function(setup, problem, pairs) {
  widths <- pmax(lengths(problem$data$labels) - 1L, 1L)
  sizes <- widths[pairs$i] * widths[pairs$j]
  room <- max(setup$most_columns, 4)
  if (sum(widths) + sum(sizes) <= room) {
    return(list(columns = seq_along(widths), pairs = pairs, reduced = FALSE))
  }
  cost <- cumsum(sizes + widths[pairs$i] + widths[pairs$j])
  fitting <- cost <= room / 2 | cumsum(sizes) <= room - sum(widths)
  pairs <- take_rows(pairs, which(fitting))
  ranked <- rank_columns(problem, setup$plan$scope, NULL, setup$runner)
  ranked <- unique(c(pairs$i, pairs$j, ranked))
  left <- room - sum(sizes[fitting])
  columns <- sort(ranked[cumsum(widths[ranked]) <= left])
  list(columns = columns, pairs = pairs, reduced = TRUE)
}
