#' Plot how the response depends on one pair
#'
#' Draws the mean response, with one standard error either way, in each bin of
#' predictor `i`, with one line for each bin of predictor `j`. Lines that are not
#' parallel suggest an interaction. For a binary response the mean is the share of
#' the second class, and a multinomial one gets a panel for each class.
#'
#' @inheritParams pair_table
#' @param ... Any of `family`, `levels`, `binning`, `covariates` and `extra`, as
#'   in [screen_pairs()]. With covariates, a numeric response is shown as its
#'   residual.
#' @param main,ylab Strings or `NULL`: the title, and the name of the vertical axis.
#' @return Invisibly, a data frame of what was drawn: the bins `i` and `j`, and
#'   their `n`, `mean` and `se`; for a multinomial response, by `class`.
#' @seealso [pair_table()], [plot.pair_screen()]
#' @examples
#' plot_pair(mtcars[-1], mtcars$mpg, "wt", "am", ylab = "Miles a gallon")
#' plot_pair(len ~ dose + supp, data = ToothGrowth)
#' @export
plot_pair <- function(x, y = NULL, i = NULL, j = NULL, ..., data = NULL, main = NULL,
                      ylab = NULL) {
  pair <- binned_pair(x, y, i, j, data, list(...))
  classes <- pair$problem$classes
  if (length(classes) <= 2L) {
    what <- if (has_covariates(pair$problem)) "Mean residual" else "Mean response"
    what <- if (is.null(classes)) what else paste("Share of", shortened(classes[2L]))
    cells <- cell_means(pair$bins, pair$y)
    draw_cells(cells, pair$names, list(main = main, ylab = ylab %||% what))
    return(invisible(cells))
  }
  # More panels than this would be too small to read, so they go on further pages.
  old <- graphics::par(
    mfrow = grDevices::n2mfrow(min(length(classes), 4L)), mar = c(4, 4, 2, 1)
  )
  on.exit(graphics::par(old))
  panels <- lapply(seq_along(classes), function(k) {
    cells <- cell_means(pair$bins, pair$y == k - 1)
    title <- paste(c(main, shortened(classes[k])), collapse = ": ")
    draw_cells(cells, pair$names, list(main = title, ylab = ylab %||% "Share"))
    cbind(cells, class = classes[k])
  })
  invisible(do.call(rbind, panels))
}

cell_means <- function(bins, y) {
  cells <- expand.grid(i = levels(bins[[1L]]), j = levels(bins[[2L]]))
  by_cell <- function(summary) c(tapply(y, bins[1:2], summary))
  cells$n <- by_cell(length)
  cells$mean <- by_cell(mean)
  cells$se <- by_cell(stats::sd) / sqrt(cells$n)
  take_rows(cells, !is.na(cells$n))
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
