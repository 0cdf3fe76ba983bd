# Which terms enter the lasso, and its fit on one set of rows.

# Fits on the rows of `problem`, with the `pairs` found in them. The result is a path,
# whose coefficients go by covariate, main effect, product, then curve, with:
#
# family   the family's name
# coding   the main effects' columns; see learn_coding()
# terms    the products' columns; see product_terms()
# curves   the curves' columns; see learn_curves()
# bounds   for the default model, how far products and curves follow; see learn_bounds()
# spreads  the standard deviation of each column that the path selects
# reduced  whether terms were left out to fit in memory
#
# Fits on the same rows may share a `memory`.
fit_lasso <- function(setup, problem, pairs, memory = new_memory()) {
  intercept <- !isFALSE(setup$options$arguments$intercept)
  separation <- recall(memory, "separation", find_separation(problem, intercept))
  if (is.null(separation)) {
    return(fit_shape(setup, problem, pairs, memory))
  }
  rest <- subset_problem(problem, -separation$rows)
  fit <- fit_shape(setup, rest, pairs, memory)
  fit$dev.ratio <- 1 - (1 - fit$dev.ratio) * null_deviance(rest) / null_deviance(problem)
  with_settled_rows(fit, subset_problem(problem, separation$rows), separation$directions, intercept)
}

new_memory <- function() {
  list2env(list(keys = list(), values = list()), parent = emptyenv())
}

# `value` is computed only the first time that its `key` is asked for.
recall <- function(memory, key, value) {
  at <- Position(function(known) identical(known, key), memory$keys)
  if (!is.na(at)) {
    return(memory$values[[at]])
  }
  force(value)
  memory$keys <- c(memory$keys, list(key))
  memory$values <- c(memory$values, list(value))
  value
}

# Two shapes may well come to the same terms, as when no pair is significant.
fit_shape <- function(setup, problem, pairs, memory) {
  chosen <- choose_terms(setup, problem, pairs)
  # Where not all the columns fit, the pairs decide which do.
  held <- if (chosen$reduced) new_memory() else memory
  mains <- recall(held, "mains", main_columns(problem, chosen$columns, setup$screening$runner))
  terms <- product_terms(mains$coding, chosen$pairs$i, chosen$pairs$j)
  room <- min(setup$most_columns - ncol(mains$values) - length(terms$left), length(problem$y))
  curves <- no_curves()
  if (isTRUE(setup$shape$curves)) {
    curves <- recall(held, room, learn_curves(mains$coding, mains$values, problem, room))
  }
  key <- list(chosen, curves, setup$options)
  recall(memory, key, fit_columns(setup, problem, chosen, mains, terms, curves))
}

main_columns <- function(problem, columns, runner) {
  values <- read_columns(problem$data, columns, runner = runner)
  coding <- learn_coding(problem$data, columns, values = values)
  list(coding = coding, values = encode(coding, problem$data, values))
}

fit_columns <- function(setup, problem, chosen, mains, terms, curves) {
  coding <- mains$coding
  main <- mains$values
  design <- cbind(
    problem$covariates, main, products(coding, main, terms$left, terms$right),
    curve_values(main, curves)
  )
  free <- ncol(problem$covariates)
  parents <- cbind(c(terms$left, curves$column), c(terms$right, curves$column))
  penalty <- rep(1, ncol(design))
  bounds <- NULL
  if (!is.null(setup$shape)) {
    bounds <- learn_bounds(main, c(parents))
    spreads <- column_spreads(main, c(terms$left, terms$right))
    flat <- numeric(length(curves$column))
    added <- free + ncol(main) + seq_len(nrow(parents))
    penalty[added] <- c(chosen$pairs$penalty[terms$pair], flat + 1) *
      guard_penalties(design, added, c(spreads[terms$left] * spreads[terms$right], flat))
  }
  path <- fit_path(design, problem, seq_len(free), setup$options, penalty)
  if (setup$hierarchy) {
    path <- keep_parents(path, design, problem, parents + free, setup$options, penalty)
  }
  selected <- selected_terms(path$beta, seq_along(path$lambda))
  c(path, list(
    family = problem$family$name, coding = coding, terms = terms, curves = curves,
    bounds = bounds, spreads = column_spreads(design, selected, problem$weights),
    reduced = chosen$reduced
  ))
}

# All main effects and kept pairs if there is room; otherwise the best of each,
# with half the room for the pairs and their parents.
choose_terms <- function(setup, problem, pairs) {
  widths <- column_widths(problem$data)
  sizes <- widths[pairs$i] * widths[pairs$j]
  room <- max(setup$most_columns, 4)
  if (sum(widths) + sum(sizes) <= room) {
    return(list(columns = seq_along(widths), pairs = pairs, reduced = FALSE))
  }
  cost <- cumsum(sizes + widths[pairs$i] + widths[pairs$j])
  fitting <- cost <= room / 2 | cumsum(sizes) <= room - sum(widths)
  pairs <- take_rows(pairs, which(fitting))
  ranked <- strongest_columns(setup$screening, problem)
  ranked <- unique(c(pairs$i, pairs$j, ranked))
  left <- room - sum(sizes[fitting])
  columns <- sort(ranked[cumsum(widths[ranked]) <= left])
  list(columns = columns, pairs = pairs, reduced = TRUE)
}
