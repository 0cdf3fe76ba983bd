# Finds a position between the markers of one cross among the loci of another. R/qtl counts such
# positions from each map's first marker, so their names say nothing of another map.

# Two loci so many cM apart agree in 199 gametes of 200, and a grid of 1 cM always comes so near.
same_place <- 0.5

# `wanted` has each locus's `name` and `position`, and `memory` is from remember_markers() or NULL.
# Returns the `name` of each in `data`, and the `fault` of any that has no locus at its place.
match_grid <- function(wanted, memory, data) {
  found <- list(name = wanted$name, fault = rep(NA_character_, length(wanted$name)))
  grid <- which(is_between_markers(wanted$name) & !is.na(wanted$position))
  if (!is_genetic_map(data$loci) || length(grid) == 0L) {
    return(found)
  }
  for (own in split(grid, grid_chromosome(wanted$name[grid]))) {
    loci <- take_rows(data$loci, data$loci$chromosome == grid_chromosome(wanted$name[own[1L]]))
    places <- on_other_map(wanted$position[own], memory$landmarks, loci)
    found$name[own] <- unlist(Map(nearest_locus, wanted$name[own], places, list(loci)))
  }
  lost <- is.na(found$name)
  found$name[lost] <- wanted$name[lost]
  found$fault[lost] <- paste(
    "has no locus within", same_place, "cM of its place: run qtl::calc.genoprob() with step = 1"
  )
  moved <- !duplicated(wanted$name) & found$name != wanted$name
  if (any(moved)) {
    inform(
      "Positions between markers are matched by place, so ", quoted(wanted$name[moved]),
      " became ", quoted(found$name[moved]), "."
    )
  }
  found
}

# Each position keeps its place between the markers that both maps of its chromosome have.
on_other_map <- function(positions, landmarks, loci) {
  shared <- which(landmarks$name %in% loci$id & landmarks$chromosome %in% loci$chromosome)
  shared <- shared[!is_between_markers(landmarks$name[shared])]
  then <- landmarks$position[shared]
  shifts <- loci$position[match(landmarks$name[shared], loci$id)] - then
  if (length(unique(then)) < 2L) {
    return(positions + c(shifts, 0)[1L])
  }
  positions + stats::approx(then, shifts, positions, rule = 2L, ties = mean)$y
}

# Its name, or NA. Of several at one place, a locus of the same `name` comes first.
nearest_locus <- function(name, place, loci) {
  distance <- round(abs(loci$position - place), 6L)
  nearest <- order(distance, loci$id != name)[1L]
  if (isTRUE(distance[nearest] <= same_place)) loci$id[nearest] else NA_character_
}
