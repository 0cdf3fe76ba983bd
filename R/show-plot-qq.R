# The quantile-quantile plot of a screen, and its inflation factor.

# The median chi-square statistic of one df that the p-values stand for, over its expectation.
inflation_factor <- function(p_values) {
  if (length(p_values) == 0L) {
    return(NA_real_)
  }
  stats::qchisq(stats::median(p_values), 1, lower.tail = FALSE) / stats::qchisq(0.5, 1)
}

plot_qq <- function(screen, alpha, given) {
  about <- screen_about(screen)
  sampled <- about$sample
  if (about$tested == 0) {
    abort("This screen tested no pair, so it has no p-values to draw.")
  }
  if (length(sampled) == 0L) {
    abort("This screen holds no sample of p-values. Run screen_pairs() again for one.")
  }
  rank <- seq_along(sampled)
  expected <- -log10(rank / (length(rank) + 1))
  observed <- -log10(pmax(sampled, 1e-300))
  # The significant pairs carry the curve on, if their ranks among all the pairs are known.
  whole <- nrow(screen) == about$kept && about$rank_by == "p_value" && is.null(about$shard)
  hits <- best_first(screen[screen$p_adjusted <= alpha, ])
  best <- if (whole && about$tested > length(sampled)) -stored_log_p(hits) / log(10)
  shown <- thinned_ranks(length(best))
  best_expected <- -log10(shown / (about$tested + 1))
  open_plot(list(
    xlim = range(0, expected, best_expected), ylim = range(0, expected, observed, best),
    xlab = expression("Expected" ~ -log[10] ~ "p-value"),
    ylab = expression("Observed" ~ -log[10] ~ "p-value")
  ), given)
  band <- lapply(c(0.025, 0.975), stats::qbeta, rank, rev(rank))
  graphics::polygon(
    c(expected, rev(expected)), -log10(c(band[[1L]], rev(band[[2L]]))),
    col = "grey90", border = NA
  )
  graphics::abline(0, 1, col = ink[["faint"]])
  graphics::points(expected, observed, pch = 20L, col = ink[["plain"]])
  graphics::points(best_expected, best[shown], pch = 20L, col = ink[["strong"]])
  inflation <- formatC(inflation_factor(sampled), 2L, format = "f")
  labels <- c(
    paste0(counted(length(sampled), "random pair"), ", inflation ", inflation),
    if (length(best) > 0L) "The significant pairs"
  )
  colours <- ink[c("plain", "strong")]
  graphics::legend("topleft", labels, pch = 20L, col = colours, bty = "n", cex = 0.8)
}
