# Draws every feature of a call together, with one planted pair, to see whether a plain interaction
# is lost. The benchmark `missed` uses this too.

# A pair is plain if the true model's p-value is so many times below Bonferroni's level.
plain_margin <- 1e4

# What was drawn, the true model's `p_value`, whether the pair is `plain`, and if so whether
# find_interactions() `found` it.
planted_outcome <- function(seed) {
  drawn <- planted_call(seed)
  plain <- isTRUE(drawn$p_value < 0.05 / drawn$pairs / plain_margin)
  found <- if (plain) {
    result <- suppressMessages(do.call(find_interactions, c(drawn$arguments, threads = 1)))
    any(result$var_i %in% drawn$pair & result$var_j %in% drawn$pair)
  }
  data.frame(seed, drawn$features, p_value = drawn$p_value, plain, found = isTRUE(found))
}

planted_call <- function(seed) {
  withr::local_seed(seed)
  features <- planted_features()
  n <- features$n
  x <- planted_predictors(features)
  measured <- data.frame(age = stats::rnorm(n, 50, 8), site = sample(c("a", "b", "c"), n, TRUE))
  exposure <- planted_exposure(features$exposure, measured$age)
  sides <- list(m1 = x$values[[1L]], m2 = x$values[[2L]])
  if (features$partner == "exposure") {
    sides <- list(m1 = sides$m1, exposure = exposure)
  }
  arguments <- list(x$given, extra = if (features$exposure != "none") data.frame(exposure))
  pairs <- choose(features$p + !is.null(arguments$extra), 2)
  if (features$between) {
    arguments$between <- list(names(sides)[2L])
    pairs <- features$p - is.null(arguments$extra)
  }
  truth <- data.frame(a = sides[[1L]], b = sides[[2L]], third = x$values[[3L]])
  eta <- 0.2 * unit_score(truth$third) + sample(c(0, 0.2), 1L) * unit_score(truth$a)
  if (features$covariates != "none") {
    truth[names(measured)] <- arguments$covariates <- measured
    arguments$covariates$known <- planted_copy(features$covariates, sides[[2L]])
    eta <- eta + 0.3 * unit_score(measured$age) + 0.2 * (measured$site == "a")
  }
  # From a little too weak to be plain, to twice the size that is.
  needed <- stats::qnorm(0.025 / pairs / plain_margin, lower.tail = FALSE)
  effect <- sample(c(-1, 1), 1L) * stats::runif(1L, 0.9, 2) * needed / sqrt(n)
  rows <- planted_rows(features, eta, effect * unit_score(truth$a) * unit_score(truth$b))
  list(
    arguments = c(arguments, rows), features = features, pair = names(sides), pairs = pairs,
    p_value = true_model_p_value(truth, rows, features$family)
  )
}

planted_features <- function() {
  often <- function(chance = 0.3) stats::runif(1L) < chance
  covariates <- c("none", "others", "same", "recoded", "close")
  exposure <- sample(c("none", "binary", "number", "factor"), 1L, prob = c(3, 1, 1, 1))
  data.frame(
    family = sample(c("gaussian", "binomial", "trials", "poisson", "Gamma", "cox"), 1L),
    kind = sample(c("numbers", "markers", "sparse", "fileset", "frame", "dosages"), 1L),
    n = sample(c(150L, 400L, 1000L), 1L), p = sample(c(4L, 15L, 60L), 1L), exposure,
    partner = if (exposure != "none" && often(0.7)) "exposure" else "predictor",
    covariates = sample(covariates, 1L, prob = c(3, 2, 1, 1, 1)),
    between = often(), weights = often(), offset = often(), groups = often(0.2), gaps = often()
  )
}

# Mean 0 and variance 1, with a missing value at the mean. A factor's levels are equal steps.
unit_score <- function(values) {
  scores <- c(scale(as.double(values)))
  replace(scores, is.na(scores), 0)
}

