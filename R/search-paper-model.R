# The sparse model that a later round of the paper's methods conditions on, by forward selection.
#
# A term must pay for being picked from so many: its p-value has to be below one
# over the number of terms like it. Naming a predictor that is new to the model
# takes a choice among all p, and naming one already in it a choice among the few
# that are. So noise stays out, and no heredity is assumed.

# These sizes are part of the released rounds' results.
most_main_candidates <- 50
most_paired_predictors <- 30L
most_model_terms <- 100L
# Each step fits this many of the candidates whose scores are best.
candidates_per_step <- 3L

# Returns the model's `terms` (i and j; j is 0 for a main effect), its linear
# predictor `eta`, its `residual`, the `tests` of dropping each of its pairs, and
# whether any missing value was `filled` in.
working_model <- function(problem, plan, candidates, previous, runner) {
  left <- if (is.null(previous)) problem else residual_problem(problem, previous)
  mains <- rank_columns(left, plan$scope, model_bins(plan), runner)
  mains <- c(best_rows(mains, most_main_candidates), candidates$i, candidates$j)
  held <- previous$terms %||% data.frame(i = integer(), j = integer())
  terms <- stack_rows(list(
    held, main_terms(c(mains, predictors_in(held))), candidates[c("i", "j")],
    pairs_among(held, plan$scope, length(problem$data$names))
  ))
  terms <- take_rows(terms, !duplicated(pair_keys(terms)))
  pool <- term_pool(problem, terms, model_bins(plan), runner)
  chosen <- drop_terms(pool, problem, add_terms(pool, problem, seq_len(nrow(held))))
  fit <- fit_terms(pool, problem, chosen)
  pairs <- chosen[terms$j[chosen] > 0L]
  tests <- lapply(pairs, function(term) {
    others <- setdiff(chosen, term)
    fits <- lapply(list(others, c(others, term)), fit_terms, pool = pool, problem = problem)
    test <- compare_fits(fits[[1L]], fits[[2L]], problem)
    effect <- c("estimate", "std_error")
    replace(test, effect, lapply(test[effect], `/`, pool$units[term]))
  })
  tests <- c(take_rows(terms, pairs), stack_rows(c(list(no_tests()), tests)))
  list(
    terms = take_rows(terms, chosen[order(terms$i[chosen], terms$j[chosen])]),
    eta = fit$eta, residual = fit$residual, tests = list2DF(tests),
    filled = anyNA(read_columns(problem$data, predictors_in(take_rows(terms, chosen))))
  )
}

predictors_in <- function(terms) {
  columns <- unique(c(rbind(terms$i, terms$j)))
  columns[columns > 0L]
}

main_terms <- function(columns) {
  list(i = columns, j = integer(length(columns)))
}

# The pairs in scope among the model's first predictors.
pairs_among <- function(terms, scope, width) {
  known <- best_rows(predictors_in(terms), most_paired_predictors)
  i <- rep(known, each = length(known))
  j <- rep(known, length(known))
  pairs <- take_rows(list(i = i, j = j), i < j)
  take_rows(pairs, in_scope(pairs, scope, width))
}

# The candidates' columns, each term's centred and orthonormal. A pair of one column has
# the `units` by which its raw product was divided.
term_pool <- function(problem, terms, bins, runner) {
  data <- problem$data
  columns <- sort(predictors_in(terms))
  values <- read_columns(data, columns, bins, runner)
  coding <- learn_coding(data, columns, bins, values)
  main <- encode(coding, data, values)
  paired <- which(terms$j > 0L)
  parts <- product_terms(coding, terms$i[paired], terms$j[paired])
  single <- which(terms$j == 0L)
  main_term <- single[match(columns[coding$source], terms$i[single])]
  x <- cbind(
    main[, !is.na(main_term), drop = FALSE],
    products(coding, main, parts$left, parts$right)
  )
  term <- c(main_term[!is.na(main_term)], paired[parts$pair])
  # The covariates come first, as one more term.
  all_terms <- c(integer(ncol(problem$covariates)), term)
  made <- run_task(orthonormal_task(data, cbind(problem$covariates, x), all_terms), runner)
  dim(made$x) <- c(nrow(x), length(all_terms))
  used <- all_terms > 0L & made$factors > 0
  steps <- if (is.null(bins)) rep(1, length(columns)) else bin_steps(data, columns, runner)
  units <- steps[match(terms$i, columns)] * steps[match(terms$j, columns)] /
    made$factors[match(seq_along(terms$i), all_terms)]
  list(
    x = made$x[, used, drop = FALSE], base = made$x[, all_terms == 0L, drop = FALSE],
    term = all_terms[used], df = tabulate(all_terms[used], nrow(terms)), terms = terms,
    units = replace(units, tabulate(term, nrow(terms)) != 1L, NA), p = length(data$names),
    runner = runner
  )
}

