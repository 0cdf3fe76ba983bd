# A fileset's pairs on a map of the genome against itself.

plot_genome <- function(pairs, genome, n, alpha, given) {
  if (is.null(pairs$chr_i)) {
    abort("`type = \"genome\"` needs positions, so the screen must be that of a fileset.")
  }
  pairs <- pairs[!is.na(pairs$chr_i) & !is.na(pairs$chr_j), ]
  if (nrow(pairs) == 0L) {
    abort("The screen kept no pair of two markers, so there is nothing to plot.")
  }
  genome <- genome %||% chromosome_spans(list(
    chromosome = c(pairs$chr_i, pairs$chr_j), position = c(pairs$pos_i, pairs$pos_j)
  ))
  # A short chromosome still gets room for its name.
  spans <- pmax(genome$last - genome$first, 1)
  widths <- pmax(spans, 0.4 * mean(spans))
  edges <- c(0, cumsum(widths)) / sum(widths)
  along <- function(chromosome, position) {
    k <- match(canonical_chromosome(chromosome), genome$chromosome)
    edges[k] + diff(edges)[k] * (0.02 + 0.96 * (position - genome$first[k]) / spans[k])
  }
  ends <- cbind(along(pairs$chr_i, pairs$pos_i), along(pairs$chr_j, pairs$pos_j))
  pairs$x <- pmin(ends[, 1L], ends[, 2L])
  pairs$y <- pmax(ends[, 1L], ends[, 2L])

  old <- graphics::par(mar = c(3.5, 3.5, if (is.null(given$main)) 1 else 3, 1), mgp = c(2, 0.3, 0))
  on.exit(graphics::par(old))
  open_plot(list(
    xlim = 0:1, ylim = 0:1, xaxs = "i", yaxs = "i", axes = FALSE,
    xlab = "Chromosome of one marker", ylab = "Chromosome of the other"
  ), given)
  draw_chromosomes(edges, genome$chromosome)
  draw_genome_pairs(pairs, n, alpha)
}

draw_chromosomes <- function(edges, names) {
  starts <- edges[-length(edges)]
  graphics::rect(starts, starts, edges[-1L], edges[-1L], col = "grey93", border = NA)
  graphics::segments(edges, edges, edges, 1, col = "grey85")
  graphics::segments(0, edges, edges, edges, col = "grey85")
  graphics::segments(edges, 0, edges, edges, col = "grey93", lty = 3L)
  size <- max(0.5, min(0.8, min(diff(edges) / graphics::strwidth(names))))
  for (side in 1:2) {
    middles <- starts + diff(edges) / 2
    graphics::mtext(names, side, 0.3, at = middles, cex = size * graphics::par("cex"), las = 1L)
  }
}

# The strongest pairs are drawn last and largest. Of those close together, the best is named.
draw_genome_pairs <- function(pairs, n, alpha) {
  hit <- pairs$colour == ink[["strong"]]
  shown <- rev(which(hit | seq_along(hit) <= 500L))
  size <- ifelse(hit, 0.8 + 1.2 * pairs$height / max(pairs$height), 0.4)
  graphics::points(
    pairs$x[shown], pairs$y[shown],
    pch = 21L, cex = size[shown], bg = pairs$colour[shown], col = "white", lwd = 0.3, xpd = NA
  )
  named <- integer()
  for (row in which(hit | !any(hit))) {
    if (length(named) == n) break
    apart <- pmax(abs(pairs$x[named] - pairs$x[row]), abs(pairs$y[named] - pairs$y[row])) > 0.04
    named <- c(named, row[all(apart)])
  }
  best <- pairs[named, ]
  if (length(named) > 0L) {
    graphics::text(best$x, best$y, seq_along(named), pos = 4L, offset = 0.5, cex = 0.8, xpd = NA)
  }
  labels <- numbered_pairs(best)
  none <- rep(NA, length(labels))
  graphics::legend(
    "bottomright", c(labels, paste("Significant at Bonferroni", alpha), "Not"),
    pch = c(none, 16L, 20L), col = c(none, ink[c("strong", "plain")]),
    cex = 0.75, bg = "white", box.col = NA, inset = 0.01
  )
}

numbered_pairs <- function(pairs) {
  names <- lapply(pairs[c("var_i", "var_j")], shortened)
  paste0(seq_len(nrow(pairs)), "  ", names$var_i, " : ", names$var_j, recycle0 = TRUE)
}
