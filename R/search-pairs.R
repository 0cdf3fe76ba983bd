# The whole search, by whichever method the plan names.

# The pairs that may be selected; with a refit, the whole shortlist.
find_candidates <- function(problem, plan, engine) {
  find <- if (is.null(plan$test)) paper_candidates else find_given_background
  find(problem, plan, engine)
}

# All rounds, down to the selected pairs.
find_pairs <- function(problem, plan, engine) {
  if (plan$rounds > 1 && is.null(plan$test)) {
    return(find_in_rounds(problem, plan, engine))
  }
  found <- find_candidates(problem, plan, engine)
  found$pairs <- select_pairs(found$pairs, plan$select, found$tested)
  found
}