# The distance between a numeric column's values if it has two, which its bins lose; else 1.
bin_steps <- function(data, columns, runner) {
  step <- function(values) {
    values <- unique(values[!is.na(values)])
    if (length(values) == 2L) abs(diff(values)) else 1
  }
  steps <- apply(read_columns(data, columns, runner = runner), 2L, step)
  replace(steps, data$categorical[columns], 1)
}

# The log of the number of terms like each of `terms`, given a model's.
term_cost <- function(terms, model, p) {
  known <- predictors_in(model)
  naming <- function(column) {
    (column > 0L) * log(ifelse(column %in% known, length(known), p))
  }
  naming(terms$i) + naming(terms$j)
}

pool_cost <- function(pool, terms, chosen) {
  term_cost(take_rows(pool$terms, terms), take_rows(pool$terms, chosen), pool$p)
}

# Minus the log p-value of a score test.
evidence <- function(statistic, df) {
  -stats::pchisq(statistic, df, lower.tail = FALSE, log.p = TRUE)
}

add_terms <- function(pool, problem, chosen) {
  fit <- fit_terms(pool, problem, chosen)
  open <- setdiff(which(pool$df > 0L), chosen)
  n <- length(problem$y)
  while (length(open) > 0L && length(chosen) < most_model_terms && fit$goodness$rank < n / 4) {
    squares <- drop(crossprod(pool$x, fit$residual))^2 / mean(fit$residual^2)
    score <- numeric(length(pool$df))
    score[pool$df > 0L] <- rowsum(squares, pool$term)
    cost <- pool_cost(pool, open, chosen)
    promise <- evidence(score[open], pool$df[open]) - cost
    tried <- best_rows(order(-promise), candidates_per_step)
    fits <- lapply(open[tried], function(term) {
      fit_terms(pool, problem, c(chosen, term))
    })
    gain <- vapply(fits, fit_evidence, 0, smaller = fit, problem = problem) -
      cost[tried]
    if (max(gain) <= 0) break
    fit <- fits[[which.max(gain)]]
    chosen <- c(chosen, open[tried[which.max(gain)]])
    open <- setdiff(open, chosen)
  }
  chosen
}

# Removes the terms that later ones have made redundant, the newest first.
drop_terms <- function(pool, problem, chosen) {
  fit <- fit_terms(pool, problem, chosen)
  for (term in rev(chosen)) {
    others <- setdiff(chosen, term)
    smaller <- fit_terms(pool, problem, others)
    if (fit_evidence(fit, smaller, problem) <= pool_cost(pool, term, others)) {
      chosen <- others
      fit <- smaller
    }
  }
  chosen
}

fit_evidence <- function(larger, smaller, problem) {
  -compare_fits(smaller, larger, problem)$log_p
}

fit_terms <- function(pool, problem, chosen) {
  design <- cbind(pool$base, pool$x[, order(match(pool$term, chosen), na.last = NA), drop = FALSE])
  run_task(matrix_fit_task(problem, design), pool$runner, "Fitting")
}

residual_problem <- function(problem, model) {
  problem$family <- default_family(Inf, FALSE)
  problem$y <- model$residual
  problem[c("weights", "trials", "offset", "status", "start", "strata", "counted")] <- NULL
  problem$covariates <- problem$covariates[, 0L, drop = FALSE]
  problem
}
