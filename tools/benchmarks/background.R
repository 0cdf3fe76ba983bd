# What the default test costs on a small table, and how its memory grows with the rows.

source("tools/benchmarks/common.R")
set.seed(1)
x <- matrix(rnorm(1e4), 100)
report("n = p = 100: %.0f ms", 1000 * median(replicate(21, seconds(screen_pairs(x, rnorm(100))))))

for (n in c(12500, 25000, 50000)) {
  fileset <- read_plink(simulate_fileset(n, 1000))
  y <- c(scale(fileset[, seq(1, 1000, 2)] %*% rnorm(500))) + 4 * rnorm(n)
  used <- usage(screen <- screen_pairs(fileset, y, alpha = 0.05, threads = 2))
  report(
    "n = %d, p = 1,000, polygenic: %.0f s, %.0f MB more memory; offset %s, %d hits",
    n, used[["seconds"]], used[["extra"]], summary(screen)$background$ridge, nrow(screen)
  )
}
