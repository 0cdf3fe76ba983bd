# A path is glmnet's fit in a form of our own, which saved fits can rely on:
# `lambda`, `dev.ratio`, `nzero`, intercepts `a0` (a row for each output) and `beta`
# (a sparse matrix for each output). Only the multinomial has several outputs.

falling_penalties <- function(largest, count, ratio) {
  largest * ratio^seq(0, 1, length.out = count)
}

new_path <- function(lambda, dev_ratio, a0, beta) {
  selected <- Reduce(`+`, lapply(beta, abs)) != 0
  list(
    lambda = lambda, dev.ratio = dev_ratio,
    nzero = as.integer(Matrix::colSums(selected)),
    a0 = matrix(a0, ncol = length(lambda)), beta = beta
  )
}

selected_terms <- function(beta, steps) {
  size <- Reduce(`+`, lapply(beta, function(b) abs(b[, steps, drop = FALSE])))
  which(Matrix::rowSums(size) > 0)
}

path_head <- function(path, count) {
  steps <- seq_len(count)
  beta <- lapply(path$beta, function(b) b[, steps, drop = FALSE])
  new_path(path$lambda[steps], path$dev.ratio[steps], path$a0[, steps], beta)
}

# The path's `a0` and `beta` at the penalties `s`. As in glmnet, they are linear
# between its steps and constant beyond its ends.
path_at <- function(path, s) {
  lambda <- path$lambda
  s <- pmin(pmax(s, min(lambda)), max(lambda))
  upper <- findInterval(-s, -lambda)
  lower <- pmin(upper + 1L, length(lambda))
  gap <- lambda[upper] - lambda[lower]
  share <- ifelse(gap > 0, (lambda[upper] - s) / gap, 0)
  mix <- Matrix::sparseMatrix(
    c(upper, lower), rep(seq_along(s), 2L),
    x = c(1 - share, share), dims = c(length(lambda), length(s))
  )
  list(
    a0 = as.matrix(path$a0 %*% mix),
    beta = lapply(path$beta, function(b) Matrix::drop0(b %*% mix))
  )
}