# The predictors as they are `given`, and their `values` as a data frame.
planted_predictors <- function(features) {
  n <- features$n
  size <- n * features$p
  values <- matrix(stats::rbinom(size, 2L, rep(stats::runif(features$p, 0.1, 0.5), each = n)), n)
  if (features$kind %in% c("numbers", "frame")) {
    values[] <- stats::rnorm(size) + stats::rnorm(n, sd = 0.5)
  } else if (features$kind == "dosages") {
    values[] <- values + (stats::runif(size) < 0.3) * stats::runif(size, 0, 0.4) * (1 - values)
  }
  values[features$gaps & stats::runif(size) < 0.03] <- NA
  dimnames(values) <- list(paste0("s", seq_len(n)), paste0("m", seq_len(features$p)))
  frame <- as.data.frame(values)
  if (features$kind == "frame") {
    frame$m2 <- cut(frame$m2, c(-Inf, -0.5, 0.5, Inf))
  }
  given <- switch(features$kind,
    sparse = Matrix::Matrix(values, sparse = TRUE),
    fileset = read_plink(write_fileset(values)),
    frame = frame,
    values
  )
  list(given = given, values = frame)
}

# It goes with age a little.
planted_exposure <- function(kind, age) {
  liability <- 0.3 * unit_score(age) + stats::rnorm(length(age))
  switch(kind,
    binary = as.double(liability > stats::runif(1L, 0, 0.8)),
    factor = cut(liability, c(-Inf, -0.5, 0.5, Inf)),
    liability
  )
}

# A covariate that is one of the pair's sides in some form, or NULL.
planted_copy <- function(kind, side) {
  scores <- unit_score(side)
  switch(kind,
    same = if (anyNA(side)) scores else side,
    recoded = if (length(unique(scores)) > 4L) cut(rank(scores), 5L) else factor(scores),
    close = scores + stats::rnorm(length(side), sd = 0.2)
  )
}

# `y`, its `family`, and any `weights`, `offset` and `groups`. The `product` is in units of the
# noise, whatever the family.
planted_rows <- function(features, eta, product) {
  n <- length(eta)
  rows <- list(family = switch(features$family, trials = "binomial", features$family))
  weights <- if (features$weights) stats::runif(n, 0.5, 1.5) else rep(1, n)
  rows$weights <- if (features$weights) weights
  if (features$offset) {
    rows$offset <- stats::runif(n, 0, 0.3)
  }
  if (features$groups) {
    rows$groups <- sample(rep_len(seq_len(n %/% 3L), n))
    eta <- eta + stats::rnorm(n, sd = 0.3)[rows$groups]
  }
  noise <- c(gaussian = 1, binomial = 2.3, trials = 1, poisson = 0.6, Gamma = 0.4, cox = 1.2)
  eta <- eta + noise[[features$family]] * product
  shifted <- eta + if (features$offset) rows$offset else 0
  lost <- ifelse(features$gaps & stats::runif(n) < 0.03, NA, 0)
  times <- stats::rexp(n, exp(shifted))
  successes <- stats::rbinom(n, 5L, stats::plogis(shifted)) + lost
  rows$y <- switch(features$family,
    gaussian = shifted + stats::rnorm(n) / sqrt(weights) + lost,
    binomial = stats::rbinom(n, 1L, stats::plogis(shifted - 0.5)) + lost,
    trials = cbind(successes, 5 - successes),
    poisson = stats::rpois(n, exp(1 + shifted)) + lost,
    Gamma = stats::rgamma(n, 50 * weights, 50 * weights * pmax(3 + shifted, 0.3)) + lost,
    cox = survival::Surv(pmin(times, 1.5) + lost, times < 1.5)
  )
  rows
}

# The likelihood-ratio or F test of a:b, beside all else that has an effect.
true_model_p_value <- function(truth, rows, family) {
  terms <- c(names(truth), if (!is.null(rows$offset)) "offset(known)")
  truth$y <- rows$y
  truth$known <- rows$offset
  truth$weight <- if (is.null(rows$weights)) 1 else rows$weights
  truth <- stats::na.omit(truth)
  fit <- function(terms) {
    formula <- stats::reformulate(terms, "y")
    if (family == "cox") {
      return(survival::coxph(formula, truth, weights = truth$weight, robust = FALSE))
    }
    suppressWarnings(stats::glm(formula, rows$family, truth, truth$weight))
  }
  test <- if (family %in% c("gaussian", "Gamma")) "F" else "Chisq"
  tryCatch(
    rev(stats::anova(fit(terms), fit(c(terms, "a:b")), test = test))[[1L]][2L],
    error = function(condition) NA_real_
  )
}
