# Held-out R-squared or AUC of cv_pair_lasso() and its peers, on the same folds.
#
# Arguments name the groups of prediction-tables.R to run, or "examples"; the default is all. Scores
# are kept in build/prediction, so a run goes on where the last one stopped. Ours are computed
# again for each new build of the package.

source("tools/benchmarks/common.R")
source("tools/benchmarks/prediction-tables.R")
invisible(loadNamespace("glmnet"))

indicators <- function(x) {
  if (is.matrix(x)) x else stats::model.matrix(~., x)[, -1L]
}

with_products <- function(x) {
  at <- which(upper.tri(diag(ncol(x)), diag = TRUE), arr.ind = TRUE)
  centred <- scale(x, scale = FALSE)
  cbind(x, centred[, at[, 1L]] * centred[, at[, 2L]])
}

lasso_peer <- function(x, y, train, foldid) {
  family <- if (is.factor(y)) "binomial" else "gaussian"
  # On hundreds of linked markers the end of glmnet's path takes minutes, and only overfits.
  ratio <- if (ncol(x) > sum(train) || ncol(x) > 500L && all(x %in% 0:2)) 0.01 else 1e-4
  fit <- glmnet::cv.glmnet(
    x[train, ], y[train],
    family = family, foldid = foldid, lambda.min.ratio = ratio
  )
  stats::predict(fit, x[!train, ], s = "lambda.min")
}

# Each predicts the rows outside `train`.
models <- list(
  ours = function(x, y, train, foldid) {
    fit <- cv_pair_lasso(x[train, ], y[train], foldid = foldid, threads = 1, progress = FALSE)
    stats::predict(fit, x[!train, ], s = "lambda.min")
  },
  mains = function(x, ...) lasso_peer(indicators(x), ...),
  products = function(x, ...) lasso_peer(with_products(indicators(x)), ...),
  earth = function(x, y, train, foldid) {
    x <- indicators(x)
    colnames(x) <- make.unique(colnames(x))
    stats::predict(earth::earth(x[train, ], as.numeric(y[train]), degree = 2), x[!train, ])
  }
)

score <- function(predicted, y) {
  if (is.factor(y)) {
    return(100 * AUC(as.integer(y) - 1, predicted))
  }
  100 * (1 - mean((y - predicted)^2) / mean((y - mean(y))^2))
}

deal <- function(y, count) {
  rows <- order(if (is.factor(y)) y else integer(length(y)), stats::runif(length(y)))
  replace(integer(length(y)), rows, rep_len(seq_len(count), length(y)))
}

# With under 50 rows, one split moves a score by several points, so ten are averaged.
split_count <- function(rows) {
  if (rows < 50L) 10L else 1L
}

held_out <- function(table, model) {
  first <- one_split(1L, table, model)
  more <- lapply(seq_len(split_count(first[["rows"]]))[-1L], one_split, table, model)
  c(colMeans(do.call(rbind, c(list(first), more))), splits = 1L + length(more))
}

one_split <- function(seed, table, model) {
  set.seed(seed)
  d <- table()
  folds <- deal(d$y, 4L)
  inner <- lapply(1:4, function(fold) deal(d$y[folds != fold], 5L))
  predicted <- numeric(length(folds))
  time <- system.time(for (fold in 1:4) {
    predicted[folds == fold] <- suppressWarnings(model(d$x, d$y, folds != fold, inner[[fold]]))
  })
  c(score = score(predicted, d$y), seconds = sum(time[1:2]) / 4, rows = length(folds))
}

# The value of `code`, from its file if that holds one that is `current`.
kept <- function(name, code, current = function(value) TRUE) {
  file <- file.path("build", "prediction", paste0(name, ".rds"))
  if (!file.exists(file) || !current(readRDS(file))) {
    dir.create(dirname(file), FALSE, TRUE)
    saveRDS(code, file)
  }
  readRDS(file)
}

this_build <- gsub("\\D", "", strsplit(utils::packageDescription("boltssi")$Built, ";")[[1L]][3L])

model_result <- function(name, table, model) {
  kept(
    paste(c(name, model, if (model == "ours") this_build), collapse = "-"),
    held_out(table, models[[model]]),
    function(result) isTRUE(result["splits"] == split_count(result["rows"]))
  )
}

verdict <- function(target, met) {
  report("%s: %s", target, if (met) "met" else "MISSED")
}

run_group <- function(group) {
  tables <- table_groups[[group]]
  timed <- group %in% c("wide", "yeast")
  peers <- if (timed) "mains" else c("mains", "products", "earth")
  scores <- t(sapply(names(tables), function(name) {
    results <- sapply(c("ours", peers), model_result, name = name, table = tables[[name]])
    c(results["score", ], seconds = results["seconds", c("ours", "mains")])
  }))
  means <- colMeans(scores)
  report("\nThe %s tables:", group)
  print(round(rbind(scores, mean = means), 1L))
  gains <- scores[, "ours"] - scores[, "mains"]
  verdict("Within 2 points of main effects", all(gains >= -2))
  for (peer in setdiff(peers, "mains")) {
    verdict(paste("Mean at least that of", peer), means[["ours"]] >= means[[peer]])
  }
  if (group == "yeast") {
    verdict("2 points better on average, and never 1 worse", mean(gains) >= 2 && all(gains > -1))
  }
  ratios <- scores[, "seconds.ours"] / scores[, "seconds.mains"]
  for (name in setdiff(names(tables)[timed], "riboflavin")) {
    target <- sprintf("%s, at most 4 times the time of cv.glmnet() (%.1f)", name, ratios[[name]])
    verdict(target, ratios[[name]] <= 4)
  }
}

# The paper's examples at n = 300 and p = 100, beside a lasso on SSI's significant pairs.
run_examples <- function(replicates = 2L) {
  peers <- list(
    ours = list(), ssi = list(method = "ssi", keep = floor(300 / log(300)), alpha = 0.5, rounds = 3)
  )
  one <- function(example, replicate) {
    set.seed(100 * example + replicate)
    d <- simulate_example(example, n = 1300, p = 100, rho = 0.5)
    y <- if (example > 4) factor(d$y) else d$y
    common <- list(d$x[1:300, ], y[1:300], foldid = deal(y[1:300], 5L), threads = 1)
    unlist(lapply(peers, function(settings) {
      time <- system.time(fit <- suppressWarnings(do.call(cv_pair_lasso, c(common, settings))))
      predicted <- stats::predict(fit, d$x[-(1:300), ], s = "lambda.min")
      c(score = score(c(predicted), y[-(1:300)]), seconds = sum(time[1:2]))
    }))
  }
  scores <- t(sapply(stats::setNames(nm = 1:8), function(example) {
    rowMeans(sapply(seq_len(replicates), function(replicate) {
      kept(paste("example", example, replicate, this_build, sep = "-"), one(example, replicate))
    }))
  }))
  report("\nThe paper's examples:")
  print(round(rbind(scores, mean = colMeans(scores)), 2L))
}

if (sys.nframe() == 0L) {
  wanted <- commandArgs(trailingOnly = TRUE)
  if (length(wanted) == 0L) {
    wanted <- c("design", if (has_public_data()) c("wide", "yeast"), "check", "examples")
  }
  for (group in wanted) {
    if (group == "examples") run_examples() else run_group(group)
  }
}
