# What the plots share.

# From Okabe and Ito's palette, which colour-blind readers can tell apart.
ink <- c(strong = "#D55E00", plain = "#0072B2", faint = "grey65")

# Opens a plot. The user's graphical arguments override the defaults.
open_plot <- function(defaults, given) {
  defaults <- c(list(x = NA, y = NA, type = "n", las = 1L, bty = "l"), defaults)
  do.call(graphics::plot.default, utils::modifyList(defaults, given), quote = TRUE)
}

shortened <- function(labels, most = 24L) {
  labels <- encodeString(labels)
  long <- nchar(labels) > most
  labels[long] <- paste0(substr(labels[long], 1L, most - 3L), "...")
  labels
}

# Widens the right margin to hold these labels. Returns the former setting.
widen_right_margin <- function(labels, cex, padding) {
  now <- graphics::par("mar", "fin", "cin", "cex", "mex")
  inches <- max(graphics::strwidth(labels, "inches", cex), 0) + padding
  lines <- min(inches, now$fin[1L] / 2) / (now$cin[2L] * now$cex * now$mex)
  graphics::par(mar = pmax(now$mar, c(0, 0, 0, lines)))
}

# Positions near `wanted`, at least `gap` apart and not above `top`.
spread_out <- function(wanted, gap, top) {
  ranked <- order(wanted)
  steps <- gap * seq_along(wanted)
  placed <- stats::isoreg(wanted[ranked] - steps)$yf
  replace(wanted, ranked, pmin(placed, top - max(steps)) + steps)
}

# Writes labels right of the plot, none over another, each joined to its height at the edge.
label_in_margin <- function(labels, heights, colours) {
  gap <- 1.6 * graphics::strheight("M", cex = 0.8)
  # Equal heights keep their order from the top.
  placed <- spread_out(heights - seq_along(heights) * gap * 1e-6, gap, graphics::par("usr")[4L])
  edge <- graphics::grconvertX(1, "npc")
  ends <- moved_right(edge, c(0.03, 0.25))
  graphics::segments(ends[1L], heights, ends[2L], placed, col = colours, lwd = 0.5, xpd = NA)
  graphics::text(
    ends[2L], placed, labels,
    pos = 4L, offset = 0.2, cex = 0.8, col = colours, xpd = NA
  )
}

# Labels points that fall from left to right. Each label is joined to its point, and is above
# and right of it, where it covers no later point or label.
label_falling_points <- function(labels, x, y, colours, cex) {
  gap <- 1.6 * graphics::strheight("M", cex = cex)
  steps <- gap * seq_along(y)
  placed <- rev(cummax(rev(y + 0.7 * gap + steps))) - steps
  starts <- moved_right(x, 0.12)
  graphics::segments(x, y, starts, placed, col = colours, lwd = 0.5, xpd = NA)
  graphics::text(
    starts, placed, labels,
    pos = 4L, offset = 0.15, cex = cex, col = colours, xpd = NA
  )
}

moved_right <- function(x, inches) {
  graphics::grconvertX(graphics::grconvertX(x, "user", "inches") + inches, "inches")
}

# Far down a long list the points merge, so a few thousand ranks draw the same picture.
thinned_ranks <- function(count) {
  if (count > 0L) unique(round(exp(seq(0, log(count), length.out = 5000L)))) else integer()
}
