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
fit_lasso <- function(setup, problem, pairs) {
  intercept <- !isFALSE(setup$options$arguments$intercept)
  separation <- find_separation(problem, intercept)
  if (is.null(separation)) {
    return(fit_terms_path(setup, problem, pairs))
  }
  rest <- subset_problem(problem, -separation$rows)
  fit <- fit_terms_path(setup, rest, pairs)
  fit$dev.ratio <- 1 - (1 - fit$dev.ratio) * null_deviance(rest) / null_deviance(problem)
  with_settled_rows(fit, subset_problem(problem, separation$rows), separation$directions, intercept)
}

fit_terms_path <- function(setup, problem, pairs) {
  chosen <- choose_terms(setup, problem, pairs)
  values <- read_columns(problem$data, chosen$columns, runner = setup$screening$runner)
  coding <- learn_coding(problem$data, chosen$columns, values = values)
  terms <- product_terms(coding, chosen$pairs$i, chosen$pairs$j)
  main <- encode(coding, problem$data, values)
  rm(values)
  shape <- setup$shape
  room <- setup$most_columns - ncol(main) - length(terms$left)
  curves <- if (isTRUE(shape$curves)) learn_curves(coding, main, problem, room) else no_curves()
  design <- cbind(
    problem$covariates, main, products(coding, main, terms$left, terms$right),
    curve_values(main, curves)
  )
  free <- ncol(problem$covariates)
  parents <- cbind(c(terms$left, curves$column), c(terms$right, curves$column))
  penalty <- rep(1, ncol(design))
  bounds <- NULL
  if (!is.null(shape)) {
    bounds <- learn_bounds(main, c(parents))
    spreads <- column_spreads(main, c(terms$left, terms$right))
    flat <- numeric(length(curves$column))
    added <- free + ncol(main) + seq_len(nrow(parents))
    penalty[added] <- c(chosen$pairs$penalty[terms$pair], flat + 1) *
      guard_penalties(design, added, c(spreads[terms$left] * spreads[terms$right], flat))
  }
  rm(main)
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
