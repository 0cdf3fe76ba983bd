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

# Far down a long list the points merge, so a few thousand ranks draw the same picture.
thinned_ranks <- function(count) {
  if (count > 0L) unique(round(exp(seq(0, log(count), length.out = 5000L)))) else integer()
}
