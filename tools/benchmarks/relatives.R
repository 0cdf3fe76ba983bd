# False and true pairs among relatives and repeated rows. The runs are kept in build/study, so
# this can be stopped and started again. With the argument `--write` it only reports them.

source("tools/benchmarks/common.R")
source("tools/study/runner.R")
# Each forked run would otherwise load these again.
invisible(lapply(c("Matrix", "survival"), loadNamespace))

markers <- 150

founders <- function(count, maf) {
  vapply(maf, stats::rbinom, integer(count), n = count, size = 2)
}

children <- function(fathers, mothers) {
  gamete <- function(parent) array(stats::rbinom(length(parent), 1, parent / 2), dim(parent))
  gamete(fathers) + gamete(mothers)
}

# Genotypes `x` for families of these sizes, and each row's `group`.
families <- function(sizes, identical, maf = stats::runif(markers, 0.1, 0.5)) {
  group <- rep(seq_along(sizes), sizes)
  parent <- function() founders(length(sizes), maf)[group, ]
  list(x = if (identical) parent() else children(parent(), parent()), group = group)
}

designs <- list(
  lines = function() families(rep(4, 300), TRUE),
  twins = function() families(rep(2, 600), TRUE),
  sibs = function() families(rep(4, 400), FALSE),
  unequal = function() families(1 + stats::rgeom(300, 0.25), FALSE),
  repeated = function() families(sample(8, 250, TRUE), TRUE)
)

as_trait <- function(liability, trait) {
  switch(trait,
    quantitative = liability,
    binary = liability > 0.5,
    survival = {
      time <- stats::rexp(length(liability), exp(liability))
      survival::Surv(pmin(time, 3), time < 3)
    }
  )
}

# Whether any pair is significant, and whether that came without a warning of relatives.
false_hits <- function(x, y, ...) {
  warned <- FALSE
  hits <- withCallingHandlers(
    suppressMessages(screen_pairs(x, y, alpha = 0.05, ..., threads = 1, progress = FALSE)),
    boltssi_relatives = function(condition) {
      warned <<- TRUE
      tryInvokeRestart("muffleWarning")
    }
  )
  c(false = nrow(hits) > 0, warned = warned, unwarned_false = nrow(hits) > 0 && !warned)
}

measure_families <- function(cell) {
  d <- designs[[cell$design]]()
  liability <- stats::rnorm(max(d$group))[d$group] + stats::rnorm(length(d$group), sd = 0.3)
  false_hits(d$x, as_trait(liability, cell$trait), groups = if (cell$told) d$group)
}

# Two grandparents, two children, their spouses, and three grandchildren of each couple.
pedigree <- cbind(
  father = c(0, 0, 0, 0, 1, 1, 5, 5, 5, 6, 6, 6), mother = c(0, 0, 0, 0, 2, 2, 3, 3, 3, 4, 4, 4)
)

# The `x`, `kinship` and polygenic `liability` of so many copies of the pedigree.
pedigrees <- function(count) {
  maf <- stats::runif(markers, 0.1, 0.5)
  related <- diag(nrow(pedigree))
  x <- list()
  for (k in seq_len(nrow(pedigree))) {
    parents <- pedigree[k, ]
    if (parents[1L] == 0) {
      x[[k]] <- founders(count, maf)
    } else {
      x[[k]] <- children(x[[parents[1L]]], x[[parents[2L]]])
      earlier <- seq_len(k - 1L)
      related[k, earlier] <- related[earlier, k] <- colMeans(related[parents, earlier])
    }
  }
  genetic <- c(matrix(stats::rnorm(count * nrow(pedigree)), count) %*% chol(related))
  list(
    x = do.call(rbind, x), liability = genetic + stats::rnorm(length(genetic), sd = 0.3),
    kinship = Matrix::kronecker(Matrix::Matrix(related, sparse = TRUE), Matrix::Diagonal(count))
  )
}

measure_pedigrees <- function(cell) {
  d <- pedigrees(100)
  false_hits(d$x, as_trait(d$liability, cell$trait), kinship = d$kinship)
}

# Quantitative traits that a random effect for each group describes badly. Each has its `y` too.
with_trait <- function(d, shared = stats::rnorm(max(d$group)), own = 0.3) {
  c(d, list(y = shared[d$group] + stats::rnorm(length(d$group), sd = own)))
}

