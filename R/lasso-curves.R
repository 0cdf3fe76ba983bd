# Curved main effects. A curve is a model column with:
#
# column  the number of the main effect's model column
# side    0 for its centred square; for a hinge, 1 if it rises above the knot and -1 if below
# knot    where a hinge bends, or the square's centre

no_curves <- function() {
  list(column = integer(), side = integer(), knot = double())
}

# The curves of as many numeric columns of `main` as the rows can bear.
learn_curves <- function(coding, main, problem, room = Inf) {
  shares <- c(0.1, 0.25, 0.5, 0.75, 0.9)
  most <- floor(min(nrow(main), room) / (length(shares) + 1))
  columns <- Filter(function(k) has_three_values(main[, k]), which(is.na(coding$level)))
  if (length(columns) > most) {
    evidence <- curve_evidence(main, columns, problem)
    columns <- columns[order(-evidence)]
  }
  curves <- list()
  for (column in best_rows(columns, max(most, 0))) {
    values <- main[, column]
    # Rounded, so that a term's name can state its knot exactly.
    digits <- 1 - floor(log10(stats::sd(values)))
    knots <- round(stats::quantile(values, shares, names = FALSE, type = 1L), digits)
    # A slope from fewer than ten rows is mostly noise.
    support <- vapply(knots, function(knot) min(sum(values < knot), sum(values > knot)), 1L)
    usable <- !duplicated(knots) & support >= 10L
    side <- c(0L, ifelse(shares < 0.5, -1L, 1L)[usable])
    curves[[length(curves) + 1L]] <- list(
      column = rep(column, length(side)), side = side,
      knot = c(coding$centres[column], knots[usable])
    )
  }
  as.list(stack_rows(c(list(no_curves()), curves)))
}

has_three_values <- function(values) {
  any(values > min(values) & values < max(values))
}

# The squared correlations of the response with a column and with its square, added.
curve_evidence <- function(main, columns, problem) {
  y <- problem$status %||% problem$y
  y <- if (problem$family$per_class) outer(y, unique(y), "==") else cbind(y)
  y <- scale(y, scale = FALSE)
  explained <- function(v) sum(crossprod(v, y)^2) / sum((v - sum(v) / length(v))^2)
  vapply(columns, function(column) {
    centred <- main[, column] - sum(main[, column]) / nrow(main)
    explained(centred) + explained(centred^2)
  }, 1)
}

curve_values <- function(main, curves) {
  value <- function(k) {
    distance <- main[, curves$column[k]] - curves$knot[k]
    if (curves$side[k] == 0L) distance^2 else pmax(curves$side[k] * distance, 0)
  }
  matrix(vapply(seq_along(curves$column), value, numeric(nrow(main))), nrow(main))
}

curve_names <- function(curves, names) {
  names <- names[curves$column]
  number <- function(x) vapply(x, format, "", digits = 15L, decimal.mark = ".")
  sign <- ifelse(curves$knot < 0, " + ", " - ")
  above <- paste0("pmax(", names, sign, number(abs(curves$knot)), ", 0)")
  below <- paste0("pmax(", number(curves$knot), " - ", names, ", 0)")
  hinges <- ifelse(curves$side > 0L, above, below)
  as.character(ifelse(curves$side == 0L, paste0(names, "^2"), hinges))
}
