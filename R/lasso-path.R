# A path is glmnet's fit in a form of our own, which saved fits can rely on:
# `lambda`, `dev.ratio`, `nzero`, intercepts `a0` (a row for each output) and `beta`
# (a sparse matrix for each output). Only the multinomial has several outputs.

# `free` are the columns that are not penalised.
fit_path <- function(design, problem, free, options) {
  width <- ncol(design)
  # glmnet wants two columns and a penalised one. It ignores constant columns.
  if (width - length(free) < 2L) {
    design <- cbind(design, 0, 0)
  }
  weights <- replace(rep(1, ncol(design)), free, 0)
  # glmnet rescales the weights to a mean of 1; undo that, so that lambda means
  # the same whatever is free.
  unit <- mean(weights)
  options[["lambda"]] <- if (!is.null(options[["lambda"]])) options[["lambda"]] * unit
  options$penalty.factor <- weights
  fit <- call_glmnet(design, problem, unstopped(options, design, problem))
  beta <- lapply(if (is.list(fit$beta)) fit$beta else list(fit$beta), function(b) {
    dimnames(b) <- list(NULL, NULL)
    methods::as(b[seq_len(width), , drop = FALSE], "generalMatrix")
  })
  path <- new_path(fit$lambda / unit, fit$dev.ratio, fit$a0, unname(beta))
  c(path, list(passes = fit$npasses))
}

# glmnet ends a path of its own early. With the option `whole_path` it is given the
# same penalties as a list, which it runs to the end.
unstopped <- function(options, design, problem) {
  wanted <- isTRUE(options$whole_path) && is.null(options[["lambda"]])
  options$whole_path <- NULL
  if (wanted) {
    start <- replace(options, c("nlambda", "lambda.min.ratio"), list(3L, 0.9))
    largest <- call_glmnet(design, problem, start)$lambda[1L]
    options[["lambda"]] <- falling_penalties(largest, options$nlambda, options$lambda.min.ratio)
  }
  options
}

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

call_glmnet <- function(design, problem, options) {
  problem$y <- if (problem$family$has_classes) factor(problem$y) else problem$y
  # Quoted, so that glmnet does not keep the data in its call.
  inputs <- list(x = quote(design), y = quote(problem$y), family = quote(problem$family$glmnet))
  here <- environment()
  tryCatch(
    do.call(glmnet::glmnet, c(inputs, options), envir = here),
    error = function(condition) {
      abort("glmnet could not fit the lasso: ", conditionMessage(condition))
    }
  )
}

selected_terms <- function(beta, steps) {
  size <- Reduce(`+`, lapply(beta, function(b) abs(b[, steps, drop = FALSE])))
  which(Matrix::rowSums(size) > 0)
}

# Refits each step's selected terms with the parents of its pairs unpenalised.
# `parents` has the two columns of each product; the products come last.
keep_parents <- function(path, design, problem, parents, options) {
  before <- ncol(design) - nrow(parents)
  covariates <- seq_len(ncol(problem$covariates))
  options[c("dfmax", "pmax")] <- NULL
  steps <- list()
  for (step in seq_along(path$lambda)) {
    active <- selected_terms(path$beta, step)
    needed <- unique(c(parents[active[active > before] - before, ]))
    if (length(needed) > nrow(design) / 2 && step > 1L) break
    steps[[step]] <- path_step(path, step)
    if (length(needed) > 0L) {
      columns <- union(c(covariates, needed), active)
      options[["lambda"]] <- path$lambda[step]
      free <- seq_len(length(covariates) + length(needed))
      # Unpenalised parents may separate the classes, and the path then ends.
      refit <- tryCatch(
        suppressWarnings(fit_path(design[, columns, drop = FALSE], problem, free, options)),
        boltssi_error = function(condition) NULL
      )
      if (!isTRUE(is.finite(refit$lambda))) {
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

# The linear predictors by row, output and penalty. `read` gives the values of
# some of the predictors; only those that the model uses are asked for.
linear_predictors <- function(fit, s, covariates, read) {
  at <- path_at(fit, s)
  used <- selected_terms(at$beta, seq_along(s))
  term <- used - ncol(covariates)
  mains <- length(fit$coding$source)
  single <- term[term >= 1L & term <= mains]
  left <- fit$terms$left[term[term > mains] - mains]
  right <- fit$terms$right[term[term > mains] - mains]
  coding <- subset_coding(fit$coding, c(single, left, right))
  main <- encode(coding, values = read(coding$columns))
  place <- function(columns) match(columns, coding$kept)
  design <- cbind(
    covariates[, used[term < 1L], drop = FALSE], main[, place(single), drop = FALSE],
    products(coding, main, place(left), place(right))
  )
  eta <- array(0, c(nrow(design), length(at$beta), length(s)))
  for (output in seq_along(at$beta)) {
    slopes <- as.matrix(design %*% at$beta[[output]][used, , drop = FALSE])
    eta[, output, ] <- slopes + rep(at$a0[output, ], each = nrow(design))
  }
  eta
}

# The means, or the class probabilities, in the same shape.
fitted_means <- function(eta, family) {
  if (!family$per_class) {
    eta[] <- family$lasso$linkinv(c(eta))
    return(eta)
  }
  odds <- exp(sweep(eta, c(1L, 3L), apply(eta, c(1L, 3L), max)))
  sweep(odds, c(1L, 3L), apply(odds, c(1L, 3L), sum), "/")
}

# The likeliest class, from 0, by row and penalty.
fitted_classes <- function(eta) {
  if (dim(eta)[2L] == 1L) {
    return(matrix(eta > 0, dim(eta)[1L]) + 0)
  }
  apply(eta, c(1L, 3L), which.max) - 1
}