# Eight visits of each subject, of which those next to each other are the most alike.
drifting <- function(correlation) {
  c(t(matrix(stats::rnorm(200 * 8), 200) %*% chol(correlation^abs(outer(1:8, 1:8, "-")))))
}

drifting_data <- function(correlation) {
  group <- rep(1:200, each = 8)
  y <- stats::rnorm(200)[group] + drifting(correlation)
  list(x = replicate(markers, drifting(0.8)), group = group, y = y)
}

misfits <- list(
  skewed_lines = function() with_trait(designs$lines(), stats::rgamma(300, 4) / 2),
  few_lines = function() with_trait(families(rep(10, 60), TRUE)),
  uneven_lines = function() {
    d <- designs$lines()
    spread <- exp(0.1 * rowSums(scale(d$x[!duplicated(d$group), 1:10])))
    with_trait(d, stats::rnorm(300, sd = spread))
  },
  both_twins = function() {
    maf <- stats::runif(markers, 0.1, 0.5)
    x <- rbind(families(rep(2, 300), TRUE, maf)$x, families(rep(2, 300), FALSE, maf)$x)
    with_trait(list(x = x, group = rep(1:600, each = 2)), own = rep(c(0.6, 0.75), each = 600))
  },
  slight_drift = function() drifting_data(0.2),
  strong_drift = function() drifting_data(0.7)
)

measure_misfits <- function(cell) {
  d <- misfits[[cell$design]]()
  false <- function(...) false_hits(d$x, d$y, groups = d$group, ...)[["false"]]
  c(default = false(), not_robust = false(robust = FALSE))
}

# The peer knows the variances and the pair's coding, and pays for as many pairs.
measure_power <- function(cell) {
  d <- families(rep(4, 400), FALSE, c(0.4, 0.4, stats::runif(markers - 2, 0.1, 0.5)))
  product <- (d$x[, 1L] - 0.8) * (d$x[, 2L] - 0.8)
  y <- cell$effect * product + stats::rnorm(400)[d$group] + stats::rnorm(1600, sd = 0.3)
  whiten <- function(values) values - (1 - 0.3 / sqrt(0.3^2 + 4)) * stats::ave(values, d$group)
  whitened <- list(y = whiten(y), x = apply(cbind(d$x[, 1:2], product), 2L, whiten))
  peer <- stats::lm(y ~ x, whitened)
  z <- stats::coef(peer)[[4L]] / (0.3 * sqrt(summary(peer)$cov.unscaled[4L, 4L]))
  hits <- screen_pairs(d$x, y, groups = d$group, alpha = 0.05, threads = 1, progress = FALSE)
  c(
    ours = any(hits$i == 1L & hits$j == 2L),
    peer = 2 * stats::pnorm(-abs(z)) * choose(markers, 2) < 0.05
  )
}

cells <- function(...) expand.grid(..., stringsAsFactors = FALSE)
traits <- c("quantitative", "binary", "survival")
family_cells <- function(told, traits) cells(trait = traits, design = names(designs), told = told)
tables <- list(
  relatives_told = new_table(21, family_cells(TRUE, traits), 100, measure_families),
  # The warning depends on the genotypes alone, and this trait is the most easily fooled.
  relatives_untold = new_table(22, family_cells(FALSE, "quantitative"), 100, measure_families),
  relatives_pedigree = new_table(23, cells(trait = traits), 100, measure_pedigrees),
  relatives_power = new_table(24, cells(effect = c(0.1, 0.115, 0.13)), 200, measure_power),
  relatives_misfit = new_table(25, cells(design = names(misfits)), 100, measure_misfits)
)

if (!"--write" %in% commandArgs(TRUE)) {
  run_tables(tables)
  for (count in c(833, 8334)) {
    set.seed(1)
    d <- pedigrees(count)
    used <- usage(screen_pairs(d$x, d$liability, kinship = d$kinship, keep = 150, threads = 2))
    report("A sparse kinship of %d rows: %.1f s, %.0f MB more", nrow(d$x), used[1L], used[3L])
  }
}
for (name in names(tables)) {
  report("\n%s", name)
  print(summarise_table(name, tables[[name]]), row.names = FALSE)
}
