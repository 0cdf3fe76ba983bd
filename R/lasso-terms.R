# Which terms enter the lasso, and its fit on one set of rows.

# Fits on the rows of `problem`, with the `pairs` found in them. The result is a path,
# whose coefficients go by covariate, main effect, then product, with:
#
# family   the family's name
# coding   the main effects' columns; see learn_coding()
# terms    the products' columns; see product_terms()
# reduced  whether terms were left out to fit in memory
fit_lasso <- function(setup, problem, pairs) {
  chosen <- choose_terms(setup, problem, pairs)
  values <- read_columns(problem$data, chosen$columns, runner = setup$screening$runner)
  coding <- learn_coding(problem$data, chosen$columns, values = values)
  terms <- product_terms(coding, chosen$pairs$i, chosen$pairs$j)
  main <- encode(coding, problem$data, values)
  rm(values)
  design <- cbind(
    problem$covariates, main, products(coding, main, terms$left, terms$right)
  )
  rm(main)
  free <- ncol(problem$covariates)
  path <- fit_path(design, problem, seq_len(free), setup$options)
  if (setup$hierarchy) {
    parents <- cbind(terms$left, terms$right) + free
    path <- keep_parents(path, design, problem, parents, setup$options)
  }
  c(path, list(
    family = problem$family$name, coding = coding, terms = terms,
    reduced = chosen$reduced
  ))
}

# All main effects and kept pairs if there is room; otherwise the best of each,
# with half the room for the pairs and their parents.
choose_terms <- function(setup, problem, pairs) {
  widths <- pmax(lengths(problem$data$labels) - 1L, 1L)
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
