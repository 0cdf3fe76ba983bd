# Whether the two sides of a pair are linked. Two nearby markers can together tag an untyped variant
# while their own correlation is slight, so distance counts as well.

# From this squared correlation on, and within so many base pairs.
least_linked_r2 <- 0.1
nearby_distance <- 1e6

# `r2` has the pairs' squared correlations. Markers at most `reach` columns apart are linked too.
are_linked <- function(pairs, r2, loci, reach = 0) {
  near <- abs(pairs$i - pairs$j) <= reach
  if (!is.null(loci)) {
    ends <- lapply(pairs[c("i", "j")], function(k) take_rows(loci[c("chromosome", "position")], k))
    placed <- !is_genetic_map(loci) & ends$i$position > 0 & ends$j$position > 0
    near <- near | placed & abs(ends$i$position - ends$j$position) <= nearby_distance
    near <- near & ends$i$chromosome == ends$j$chromosome
  }
  (r2 >= least_linked_r2 | near) %in% TRUE
}
