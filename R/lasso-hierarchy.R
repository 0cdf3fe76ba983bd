# Refits of a path that keep both parents of every selected pair.

# Refits each step's selected terms with the parents of its pairs unpenalised.
# `parents` has the two columns of each product or curve; those come last.
keep_parents <- function(path, design, problem, parents, options, penalty) {
  before <- ncol(design) - nrow(parents)
  covariates <- seq_len(ncol(problem$covariates))
  arguments <- options$arguments
  arguments[c("dfmax", "pmax")] <- NULL
  steps <- list()
  for (step in seq_along(path$lambda)) {
    active <- selected_terms(path$beta, step)
    needed <- unique(c(parents[active[active > before] - before, ]))
    if (length(needed) > nrow(design) / 2 && step > 1L) break
    steps[[step]] <- path_step(path, step)
    if (length(needed) > 0L) {
      columns <- union(c(covariates, needed), active)
      arguments[["lambda"]] <- path$lambda[step]
      options <- new_path_options(arguments)
      free <- seq_len(length(covariates) + length(needed))
      # Unpenalised parents may separate the classes, and the path then ends.
      refit <- tryCatch(
        suppressWarnings(
          fit_path(design[, columns, drop = FALSE], problem, free, options, penalty[columns])
        ),
        boltssi_error = function(condition) NULL
      )
      if (is.null(refit)) {
        steps[[step]] <- NULL
        break
      }
      steps[[step]] <- path_step(refit, 1L, columns, ncol(design))
    }
  }
  if (length(steps) == 0L) {
    abort("No hierarchical model converges at the first penalty. Start from a larger `lambda`.")
  }
  bind_steps(steps, path$lambda[seq_along(steps)])
}

# One step of a path, with its coefficients placed at `rows` of `height`.
path_step <- function(path, step, rows = NULL, height = nrow(path$beta[[1L]])) {
  beta <- lapply(path$beta, function(b) {
    values <- b[, step]
    at <- which(values != 0)
    Matrix::sparseMatrix(
      if (is.null(rows)) at else rows[at], rep(1L, length(at)),
      x = values[at], dims = c(height, 1L)
    )
  })
  list(a0 = path$a0[, step], dev.ratio = path$dev.ratio[step], beta = beta)
}

bind_steps <- function(steps, lambda) {
  field <- function(name) lapply(steps, `[[`, name)
  beta <- do.call(Map, c(list(cbind), field("beta")))
  new_path(lambda, unlist(field("dev.ratio")), unlist(field("a0")), beta)
}
