# A simulated scan of the size of the paper's largest: 5,123 people, 319,147 markers,
# nine further traits and a continuous response.

source("tools/benchmarks/common.R")
describe_machine()
set.seed(1)
n <- 5123

scan <- function(p) {
  fileset <- read_plink(simulate_fileset(n, p))
  traits <- as.data.frame(matrix(rnorm(9 * n), n))
  # Three pairs of markers, a marker with a trait, and two traits.
  i <- c(sort(sample(p / 2, 4L)), p + 1)
  j <- c(p - sample(p / 2, 3L), p + 3, p + 2)
  column <- function(k) c(scale(if (k > p) traits[[k - p]] else fileset[, k]))
  y <- rnorm(n) + 0.3 * Reduce(`+`, Map(function(i, j) column(i) * column(j), i, j))
  used <- usage(screen <- screen_pairs(fileset, y, extra = traits, threads = 2))
  rate <- summary(screen)$tested / used[["seconds"]]
  ranks <- match(paste(i, j), paste(screen$i, screen$j))
  report(
    "p = %d: %.1f s, %.0f million pairs a second, peak %.0f MB; planted pairs rank %s",
    p, used[["seconds"]], rate / 1e6, used[["peak"]], toString(sort(ranks, na.last = TRUE))
  )
  rate
}

small <- median(replicate(3L, scan(20000)))
report("The full scan runs at %.2f times the rate of the small one", scan(319147) / small)
