#' Plot a pair lasso
#'
#' For [pair_lasso()], the coefficients along the path. For [cv_pair_lasso()], the
#' cross-validation curve with one standard error either way, or that path.
#'
#' The path is standardised: each coefficient is multiplied by the standard deviation
#' of its column, so that terms in different units can be compared. A fit saved by
#' version 0.1.0 lacks those, and is drawn in its own units.
#'
#' @param x A `pair_lasso` or `cv_pair_lasso`.
#' @param n A whole number: how many terms to name, the largest at the end of the path.
#' @param class For a multinomial model, the class to draw: a number or a string.
#' @param type A string: the `"cv"` curve or the `"path"`.
#' @param ... Graphical arguments for [plot.default()], such as `main`; with
#'   `type = "path"`, also `n` and `class`.
#' @return `x`, invisibly.
#' @examples
#' set.seed(1)
#' example <- simulate_example(1, n = 300, p = 30)
#' fit <- cv_pair_lasso(example$x, example$y, keep = 20, threads = 2)
#' plot(fit)
#' plot(fit, type = "path")
#' @export
plot.pair_lasso <- function(x, n = 10, class = 1, ...) {
  steps <- plotted_steps(x)
  output <- if (is.character(class)) match(class, x$classes) else class
  beta <- x$beta[[check_count(output, "class", 1, length(x$beta))]]
  active <- selected_terms(list(beta), steps)
  paths <- as.matrix(beta[active, steps, drop = FALSE]) * (x$spreads[active] %||% 1)
  terms <- take_rows(term_table(x), active)
  inks <- c(covariate = "faint", main = "plain", curve = "plain", pair = "strong")
  colours <- ink[inks[terms$kind]]
  ends <- paths[, length(steps)]
  named <- best_rows(order(-abs(ends)), check_count(n, "n", 0, Inf))
  labels <- shortened(terms$term[named], 36L)
  old <- widen_right_margin(labels, 0.8, 0.5)
  on.exit(graphics::par(old))
  at <- log(x$lambda[steps])
  open_plot(list(
    xlim = rev(range(at)), ylim = range(paths, 0), xaxs = "i",
    xlab = expression(log(lambda)),
    ylab = if (is.null(x$spreads)) "Coefficient" else "Standardised coefficient"
  ), list(...))
  graphics::abline(h = 0, col = ink[["faint"]])
  if (length(active) > 0L) {
    graphics::matlines(at, t(paths), lty = 1L, col = colours)
  }
  if (length(named) > 0L) {
    label_in_margin(labels, ends[named], colours[named])
  }
  graphics::legend(
    "bottom", c("Main effect", "Pair"),
    col = ink[c("plain", "strong")], lty = 1L, cex = 0.8, horiz = TRUE, inset = 1,
    bty = "n", xpd = NA
  )
  invisible(x)
}

#' @rdname plot.pair_lasso
#' @export
plot.cv_pair_lasso <- function(x, type = c("cv", "path"), ...) {
  if (check_choice(type, "type", c("cv", "path")) == "path") {
    return(plot.pair_lasso(x, ...))
  }
  steps <- plotted_steps(x)
  at <- log(x$lambda[steps])
  open_plot(list(
    xlim = range(at), ylim = range(x$cvlo[steps], x$cvup[steps], finite = TRUE),
    xlab = expression(log(lambda)), ylab = unname(x$name)
  ), list(...))
  graphics::segments(at, x$cvlo[steps], at, x$cvup[steps], col = ink[["faint"]])
  graphics::points(at, x$cvm[steps], pch = 20L, col = ink[["strong"]])
  chosen <- log(c(x$lambda.min, x$lambda.1se))
  graphics::abline(v = chosen, lty = 2:3)
  graphics::legend(
    "bottom", c("lambda.min", "lambda.1se"),
    lty = 2:3, cex = 0.8, horiz = TRUE, inset = 1, bty = "n", xpd = NA
  )
  invisible(x)
}

# The steps that a logarithmic axis can show.
plotted_steps <- function(fit) {
  check_format(fit$format_version, "This fit")
  steps <- which(fit$lambda > 0)
  if (length(steps) == 0L) {
    abort("The path has no positive penalty to plot.")
  }
  steps
}
