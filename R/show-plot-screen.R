#' Plot a screen
#'
#' `type = "rank"` shows every kept pair's p-value by its rank, against the
#' Bonferroni line, and names the best. `type = "network"` joins the predictors of
#' the best pairs; a thicker line is a smaller p-value.
#'
#' `type = "genome"`, for a fileset, draws each pair at the positions of its two markers.
#' Pairs on one chromosome lie in the grey squares along the diagonal, where linkage is the
#' likeliest cause. All significant pairs are drawn, larger for a smaller p-value, and any
#' others among the best 500.
#'
#' `type = "qq"` shows whether the p-values can be trusted. Few pairs truly interact,
#' so a random sample of all the pairs should lie along the diagonal, within the grey
#' 95% band. Points that lift off it early mean that the test takes something else for
#' interaction, such as ancestry. The significant pairs are drawn too, at their ranks
#' among all that were tested. [summary.pair_screen()] describes the sample.
#'
#' @param x A `pair_screen` from [screen_pairs()].
#' @param type A string: `"rank"`, `"network"`, `"qq"` or `"genome"`.
#' @param n A whole number: how many of the best pairs to name. `NULL` means 20 for
#'   the network, and otherwise 5.
#' @param alpha A number above 0 and at most 1: the Bonferroni level.
#' @param ... Graphical arguments for [plot.default()], such as `main`.
#' @return `x`, invisibly.
#' @seealso [plot_pair()]
#' @examples
#' set.seed(1)
#' example <- simulate_example(4, n = 600, p = 100)
#' screen <- screen_pairs(example$x, example$y, threads = 2)
#' plot(screen)
#' plot(screen, type = "network", n = 12)
#' plot(screen, type = "qq")
#' @export
plot.pair_screen <- function(x, type = c("rank", "network", "qq", "genome"), n = NULL,
                             alpha = 0.05, ...) {
  type <- check_choice(type, "type", c("rank", "network", "qq", "genome"))
  if (type == "qq") {
    plot_qq(x, check_level(alpha), list(...))
    return(invisible(x))
  }
  n <- check_count(n %||% if (type == "network") 20 else 5, "n", type == "network", Inf)
  line <- -log10(check_level(alpha) / screen_about(x)$tested)
  if (nrow(x) == 0L) {
    abort("The screen kept no pair, so there is nothing to plot.")
  }
  pairs <- best_first(x)
  pairs$height <- -stored_log_p(pairs) / log(10)
  pairs$colour <- ink[ifelse(pairs$height >= line, "strong", "plain")]
  best <- pairs[seq_len(min(n, nrow(pairs))), ]
  if (type == "rank") {
    plot_ranks(pairs, best, line, alpha, list(...))
  } else if (type == "genome") {
    plot_genome(pairs, screen_about(x)$genome, n, alpha, list(...))
  } else {
    plot_network(best, c(paste("Significant at Bonferroni", alpha), "Not"), list(...))
  }
  invisible(x)
}

plot_ranks <- function(pairs, best, line, alpha, given) {
  ranks <- seq_len(nrow(pairs))
  labels <- paste0(shortened(best$var_i), " : ", shortened(best$var_j), recycle0 = TRUE)
  old <- widen_right_margin("Bonferroni 0.05", 0.8, 0.5)
  on.exit(graphics::par(old))
  heights <- range(pairs$height, line)
  # The share of the plot's height that a label takes.
  share <- 1.7 * graphics::strheight("M", "inches", 0.8) / graphics::par("pin")[2L]
  cex <- 0.8 * min(1, 0.7 / (share * nrow(best)))
  stacked <- share * cex / 0.8 * seq_len(nrow(best))
  top <- max(heights[2L], heights[1L] + (best$height - heights[1L]) / (1 - stacked))
  open_plot(list(
    xlim = c(1, max(ranks, 10, nrow(best)^1.5)), ylim = c(heights[1L], top), log = "x",
    xlab = "Rank", ylab = expression(-log[10] ~ "p-value"), xaxt = "n"
  ), given)
  ticks <- 10^(0:10)
  graphics::axis(1L, ticks, with_commas(ticks))
  shown <- thinned_ranks(nrow(pairs))
  graphics::points(shown, pairs$height[shown], pch = 16L, col = pairs$colour[shown])
  graphics::abline(h = line, lty = 2L)
  label_in_margin(paste("Bonferroni", alpha), line, "black")
  if (nrow(best) > 0L) {
    label_falling_points(labels, seq_len(nrow(best)), best$height, best$colour, cex)
  }
}

# `key` explains the strong colour and, if it has two labels, the plain one.
plot_network <- function(pairs, key, given) {
  nodes <- linked_order(pairs$i, pairs$j)
  names <- c(pairs$var_i, pairs$var_j)[match(nodes, c(pairs$i, pairs$j))]
  names <- shortened(names)
  angle <- pi / 2 - 2 * pi * (seq_along(nodes) - 0.5) / length(nodes)
  old <- graphics::par(mar = c(2, 0.5, if (is.null(given$main)) 0.5 else 3, 0.5))
  on.exit(graphics::par(old))
  # The circle takes the room that the labels leave, and they shrink to its rim.
  half <- min(graphics::par("pin")) / 2
  label_inches <- min(max(graphics::strwidth(names, "inches", 0.8)) + 0.15, 0.7 * half)
  rim <- 2 * pi * (half - label_inches) / length(nodes)
  cex <- min(0.8, 0.7 * rim / graphics::strheight("M", "inches"))
  reach <- c(-1, 1) * half / (half - label_inches)
  open_plot(list(
    xlim = reach, ylim = reach, asp = 1, axes = FALSE, xlab = "", ylab = "",
    xaxs = "i", yaxs = "i"
  ), given)
  widths <- 1 + 3 * pairs$height / max(pairs$height, 1)
  for (k in rev(seq_len(nrow(pairs)))) {
    ends <- angle[match(c(pairs$i[k], pairs$j[k]), nodes)]
    graphics::lines(chord(ends), col = pairs$colour[k], lwd = widths[k])
  }
  graphics::points(cos(angle), sin(angle), pch = 21L, bg = "white")
  out <- 1 + graphics::xinch(0.08)
  for (k in seq_along(nodes)) {
    left <- cos(angle[k]) < 0
    graphics::text(
      out * cos(angle[k]), out * sin(angle[k]), names[k],
      srt = angle[k] * 180 / pi + 180 * left, adj = c(left, 0.5), cex = cex, xpd = NA
    )
  }
  graphics::legend(
    0, graphics::par("usr")[3L], key,
    col = ink[c("strong", "plain")], lwd = 2, cex = 0.8, xjust = 0.5, horiz = TRUE,
    text.width = NA, bty = "n", xpd = NA
  )
}

# A curve between two angles on the unit circle, bent towards its centre.
chord <- function(ends) {
  along <- seq(0, 1, length.out = 40L)
  bend <- 0.6 * mean(exp(1i * ends))
  curve <- (1 - along)^2 * exp(1i * ends[1L]) + 2 * along * (1 - along) * bend +
    along^2 * exp(1i * ends[2L])
  list(x = Re(curve), y = Im(curve))
}

# The predictors depth first, so that linked ones are neighbours.
linked_order <- function(i, j) {
  placed <- integer()
  pending <- unique(c(rbind(i, j)))
  while (length(pending) > 0L) {
    node <- pending[1L]
    placed <- c(placed, node)
    pending <- setdiff(c(j[i == node], i[j == node], pending), placed)
  }
  placed
}
