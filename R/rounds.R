# Rounds: screen, fit a sparse model to what was found, screen again given it.

# The level at which a pair counts as established by a round.
significance_level <- 0.05

find_in_rounds <- function(problem, plan, engine) {
  found <- find_candidates(problem, plan, engine)
  # The working model needs candidates even where few pairs are to be returned.
  pool <- list(keep = most_model_candidates, rank_by = "p_value")
  leads <- found$pairs
  if (!refits(plan, problem) && nrow(leads) < min(pool$keep, found$tested)) {
    leads <- engine$scan(scan_task(problem, plan, pool))$pairs
  }
  rounds <- list(found$pairs)
  model <- NULL
  for (round in 2:plan$rounds) {
    leads <- select_pairs(leads, pool, found$tested)
    previous <- model
    model <- working_model(problem, plan, leads, previous, engine$runner)
    if (identical(model$terms, previous$terms)) break
    leads <- screen_given(model, problem, plan, engine)
    rounds[[round]] <- leads
  }
  found$pairs <- merge_rounds(rounds, plan$select, found$tested)
  found
}

# Scans the model's residual, then tests the best pairs in the response's family
# with the model's linear predictor as a covariate.
screen_given <- function(model, problem, plan, engine) {
  select <- shortlist_selection(plan)
  if (plan$method == "ssi") {
    # The scan's statistic is close to the final one, so a short list will do.
    wanted <- min(plan$select$keep, plan$shortlist)
    select$keep <- 2 * max(wanted, most_model_candidates)
  }
  pairs <- engine$scan(scan_task(residual_problem(problem, model), plan, select))$pairs
  problem$covariates <- cbind(problem$covariates, model$eta)
  pairs <- refit_pairs(pairs, problem, plan, engine)
  pairs <- take_rows(pairs, !pair_keys(pairs) %in% pair_keys(model$tests))
  stack_rows(list(pairs[names(model$tests)], model$tests))
}

residual_problem <- function(problem, model) {
  problem$family <- "gaussian"
  problem$y <- model$residual
  problem$covariates <- problem$covariates[, 0L, drop = FALSE]
  problem
}

pair_keys <- function(pairs) {
  complex(real = pairs$i, imaginary = pairs$j)
}

# One row for each pair: from the first round that established it, or else its best.
merge_rounds <- function(rounds, select, tested) {
  pairs <- stack_rows(lapply(seq_along(rounds), function(round) {
    pairs <- select_pairs(rounds[[round]], select, tested)
    pairs$round <- rep(round, nrow(pairs))
    pairs[c("i", "j", "statistic", "df", "n", "round")]
  }))
  established <- adjusted_p_values(pairs, tested) <= significance_level
  key <- rank_keys(pairs, select$rank_by)
  identity <- pair_keys(pairs)
  first_of_each <- function(rows) rows[!duplicated(identity[rows])]
  protected <- established & pairs$round == 1L
  places <- first_of_each(order(!protected, key, pairs$i, pairs$j))
  kept <- identity[best_rows(places, select$keep)]
  reported <- first_of_each(order(ifelse(established, pairs$round, Inf), key))
  pairs <- take_rows(pairs, reported[identity[reported] %in% kept])
  select_pairs(pairs, select, tested)
}
