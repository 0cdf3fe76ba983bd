# A simulated scan of the size of the paper's largest: 5,123 people and 319,147 markers. The
# trait has five interacting pairs, five main effects and ten covariates. Plain BOLT on its
# median split is the yardstick.

source("tools/benchmarks/common.R")
describe_machine()
set.seed(1)
n <- 5123
p <- as.numeric(Sys.getenv("BOLTSSI_MARKERS", "319147"))

fileset <- read_plink(simulate_fileset(n, p))
covariates <- matrix(rnorm(10 * n), n)
chosen <- matrix(sort(sample(p, 15L)), 5L)
markers <- function(side) scale(fileset[, chosen[, side]])
y <- rowSums(0.2 * markers(1L) * markers(2L) + 0.15 * markers(3L)) + 0.1 * rowSums(covariates) +
  rnorm(n)

scan <- function(name, ...) {
  used <- usage(screen <- screen_pairs(fileset, y, ..., threads = 2))
  ranks <- match(paste(chosen[, 1L], chosen[, 2L]), paste(screen$i, screen$j))
  report(
    "%s: %.0f s, %.0f million pairs a second, peak %.0f MB; planted pairs rank %s; %d hits",
    name, used[["seconds"]], summary(screen)$tested / used[["seconds"]] / 1e6, used[["peak"]],
    toString(sort(ranks, na.last = TRUE)), summary(screen)$significant
  )
  used[["seconds"]]
}

default <- scan("The default with ten covariates", covariates = covariates)
report("The default takes %.2f times as long", default / scan("Plain BOLT", method = "bolt"))
