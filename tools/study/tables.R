# The simulations behind the paper's tables. See runner.R for what a table is.

library(boltssi)
# Loading it takes a second, which would count against the first model timed.
invisible(loadNamespace("glmnet"))

draw <- function(cell) {
  settings <- cell[intersect(names(cell), names(formals(simulate_example)))]
  do.call(simulate_example, settings)
}

screen <- function(x, y, ...) {
  screen_pairs(x, y, ..., threads = 1, progress = FALSE)
}

# Both readings of the paper's coverage: the share of the true pairs that were
# kept, and whether all of them were.
coverage <- function(kept, pairs) {
  found <- paste(pairs[, "i"], pairs[, "j"]) %in% paste(kept$i, kept$j)
  c(share = mean(found), all = all(found))
}

measure_screens <- function(cell) {
  d <- draw(cell)
  few <- cell$n - 1
  bolt <- screen(d$x, d$y, "bolt", keep = max(cell$n, cell$p), rank_by = "statistic")
  screens <- list(
    ssi = screen(d$x, d$y, "ssi", keep = few),
    bolt = bolt[seq_len(few), ],
    bolt_p = bolt,
    best = screen(d$x, d$y, "ssi", keep = few, rounds = 3)
  )
  unlist(lapply(screens, coverage, d$pairs))
}

measure_rescored <- function(cell) {
  d <- draw(cell)
  kept <- screen(d$x, d$y, "bolt", keep = cell$n - 1, rescore = TRUE, rounds = 4)
  unlist(list(rescored = coverage(kept, d$pairs)))
}

# The paper's procedure: screen once, then cross-validate a lasso on what was kept.
# The method "rounds" swaps in our screen and keeps the paper's lasso.
# Like the next, it returns the selected `pairs`, the count of `mains`, and the
# linear predictor `eta` for the other rows.
paper_model <- function(x, y, train, method) {
  kept <- switch(method,
    main = list(i = integer(), j = integer()),
    rounds = screen(x[train, ], y[train], "bolt", rescore = TRUE, rounds = 3, alpha = 0.5),
    screen(x[train, ], y[train], method, rank_by = "statistic")
  )
  centred <- sweep(x, 2L, colMeans(x[train, ]))
  design <- cbind(x, centred[, kept$i] * centred[, kept$j])
  family <- if (all(y %in% 0:1)) "binomial" else "gaussian"
  fit <- glmnet::cv.glmnet(
    design[train, ], y[train],
    family = family, nfolds = 5, nlambda = if (ncol(x) < 5000) 100 else 20
  )
  selected <- stats::coef(fit, s = "lambda.min")[-1L] != 0
  pair <- selected[-seq_len(ncol(x))]
  list(
    pairs = list(i = kept$i[pair], j = kept$j[pair]),
    mains = sum(selected) - sum(pair),
    eta = stats::predict(fit, design[-train, ], s = "lambda.min")
  )
}

# The default model may hold pairs that its screen did not list, so they are read off its terms.
our_model <- function(fit, x, train, s) {
  terms <- strsplit(grep(":", tidy(fit, s)$term, fixed = TRUE, value = TRUE), ":", fixed = TRUE)
  end <- function(side) match(vapply(terms, `[`, "", side), fit$predictors$names)
  list(
    pairs = list(i = end(1L), j = end(2L)), mains = glance(fit, s)$mains,
    eta = stats::predict(fit, x[-train, ], s)
  )
}

# Out-of-sample R-squared or misclassification, in per cent.
prediction <- function(eta, y, binary) {
  if (binary) {
    return(c(pmr = 100 * mean((eta > 0) != y)))
  }
  c(r2 = 100 * (1 - sum((y - eta)^2) / sum((y - mean(y))^2)))
}

# With the true `pairs` it gives their coverage, and otherwise the time taken.
measure_models <- function(x, y, train, methods, pairs = NULL) {
  # Both of the default's penalties come from one fit.
  delayedAssign("default", cv_pair_lasso(x[train, ], y[train], threads = 1, progress = FALSE))
  unlist(lapply(stats::setNames(nm = methods), function(method) {
    started <- proc.time()[["elapsed"]]
    model <- switch(method,
      default = our_model(default, x, train, "lambda.1se"),
      default_min = our_model(default, x, train, "lambda.min"),
      paper_model(x, y, train, method)
    )
    seconds <- proc.time()[["elapsed"]] - started
    c(
      if (is.null(pairs)) c(seconds = seconds) else coverage(model$pairs, pairs),
      mains = model$mains, size = length(model$pairs$i),
      prediction(model$eta, y[-train], all(y %in% 0:1))
    )
  }))
}

simulated_models <- function(methods) {
  function(cell) {
    d <- draw(cell)
    measure_models(d$x, d$y, seq_len(0.75 * cell$n), methods, d$pairs)
  }
}

# On the rows that train the models. Any reported pair that is not a true one counts as false,
# and as distant unless each of its predictors is a true pair's or the next one.
measure_findings <- function(cell) {
  d <- draw(cell)
  train <- seq_len(0.75 * cell$n)
  found <- find_interactions(d$x[train, ], d$y[train], threads = 1, progress = FALSE)
  true <- coverage(found, d$pairs)
  false <- nrow(found) - round(true[["share"]] * nrow(d$pairs))
  beside <- function(side) abs(outer(found[[side]], d$pairs[, side], "-")) <= 1
  distant <- any(rowSums(beside("i") & beside("j")) == 0)
  unlist(list(found = c(true, false = false, any_false = false > 0, any_distant = distant)))
}

