# Rounds of the paper's methods: screen, fit a sparse model to what was found,
# screen again given it.

find_in_rounds <- function(problem, plan, engine) {
  found <- first_round(problem, plan, engine)
  rounds <- list(found$pairs)
  candidates <- found$best
  # A later scan's list is as long as the result, or the model's need.
  wanted <- length(selected_rows(found$pairs, plan$select, found$tested))
  wanted <- max(wanted, most_candidates)
  model <- NULL
  p <- length(problem$data$names)
  for (round in 2:plan$rounds) {
    candidates <- take_rows(candidates, which(!is.na(candidates$statistic)))
    ranked <- order(-net_evidence(candidates, model$terms, p), candidates$i, candidates$j)
    candidates <- take_rows(candidates, best_rows(ranked, most_candidates))
    previous <- model
    model <- working_model(problem, plan, candidates, previous, engine$runner)
    # With no model, or the same one, the round would find nothing new.
    if (nrow(model$terms) == 0L || identical(model$terms, previous$terms)) break
    candidates <- screen_given(model, wanted, problem, plan, engine)
    rounds[[round]] <- candidates
  }
  pairs <- merge_rounds(rounds, model, plan$select, found$tested, p)
  new_found(pairs, found$tested, found$skipped, model$filled)
}

net_evidence <- function(pairs, terms, p) {
  -pairs$log_p - term_cost(pairs, terms, p)
}

# The first round's candidates, with the `best` pairs for the working model. One scan usually
# gives both.
first_round <- function(problem, plan, engine) {
  select <- plan$select
  wide <- new_selection(most_candidates, select$rank_by)
  if (is.null(select$alpha) && is.null(select$threshold)) {
    wide$keep <- max(select$keep, most_candidates)
  }
  found <- paper_candidates(problem, replace(plan, "select", list(wide)), engine)
  found$best <- found$pairs
  if (!refits(plan, problem) && !holds_selection(found, select)) {
    found$pairs <- paper_candidates(problem, plan, engine)$pairs
  }
  found
}

# Whether a list of the best pairs is sure to hold all that `select` keeps.
holds_selection <- function(found, select) {
  passing <- length(selected_rows(found$pairs, select, found$tested))
  # In the order of p-values, no pair after one that fails `alpha` can pass it.
  exhausted <- is.null(select$threshold) && select$rank_by == "p_value" &&
    passing < nrow(found$pairs)
  exhausted || passing >= select$keep || nrow(found$pairs) == found$tested
}

# Scans the model's residual, then tests the best pairs in the response's family
# with the model's linear predictor as a covariate.
screen_given <- function(model, wanted, problem, plan, engine) {
  residual <- residual_problem(problem, model)
  # Least squares on the residual is close to the final test, so a short list will do.
  few <- new_selection(2 * wanted, plan$select$rank_by)
  scan <- scan_task(residual, plan, if (plan$method == "ssi") few else shortlist_selection(plan))
  pairs <- engine$scan(scan)$pairs
  if (plan$method == "bolt" && !problem$family$least_squares && nrow(pairs) > few$keep) {
    pairs <- select_pairs(refit_pairs(pairs, residual, plan, engine), few)[names(pairs)]
  }
  # The pairs of the model's own predictors are few, and get a list of their own.
  scan$job$select$keep <- wanted
  for (sets in sets_around(model$terms, plan$scope, problem$data)) {
    scan$job$scope$between <- sets
    pairs <- stack_rows(list(pairs, engine$scan(scan)$pairs))
  }
  pairs <- take_rows(pairs, !duplicated(pair_keys(pairs)))
  problem$covariates <- cbind(problem$covariates, model$eta)
  pairs <- refit_pairs(pairs, problem, plan, engine)
  pairs <- take_rows(pairs, !pair_keys(pairs) %in% pair_keys(model$tests))
  stack_rows(list(pairs[names(model$tests)], model$tests))
}

# Values of `between` that together cover the pairs in scope with a predictor of `terms`.
sets_around <- function(terms, scope, data) {
  known <- sort(predictors_in(terms))
  sets <- scope$between %||% rep(list(seq_along(data$names)), 2L)
  around <- lapply(unique(list(sets, rev(sets))), function(sets) {
    list(intersect(sets[[1L]], known), sets[[2L]])
  })
  Filter(function(sets) length(sets[[1L]]) > 0L, around)
}

# One row for each pair: from the first round that established it, or else its
# best. Places go first to the first round's established pairs, up to half of
# them, and then by the evidence net of what the pair would cost the last model.
merge_rounds <- function(rounds, model, select, tested, p) {
  pairs <- stack_rows(lapply(seq_along(rounds), function(round) {
    pairs <- select_pairs(rounds[[round]], replace(select, "keep", Inf), tested)
    pairs$round <- rep(round, nrow(pairs))
    pairs[c("i", "j", names(no_tests()), "round")]
  }))
  established <- adjusted_p_values(pairs, tested) <= significance_level
  ranked <- selected_rows(pairs, new_selection(Inf, select$rank_by))
  identity <- pair_keys(pairs)
  first_of_each <- function(rows) rows[!duplicated(identity[rows])]
  protected <- established & pairs$round == 1L &
    seq_along(ranked) <= ceiling(select$keep / 2)
  merit <- net_evidence(pairs, model$terms, p)
  places <- first_of_each(order(!protected, -merit, pairs$i, pairs$j))
  kept <- identity[best_rows(places, select$keep)]
  reported <- first_of_each(ranked[order(ifelse(established, pairs$round, Inf)[ranked])])
  pairs <- take_rows(pairs, reported[identity[reported] %in% kept])
  select_pairs(pairs, select, tested)
}
