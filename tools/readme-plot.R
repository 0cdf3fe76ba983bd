# Draws the README's figure. Run from the checkout, with the package installed.

library(boltssi)
set.seed(1)
example <- simulate_example(3, n = 400, p = 2000)
screen <- screen_pairs(example$x, example$y, rounds = 3)
png("man/figures/screen.png", width = 1400, height = 560, res = 140)
par(mfrow = 1:2, mar = c(4, 4.5, 1, 1))
plot(screen)
plot(screen, type = "network", n = 14)
invisible(dev.off())
