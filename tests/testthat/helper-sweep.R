# Runs all that a user would run on a table by default, and names what goes wrong. The benchmark
# `sweep` uses this too.

# For each step, "ok", "refused: " and the message of one of our own errors, or "FAULT: " and
# what was wrong. `arguments` go to the searches and the lasso, and `new` to predict().
whole_default_call <- function(arguments, new) {
  withr::local_pdf(NULL)
  arguments <- c(arguments, list(threads = 1, progress = FALSE))
  c(
    screen = attempt(check_screen(arguments)),
    findings = attempt(check_findings(arguments)),
    lasso = attempt(check_lasso(arguments, new))
  )
}

# These errors are ours, but do not tell the user what is wrong with the data.
nameless_errors <- "[Ii]nternal|panick|did not converge|glmnet could not"

attempt <- function(code) {
  tryCatch(
    withCallingHandlers(
      {
        utils::capture.output(suppressMessages(code))
        "ok"
      },
      warning = function(condition) {
        if (!inherits(condition, "boltssi_warning")) stop("warning: ", conditionMessage(condition))
        invokeRestart("muffleWarning")
      }
    ),
    error = function(condition) {
      text <- conditionMessage(condition)
      named <- inherits(condition, "boltssi_error") && !grepl(nameless_errors, text)
      paste0(if (named) "refused: " else "FAULT: ", text)
    }
  )
}

check_finite <- function(values, what) {
  if (!all(is.finite(unlist(values)))) stop(what, " is not finite")
}

check_screen <- function(arguments) {
  screen <- do.call(screen_pairs, arguments)
  check_finite(as.data.frame(screen)[c("statistic", "df", "p_value", "p_adjusted")], "a test")
  estimates <- c(screen$estimate, screen$std_error)
  check_finite(estimates[!is.na(estimates) | is.nan(estimates)], "an estimate")
  print(screen)
  print(summary(screen))
  if (nrow(screen) > 0L) {
    for (type in c("rank", "network", "qq")) plot(screen, type = type)
    shown <- arguments[!names(arguments) %in% c("threads", "progress", "offset")]
    do.call(plot_pair, c(shown, list(i = screen[1L, ])))
  }
}

check_findings <- function(arguments) {
  found <- do.call(find_interactions, c(arguments, alpha = 1))
  numbers <- c("statistic", "p_adjusted", "q_value", "main_effects", "explained")
  check_finite(found[numbers], "a signal")
  print(summary(found))
  plot(found)
}

check_lasso <- function(arguments, new) {
  fit <- do.call(cv_pair_lasso, arguments)
  check_finite(fit[c("cvm", "cvsd", "lambda.min", "lambda.1se")], "the cross-validated error")
  for (type in c("link", "response", if (fit$family == "cox") "survival")) {
    check_finite(do.call(stats::predict, c(list(fit, s = "lambda.min", type = type), new)), type)
  }
  print(fit)
  print(summary(fit))
  plot(fit)
}

# The whole default call on inputs that are all drawn together. Some have very few rows or events.
random_default_call <- function(seed) {
  withr::local_seed(seed)
  often <- function(chance = 0.35) stats::runif(1L) < chance
  n <- sample(c(6L, 12L, 30L, 80L, 150L), 1L, prob = c(1, 1, 2, 3, 2))
  x <- random_predictors(n, sample(2:6, 1L), often())
  known <- replace(x$values, is.na(x$values), 0)
  eta <- sample(c(0, 0.5, 2), 1L) * tanh(known[, 1L] * known[, 2L] - 0.5)
  arguments <- c(list(x$given), random_response(eta, often(0.25), often(0.25)))
  new <- list(newx = x$given)
  side <- data.frame(age = stats::rnorm(n), site = rep_len(letters[1:sample(2:6, 1L)], n))
  if (often()) {
    arguments$covariates <- new$covariates <- side[sample(2L, sample(2L, 1L))]
  } else if (inherits(arguments$y, "Surv") && often(0.6)) {
    arguments$covariates <- stats::as.formula("~ strata(site)", list2env(side))
    new$covariates <- side
  }
  if (often()) {
    arguments$weights <- sample(c(0, 0.5, 1, 3), n, TRUE, c(1, 6, 6, 6))
  }
  if (often() && arguments$family != "multinomial") {
    arguments$offset <- new$newoffset <- stats::runif(n, -0.05, 0)
  }
  if (often(0.2)) {
    arguments$groups <- sample.int(n %/% 2L, n, TRUE)
  }
  whole_default_call(arguments, new)
}

# The predictors as they are `given`, in some kind of input, and their `values` as numbers.
random_predictors <- function(n, p, gaps) {
  kind <- sample(c("numbers", "markers", "sparse", "fileset", "frame"), 1L)
  values <- matrix(stats::rbinom(n * p, 2L, rep(stats::runif(p, 0.05, 0.5), each = n)), n)
  if (kind %in% c("numbers", "frame")) {
    values[, -2L] <- stats::rnorm(n * (p - 1L))
  }
  values[gaps & stats::runif(n * p) < 0.1] <- NA
  dimnames(values) <- list(paste0("s", seq_len(n)), paste0("m", seq_len(p)))
  given <- switch(kind,
    sparse = Matrix::Matrix(values, sparse = TRUE),
    fileset = read_plink(write_fileset(values)),
    frame = replace(as.data.frame(values), 2L, list(values[, 2L] > 0)),
    values
  )
  list(given = given, values = values)
}

# `y` and its `family`. If they are `rare`, about three rows have an event or a count.
random_response <- function(eta, rare, gaps) {
  n <- length(eta)
  kinds <- c("gaussian", "binomial", "trials", "poisson", "Gamma", "inverse.gaussian")
  kind <- sample(c(kinds, "multinomial", "cox", "late"), 1L)
  rate <- exp(eta) * if (rare) 3 / sum(exp(eta)) else 1
  events <- stats::runif(n) < if (rare) rate else rate / (1 + rate)
  lost <- ifelse(gaps & stats::runif(n) < 0.1, NA, 0)
  times <- ceiling(8 * stats::rexp(n, exp(eta))) + lost
  successes <- stats::rbinom(n, 5L, rate / (5 + rate)) + lost
  y <- switch(kind,
    gaussian = eta + stats::rt(n, 4) + lost,
    binomial = events + lost,
    trials = cbind(successes, 5 - successes),
    poisson = stats::rpois(n, rate) + lost,
    multinomial = factor(ifelse(events, 2, stats::runif(n) < 0.5) + lost),
    cox = survival::Surv(times, events),
    late = survival::Surv(floor(times * stats::runif(n)), times, events),
    stats::rgamma(n, 3, exp(-eta)) + lost
  )
  list(y = y, family = switch(kind, trials = "binomial", late = "cox", kind))
}
