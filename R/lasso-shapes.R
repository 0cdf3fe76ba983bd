# The shapes of model among which the default chooses. A shape holds:
#
# pairs    which pairs enter: "none", the "significant" ones or "all" that fit
# curves   whether main effects may curve
# penalty  the multiplier of the penalty on pairs that are not significant
#
# A call that says which pairs to take has no shape.
new_shape <- function(pairs, curves = FALSE, penalty = 1) {
  list(pairs = pairs, curves = curves, penalty = penalty)
}

# The simplest first.
default_shapes <- function() {
  list(
    new_shape("none"), new_shape("significant"), new_shape("none", TRUE),
    new_shape("significant", TRUE), new_shape("all", TRUE, 2), new_shape("all", TRUE)
  )
}

# Of millions of pairs, the best of the noise fit the training rows as well as weak true ones
# do, and the lasso cannot tell them apart. These pairs would hardly be there by chance.
significant_selection <- function(n) {
  new_selection(floor(n / log(n)), "p_value", 0.5)
}

# A search's result with the pairs that enter a model of this shape as `entered`, each with the
# multiplier of its `penalty`. Its `pairs` are those of them that the screen listed. A
# significant pair has passed a test that no main effect has, so it is penalised less. So has one
# that joined the background.
shaped_pairs <- function(found, shape, n) {
  pairs <- found$pairs
  if (is.null(shape)) {
    return(c(found, list(entered = pairs)))
  }
  significant <- seq_len(nrow(pairs)) %in%
    selected_rows(pairs, significant_selection(n), max(found$tested, 1))
  taken <- which(shape$pairs == "all" | shape$pairs == "significant" & significant)
  sure <- c(pair_keys(pairs)[significant], pair_keys(found$held))
  found$pairs <- take_rows(pairs, taken)
  parts <- list(
    found$pairs, if (shape$pairs != "none") found$held, if (shape$pairs == "all") found$others
  )
  entered <- stack_rows(lapply(Filter(length, parts), pairs_job))
  entered <- take_rows(entered, !duplicated(pair_keys(entered)))
  entered$penalty <- c(shape$penalty, 0.75)[1L + pair_keys(entered) %in% sure]
  found$entered <- entered
  found
}

# The setup for a model of this shape. Its path ends sooner than glmnet's where the smallest
# penalties would take most of the time and only overfit.
with_shape <- function(setup, shape) {
  setup$shape <- shape
  problem <- setup$problem
  ratio <- if (length(problem$data$names) >= length(problem$y)) {
    0.01
  } else if (problem$family$least_squares) {
    if (shape$curves) 1e-3 else 1e-4
  } else {
    if (shape$curves) 5e-3 else 1e-3
  }
  arguments <- setup$options$arguments
  setup$options$arguments$lambda.min.ratio <- arguments$lambda.min.ratio %||% ratio
  setup
}
