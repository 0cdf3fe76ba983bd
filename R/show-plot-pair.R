#' Plot how the response depends on one pair
#'
#' Draws the mean response, with one standard error either way, in each bin of
#' predictor `i`, with one line for each bin of predictor `j`. Lines that are not
#' parallel suggest an interaction. For a binary response the mean is the share of
#' the second class, and a multinomial one gets a panel for each class.
#'
#' For survival times it draws each cell's log hazard ratio against the first cell with an
#' event, from Cox's model with any covariates and strata. A cell without events has no
#' estimate. This needs the package survival.
#'
#' @inheritParams pair_table
#' @param ... Any of `family`, `levels`, `binning`, `covariates`, `extra`, `weights` and
#'   `groups`, as in [screen_pairs()]. With covariates, a numeric response is shown as its
#'   residual. With `groups`, the standard errors allow for them.
#' @param main,ylab Strings or `NULL`: the title, and the name of the vertical axis.
#' @return Invisibly, a data frame of what was drawn: the bins `i` and `j`, and
#'   their `n`, `mean` and `se`; for a multinomial response, by `class`. For survival
#'   times, `mean` is the log hazard ratio, and `events` counts the events.
#' @seealso [pair_table()], [plot.pair_screen()]
#' @examples
#' plot_pair(mtcars[-1], mtcars$mpg, "wt", "am", ylab = "Miles a gallon")
#' plot_pair(len ~ dose + supp, data = ToothGrowth)
#' @export
plot_pair <- function(x, y = NULL, i = NULL, j = NULL, ..., data = NULL, main = NULL,
                      ylab = NULL) {
  given <- call_arguments(x, y, data)
  pair <- binned_pair(x, y, i, j, data, given)
  problem <- pair$problem
  classes <- problem$classes
  if (length(classes) <= 2L) {
    cells <- if (problem$family$has_status) cell_hazards(pair) else cell_means(pair, pair$y)
    draw_cells(cells, pair$names, list(main = main, ylab = ylab %||% cell_quantity(problem)))
    return(invisible(cells))
  }
  # More panels than this would be too small to read, so they go on further pages.
  old <- graphics::par(
    mfrow = grDevices::n2mfrow(min(length(classes), 4L)), mar = c(4, 4, 2, 1)
  )
  on.exit(graphics::par(old))
  panels <- lapply(seq_along(classes), function(k) {
    cells <- cell_means(pair, pair$y == k - 1)
    title <- paste(c(main, shortened(classes[k])), collapse = ": ")
    draw_cells(cells, pair$names, list(main = title, ylab = ylab %||% "Share"))
    cbind(cells, class = classes[k])
  })
  invisible(do.call(rbind, panels))
}

cell_quantity <- function(problem) {
  if (problem$family$has_status) {
    "Log hazard ratio"
  } else if (!is.null(problem$classes)) {
    paste("Share of", shortened(problem$classes[2L]))
  } else if (has_covariates(problem)) {
    "Mean residual"
  } else {
    "Mean response"
  }
}

# The `cells` that have rows, and the number of each row's `cell` among them.
pair_cells <- function(bins) {
  cells <- expand.grid(i = levels(bins[[1L]]), j = levels(bins[[2L]]))
  cell <- as.integer(bins[[1L]]) + nlevels(bins[[1L]]) * (as.integer(bins[[2L]]) - 1L)
  cells$n <- tabulate(cell, nrow(cells))
  list(cells = take_rows(cells, cells$n > 0L), cell = label_codes(cell))
}

