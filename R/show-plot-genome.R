# A fileset's pairs on a map of the genome against itself.

# `pairs` are best first, with `chr_i`, `pos_i`, `chr_j`, `pos_j`, `var_i`, `var_j`, a `height`
# such as -log10(p), and a `colour` from `ink`. `genome` is from chromosome_spans(), or NULL. The
# best `n` are named, and `key` explains the strong colour and, if it has two labels, the plain one.
plot_genome <- function(pairs, genome, n, alpha, given,
                        key = c(paste("Significant at Bonferroni", alpha), "Not")) {
  if (is.null(pairs$chr_i)) {
    abort("`type = \"genome\"` needs positions, which only a fileset or a cross has.")
  }
  pairs <- pairs[!is.na(pairs$chr_i) & !is.na(pairs$chr_j), ]
  if (nrow(pairs) == 0L) {
    abort("The screen kept no pair of two markers, so there is nothing to plot.")
  }
  axis <- genome_axis(genome %||% chromosome_spans(list(
    chromosome = c(pairs$chr_i, pairs$chr_j), position = c(pairs$pos_i, pairs$pos_j)
  )))
  ends <- cbind(axis$along(pairs$chr_i, pairs$pos_i), axis$along(pairs$chr_j, pairs$pos_j))
  pairs$x <- pmin(ends[, 1L], ends[, 2L])
  pairs$y <- pmax(ends[, 1L], ends[, 2L])

  # The title of the vertical axis stays clear of the names.
  lines <- max(graphics::strwidth(axis$names, "inches", 0.8)) / graphics::par("csi")
  left <- max(2, lines + 0.7)
  top <- if (is.null(given$main)) 1 else 3
  old <- graphics::par(mar = c(3.5, left + 1.5, top, 1), mgp = c(2, 0.3, 0))
  on.exit(graphics::par(old))
  open_plot(list(
    xlim = 0:1, ylim = 0:1, xaxs = "i", yaxs = "i", axes = FALSE,
    xlab = "Chromosome of one marker", ylab = ""
  ), given)
  if (is.null(given$ylab)) {
    graphics::title(ylab = "Chromosome of the other", line = left)
  }
  draw_chromosomes(axis$edges, axis$names)
  draw_genome_pairs(pairs, n, key)
}

# A sequence below this share of the longest is a scaffold, unless it is named as chromosomes are.
# A few scaffolds keep their own names, and more share one block.
small_share <- 0.02
most_small <- 3L

# The `edges` of the blocks from 0 to 1, their `names`, and a function that puts loci `along` them.
genome_axis <- function(genome) {
  spans <- pmax(genome$last - genome$first, 1e-6)
  usual <- grepl("^([0-9]{1,2}|[IVX]+|[WYZ]|XY|MT)$", genome$chromosome)
  small <- spans < small_share * max(spans) & !usual
  pooled <- small & sum(small) > most_small
  block <- replace(cumsum(!pooled), pooled, sum(!pooled) + 1L)
  # A short block still gets room for its name, and a scaffold of one marker some of its block's.
  sizes <- c(rowsum(spans, block))
  widths <- pmax(sizes, 0.4 * mean(sizes))
  edges <- c(0, cumsum(widths)) / sum(widths)
  room <- spans + pooled * mean(spans[small | !any(small)])
  share <- room / c(rowsum(room, block))[block]
  before <- stats::ave(share, block, FUN = cumsum) - share
  along <- function(chromosome, position) {
    # The genome has one of these spellings; see locus_chromosomes().
    spellings <- list(chromosome, plain_chromosome(chromosome), canonical_chromosome(chromosome))
    places <- lapply(spellings, match, genome$chromosome)
    k <- Reduce(function(found, next_best) ifelse(is.na(found), next_best, found), places)
    within <- before[k] + share[k] * (position - genome$first[k]) / spans[k]
    edges[block[k]] + diff(edges)[block[k]] * (0.02 + 0.96 * within)
  }
  names <- c(shortened(genome$chromosome[!pooled], 16L), if (any(pooled)) "other")
  list(edges = edges, names = names, along = along)
}

draw_chromosomes <- function(edges, names) {
  starts <- edges[-length(edges)]
  graphics::rect(starts, starts, edges[-1L], edges[-1L], col = "grey93", border = NA)
  ruled <- edges[clear_labels(edges, 0.01, c(diff(edges), 1))]
  graphics::segments(ruled, ruled, ruled, 1, col = "grey85")
  graphics::segments(0, ruled, ruled, ruled, col = "grey85")
  graphics::segments(ruled, 0, ruled, ruled, col = "grey93", lty = 3L)
  size <- max(0.5, min(0.8, min(diff(edges) / graphics::strwidth(names))))
  middles <- starts + diff(edges) / 2
  extents <- list(
    graphics::strwidth(paste0(names, " "), cex = size), 1.6 * graphics::strheight("M", cex = size)
  )
  for (side in 1:2) {
    shown <- clear_labels(middles, extents[[side]], diff(edges))
    graphics::mtext(
      names[shown], side, 0.3,
      at = middles[shown], cex = size * graphics::par("cex"), las = 1L
    )
  }
}

# Which labels of these `extents` to write at `middles` so that none overlap, the `largest` first.
clear_labels <- function(middles, extents, largest) {
  extents <- rep_len(extents, length(middles))
  shown <- integer()
  for (k in order(-signif(largest, 6L))) {
    if (all(abs(middles[shown] - middles[k]) >= (extents[shown] + extents[k]) / 2)) {
      shown <- c(shown, k)
    }
  }
  sort(shown)
}

# The strongest pairs are drawn last and largest. Of those close together, the best is named.
draw_genome_pairs <- function(pairs, n, key) {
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
    "bottomright", c(labels, key),
    pch = c(none, c(16L, 20L)[seq_along(key)]), col = c(none, ink[c("strong", "plain")]),
    cex = 0.75, bg = "white", box.col = NA, inset = 0.01
  )
}

numbered_pairs <- function(pairs) {
  names <- lapply(pairs[c("var_i", "var_j")], shortened)
  paste0(seq_len(nrow(pairs)), "  ", names$var_i, " : ", names$var_j, recycle0 = TRUE)
}
