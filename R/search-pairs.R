# The whole search, by whichever method the plan names.

# All rounds, down to the selected pairs.
find_pairs <- function(problem, plan, engine) {
  if (plan$rounds > 1) {
    return(find_in_rounds(problem, plan, engine))
  }
  found <- find_candidates(problem, plan, engine)
  found$pairs <- select_pairs(found$pairs, plan$select, found$tested)
  found
}