# The standard error takes each group, or else each row, as one observation. Trials vary at
# least as much as the binomial says.
cell_means <- function(pair, y) {
  found <- pair_cells(pair$bins)
  weights <- row_weights(pair$problem)
  units <- pair$problem$groups %||% seq_along(y)
  estimates <- vapply(unname(split(seq_along(y), found$cell)), function(rows) {
    mean <- stats::weighted.mean(y[rows], weights[rows])
    parts <- rowsum(weights[rows] * (y[rows] - mean), units[rows]) / sum(weights[rows])
    variance <- if (length(parts) > 1L) sum(parts^2) / (1 - 1 / length(parts)) else NA
    if (!is.null(pair$problem$counted)) {
      variance <- max(variance, mean * (1 - mean) / sum(weights[rows]), na.rm = TRUE)
    }
    c(mean, sqrt(variance))
  }, numeric(2L))
  cbind(found$cells, mean = estimates[1L, ], se = estimates[2L, ])
}

# The rows of a cell without events have a hazard of 0, and so no say in the other estimates.
cell_hazards <- function(pair) {
  check_installed("survival", "A plot of survival times")
  found <- pair_cells(pair$bins)
  cells <- found$cells
  events <- tabulate(found$cell[pair$problem$status == 1], nrow(cells))
  known <- which(events > 0L)
  if (length(known) < 2L) {
    abort("Fewer than two cells of this pair have an event, so there is no hazard ratio to draw.")
  }
  rows <- found$cell %in% known
  indicators <- outer(found$cell[rows], known[-1L], "==") + 0
  fit <- fit_coxph(indicators, subset_problem(pair$problem, rows))
  own <- seq_along(known[-1L])
  cells[c("mean", "se")] <- NA_real_
  cells$mean[known] <- c(0, stats::coef(fit)[own])
  cells$se[known[-1L]] <- sqrt(diag(stats::vcov(fit)))[own]
  cbind(cells, events = events)
}

fit_coxph <- function(columns, problem) {
  inputs <- list(
    y = as_surv(problem), x = cbind(columns, problem$covariates), strata = survival::strata,
    stratum = problem$strata %||% rep(1L, nrow(columns))
  )
  formula <- stats::as.formula(quote(y ~ x + strata(stratum)), list2env(inputs))
  arguments <- Filter(length, list(
    formula, weights = problem$weights, cluster = problem$groups,
    id = if (!is.null(problem$start)) problem$groups %||% seq_len(nrow(columns))
  ))
  withCallingHandlers(do.call(survival::coxph, arguments), warning = function(condition) {
    warn("The cells have too few events for sure hazard ratios: ", conditionMessage(condition))
    invokeRestart("muffleWarning")
  })
}

draw_cells <- function(cells, names, titles) {
  names <- shortened(names)
  lines <- shortened(levels(cells$j))
  colours <- grDevices::hcl.colors(length(lines) + 1L, "Viridis")[seq_along(lines)]
  old <- widen_right_margin(c(lines, names[2L]), 0.8, 0.7)
  on.exit(graphics::par(old))
  low <- cells$mean - cells$se
  high <- cells$mean + cells$se
  open_plot(c(titles, list(
    xlim = c(0.6, nlevels(cells$i) + 0.4), xlab = names[1L], xaxt = "n",
    ylim = range(cells$mean, low, high, na.rm = TRUE)
  )), list())
  ticks <- shortened(levels(cells$i))
  size <- max(0.5, min(0.9, 0.85 / max(graphics::strwidth(ticks))))
  graphics::axis(1L, seq_along(ticks), ticks, cex.axis = size, gap.axis = 0.25)
  # Side by side, so that the error bars do not hide each other.
  line <- as.integer(cells$j)
  at <- as.integer(cells$i) + 0.2 * (line - (length(lines) + 1) / 2) / length(lines)
  graphics::segments(at, low, at, high, col = colours[line])
  shapes <- rep_len(c(16L, 17L, 15L, 18L), length(lines))
  for (k in seq_along(lines)) {
    graphics::lines(
      at[line == k], cells$mean[line == k],
      type = "o", col = colours[k], pch = shapes[k], lwd = 2
    )
  }
  corner <- graphics::par("usr")[c(2L, 4L)]
  graphics::legend(
    corner[1L], corner[2L], lines,
    title = names[2L], col = colours, pch = shapes, lwd = 2, bty = "n", xpd = NA,
    cex = min(0.8, 16 / length(lines))
  )
}
