#' Simulate the paper's examples
#'
#' The predictors are standard normal with correlation `rho^|j - k|`. The first
#' ten have main effects of 1, and ten pairs interact. Examples 1 to 4 have a
#' Gaussian response and 5 to 8 a binary one; within each four, the pairs follow
#' strong, weak, no (anti-) and mixed heredity.
#'
#' @param example A whole number from 1 to 8.
#' @param n,p Whole numbers: the rows, and the predictors (at least 20).
#' @param rho A number from -1 to 1: the correlation of neighbouring predictors.
#' @param sigma A number: the standard deviation of the noise in Examples 1 to 4.
#' @param beta A number: the coefficient of each interaction.
#' @return A list: the matrix `x`, the numeric vector `y` (0 or 1 in Examples 5
#'   to 8), and the true `pairs`, an integer matrix with the columns `i` and `j`.
#' @examples
#' set.seed(1)
#' example <- simulate_example(1, n = 200, p = 50, rho = 0.5)
#' example$pairs
#' @export
simulate_example <- function(example, n, p, rho = 0, sigma = 2, beta = 2) {
  example <- check_count(example, "example", 1, 8)
  n <- check_count(n, "n", 1, most_rows)
  p <- check_count(p, "p", 20, .Machine$integer.max)
  rho <- check_number(rho, "rho", -1, 1)
  sigma <- check_number(sigma, "sigma", 0)
  beta <- check_number(beta, "beta")
  if (8 * n * p > available_memory()) {
    abort("`n` by `p` values need ", gigabytes(8 * n * p), ": too much memory.")
  }
  x <- stats::rnorm(n * p)
  dim(x) <- c(n, p)
  # A first-order autoregression has exactly this covariance.
  for (k in if (rho != 0) 2:p) {
    x[, k] <- rho * x[, k - 1L] + sqrt(1 - rho^2) * x[, k]
  }
  colnames(x) <- paste0("x", seq_len(p))
  pairs <- example_pairs((example - 1) %% 4 + 1)
  take <- function(columns) x[, columns, drop = FALSE]
  eta <- rowSums(take(1:10)) +
    beta * rowSums(take(pairs[, "i"]) * take(pairs[, "j"]))
  y <- if (example <= 4) {
    eta + stats::rnorm(n, sd = sigma)
  } else {
    as.double(stats::rbinom(n, 1L, stats::plogis(eta)))
  }
  list(x = x, y = y, pairs = pairs)
}

example_pairs <- function(heredity) {
  strong <- cbind(
    i = c(1, 1, 2, 2, 3, 6, 6, 7, 7, 9), j = c(2, 3, 3, 5, 4, 8, 10, 8, 9, 10)
  )
  pairs <- switch(heredity,
    strong,
    cbind(
      i = c(1, 1, 2, 2, 3, 6, 6, 7, 7, 10),
      j = c(2, 13, 3, 15, 4, 10, 18, 9, 18, 19)
    ),
    strong + 10,
    cbind(
      i = c(1, 1, 2, 2, 6, 7, 16, 17, 17, 19),
      j = c(2, 3, 3, 15, 18, 18, 20, 18, 19, 20)
    )
  )
  storage.mode(pairs) <- "integer"
  pairs
}
