# The problem that a call of screen_pairs() with these arguments would search.
problem_of <- function(x, y = NULL, ...) {
  given <- call_arguments(x, y)
  settings_problem(x, y, as_settings(given))
}

# A positive definite matrix whose blocks are shuffled among the rows, and each joined in a chain.
shuffled_kinship <- function(block) {
  kinship <- diag(1 + stats::runif(length(block)))
  for (rows in split(seq_along(block), block)) {
    rows <- rows[sample.int(length(rows))]
    links <- cbind(rows[-1], rows[-length(rows)])
    kinship[links] <- kinship[links[, 2:1, drop = FALSE]] <- stats::runif(nrow(links), 0.1, 0.4)
  }
  kinship
}

whole_matrix <- function(kinship) {
  rows <- split(seq_along(kinship$block), kinship$block)
  at <- do.call(rbind, lapply(rows, function(own) as.matrix(expand.grid(own, own))))
  replace(diag(0, length(kinship$block)), at, kinship$values)
}

kinship_of <- function(kinship, x = unname(as.matrix(mtcars[3:6])), y = mtcars$mpg) {
  problem_of(x, y, kinship = kinship)$kinship
}