# The paper times the screen and one lasso path, without tuning.
measure_time <- function(cell) {
  d <- draw(cell)
  seconds <- function(...) system.time(pair_lasso(d$x, d$y, ..., threads = 2))[["elapsed"]]
  keep <- max(cell$n, cell$p)
  c(bolt = seconds(method = "bolt", keep = keep), ssi = seconds(method = "ssi", keep = keep))
}

# The supermarket data are not public, so only the time on data of their size counts.
measure_supermarket <- function(cell) {
  d <- draw(cell)
  values <- measure_models(d$x, d$y, 1:400, c("bolt", "ssi"))
  values[endsWith(names(values), "seconds")]
}

# The variance of a correlation estimated from two median splits, over that of
# Pearson's.
measure_binning <- function(cell) {
  estimates <- replicate(200L, {
    x <- stats::rnorm(cell$n)
    y <- cell$rho * x + sqrt(1 - cell$rho^2) * stats::rnorm(cell$n)
    halves <- stats::cor(x > stats::median(x), y > stats::median(y))
    c(stats::cor(x, y), sin(pi / 2 * halves))
  })
  c(ratio = stats::var(estimates[2L, ]) / stats::var(estimates[1L, ]))
}

# The paper's 103 predictors and the sale price, from the workbook or a CSV of it.
read_residential <- function(path) {
  data <- if (grepl("[.]csv$", path)) {
    utils::read.csv(path)
  } else {
    readxl::read_excel(path, skip = 1L, .name_repair = "minimal")
  }
  stopifnot("expected 372 rows of 109 columns" = dim(data) == c(372L, 109L))
  values <- scale(as.matrix(data[5:108]))
  colnames(values) <- paste0("v", 1:104)
  list(x = values[, -104L], y = values[, 104L])
}

residential_tables <- function(path) {
  d <- read_residential(path)
  of_methods <- function(...) {
    methods <- c(...)
    measure <- function(cell) {
      values <- measure_models(d$x, d$y, sample.int(372L, cell$train), methods)
      values[!endsWith(names(values), "seconds")]
    }
    new_table(11, data.frame(train = 300), 100, measure)
  }
  list(
    residential = of_methods("main", "ssi", "bolt"),
    defaults_residential = of_methods("default", "default_min")
  )
}

linear <- function(..., sigma = 2:4) {
  expand.grid(sigma = sigma, ..., example = 1:4, beta = 2)
}

logistic <- function(..., beta = 1:3) {
  expand.grid(beta = beta, ..., example = 5:8, sigma = 0)
}

# The paper's setting for its larger models.
strong_signal <- function(n, p, example) {
  cells <- merge(data.frame(n = n, p = p), data.frame(example = example))
  cbind(cells, rho = 0.5, sigma = 0.5, beta = ifelse(cells$example > 4, 3, 2))
}

both <- c(0, 0.5)
trend_cells <- strong_signal(
  n = c(500, 1000, 1500, 2000, 1500, 1500), p = c(rep(5000, 4), 10000, 20000), example = c(4, 8)
)
small_cells <- rbind(linear(rho = 0.5, n = 400, p = 100), logistic(rho = 0.5, n = 400, p = 100))
large_cells <- strong_signal(1000, 5000, 1:8)
tables <- list(
  linear_2000 = new_table(1, linear(rho = both, n = 400, p = 2000), 100, measure_screens),
  logistic = new_table(2, logistic(rho = both, n = 400, p = 2000), 100, measure_screens),
  linear_5000 = new_table(3, linear(rho = both, n = 500, p = 5000), 25, measure_screens),
  rescored = new_table(
    4, linear(rho = both, n = 400, p = 2000, sigma = 2), 100, measure_rescored
  ),
  models_100 = new_table(5, small_cells, 50, simulated_models(c("ssi", "bolt"))),
  defaults_100 = new_table(5, small_cells, 50, simulated_models("default")),
  models_5000 = new_table(6, large_cells, 100, simulated_models("bolt")),
  defaults_5000 = new_table(6, large_cells, 50, simulated_models("default")),
  findings_100 = new_table(5, small_cells, 50, measure_findings),
  findings_5000 = new_table(6, large_cells, 50, measure_findings),
  trends = new_table(7, trend_cells, 25, simulated_models("bolt")),
  trends_rounds = new_table(7, trend_cells, 25, simulated_models("rounds")),
  times = new_table(
    8,
    cbind(rho = 0.5, merge(data.frame(example = c(1, 5)), data.frame(
      n = c(500, 500, 500, 500, 200, 400, 800),
      p = c(50, 100, 500, 5000, 1000, 1000, 1000)
    ))),
    25, measure_time,
    timed = TRUE
  ),
  supermarket = new_table(
    10, data.frame(example = 1, n = 464, p = 6398, rho = 0.5), 25, measure_supermarket
  ),
  binning = new_table(
    9, data.frame(n = 1000, rho = c(0, 0.3, 0.6, 0.9)), 100, measure_binning
  )
)
