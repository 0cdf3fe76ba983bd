# The data sets of the calibration benchmark. Each case draws the `arguments` of one call, and
# says which method is the paper's for such data. A case with true pairs also gives the `truth`:
# for each pair, the columns that count as either side.

source("tests/testthat/helper-plink.R")

case <- function(x, y, ..., paper = "ssi", truth = NULL) {
  list(arguments = list(x, y, ...), paper = paper, truth = truth)
}

standard <- function(x) c(scale(x))
numbers <- function(draw = stats::rnorm, n = 400, p = 500) matrix(draw(n * p), n)
markers <- function(n = 1000, p = 500) {
  vapply(stats::runif(p, 0.05, 0.5), stats::rbinom, integer(n), n = n, size = 2)
}
centred_product <- function(x, i, j) standard(standard(x[, i]) * standard(x[, j]))

# Every fourth autosomal marker of the mice is typed. Any of them may be causal.
mice <- if (has_public_data()) {
  stored <- public_data("mice.RData")
  autosomal <- stored$mice.map$chr != "X"
  all <- stored$mice.X[, autosomal]
  typed <- seq_len(ncol(all)) %% 4 == 1
  chr <- stored$mice.map$chr[autosomal][typed]
  list(x = all[, typed], untyped = all[, !typed], all = all, chr = chr)
}

polygenic <- function() standard(mice$all[, sample(ncol(mice$all), 500)] %*% rnorm(500))
mouse_noise <- function() rnorm(nrow(mice$x))
mouse_case <- function(y, ...) case(mice$x, y, ..., paper = "bolt")
affected <- function(share) {
  liability <- polygenic() + mouse_noise()
  mouse_case(liability > quantile(liability, 1 - share))
}
curved <- function(curve) {
  x <- simulate_example(1, 400, 500, rho = 0.7)$x
  case(x, curve(x[, 10]) + rnorm(400))
}

# Markers against one exposure, which is a covariate too.
exposure_scan <- function(x, y, measured) {
  case(x, y, covariates = measured, extra = measured["exposure"], between = list("exposure"))
}

# An experiment with two to four factors and at most 72 rows, a few of which may be lost.
small_layout <- function() {
  repeat {
    levels <- sample(2:4, sample(2:4, 1), TRUE)
    replicates <- sample(if (length(levels) == 2) 2:4 else 1:3, 1)
    if (prod(levels, replicates) %in% 12:72) break
  }
  cells <- expand.grid(lapply(levels, gl, 1))
  rows <- rep(seq_len(nrow(cells)), replicates)
  cells[sample(rows, length(rows) - sample(c(0, 0, 1, 2), 1)), ]
}
level_effects <- function(x, sd) {
  rowSums(vapply(x, function(f) rnorm(4, 0, sd)[f], numeric(nrow(x))))
}

null_cases <- list(
  "Mice, polygenic" = function() mouse_case(polygenic() + mouse_noise()),
  "Mice, an untyped QTL of 20%" = function() {
    qtl <- standard(mice$untyped[, sample(ncol(mice$untyped), 1)])
    mouse_case(sqrt(0.4) * qtl + sqrt(0.6) * polygenic() + mouse_noise())
  },
  "Mice, skewed noise" = function() mouse_case(polygenic() + standard(exp(mouse_noise()))),
  "Mice, 40% cases" = function() affected(0.4),
  "Mice, 8% cases" = function() affected(0.08),
  "Normal noise" = function() case(numbers(), rnorm(400)),
  "Normal noise, n = 60" = function() case(numbers(n = 60), rnorm(60)),
  "Log-normal x and y" = function() case(numbers(rlnorm), rlnorm(400)),
  "Noise from t with 3 df" = function() case(numbers(), rt(400, 3)),
  "The spread depends on x1" = function() {
    x <- numbers()
    case(x, exp(0.7 * x[, 1]) * rnorm(400))
  },
  "A square, correlated x" = function() curved(function(x) x^2),
  "An exponential, correlated x" = function() curved(exp),
  "A variance QTL" = function() {
    x <- markers()
    case(x, (1 + x[, 1]) * rnorm(1000), paper = "bolt")
  },
  "Overdispersed counts" = function() {
    case(numbers(p = 300), rnbinom(400, mu = 5, size = 2), family = "poisson")
  },
  "A marker's effect depends on a covariate" = function() {
    ancestry <- runif(1000)
    draw <- function(ends) rbinom(1000, 2, ends[1] + (ends[2] - ends[1]) * ancestry)
    x <- replicate(500, draw(runif(2, 0.05, 0.95)))
    y <- ancestry + 0.6 * standard(x[, 1]) * standard(ancestry) + rnorm(1000)
    case(x, y, covariates = ancestry, paper = "bolt")
  },
  "X markers, a trait that differs by sex" = function() {
    male <- runif(1000) < 0.5
    x <- markers(p = 200)
    x[male, ] <- 2 * (x[male, ] + runif(sum(male) * 200, -1, 1) > 1)
    prefix <- write_fileset(x, chromosome = "X")
    ids <- paste0("id", 1:1000)
    writeLines(paste(ids, ids, 0, 0, 2 - male, -9), paste0(prefix, ".fam"))
    case(read_plink(prefix), 2 * male + rnorm(1000), paper = "bolt")
  },
  "Survival times, main effects, censoring" = function() {
    x <- numbers(p = 100)
    time <- rexp(400, exp(x[, 1:4] %*% c(0.8, -0.6, 0.4, 0.3)))
    end <- rexp(400, 0.5)
    case(x, survival::Surv(ceiling(50 * pmin(time, end)), time <= end))
  },
  "Sampling weights" = function() {
    x <- numbers(p = 100)
    case(x, x[, 1] - x[, 2] + rnorm(400), weights = 100 * rlnorm(400))
  },
  "Sampling weights, a binary trait" = function() {
    x <- markers(p = 100)
    y <- runif(1000) < plogis(0.6 * (x[, 1] - x[, 2]) - 1)
    case(x, y, weights = ifelse(y, 20, 100) * rlnorm(1000, sdlog = 0.7))
  },
  "Survey weights that are whole numbers" = function() {
    n <- sample(c(60, 300, 1500), 1)
    levels <- sample(2:4, sample(2:8, 1), TRUE)
    x <- as.data.frame(lapply(levels, function(k) sample(gl(k, 1), n, TRUE)))
    y <- runif(n) < plogis(level_effects(x, 0.3) - 0.5)
    case(unname(x), y, weights = ceiling(50 * rlnorm(n, sdlog = 0.7)))
  },
  "An exposure that only tracks age" = function() {
    x <- markers()
    age <- rnorm(1000)
    exposure <- runif(1, 0.5, 1.5) * age + rnorm(1000)
    exposure <- if (runif(1) < 0.5) exposure else as.double(exposure > 0)
    y <- 0.3 * (age + exposure) + runif(1, 0.1, 0.5) * standard(x[, 1]) * age + rnorm(1000)
    exposure_scan(x, y, data.frame(age, exposure))
  },
  "A rare exposure and a skewed trait" = function() {
    measured <- data.frame(age = rnorm(1000), exposure = seq_len(1000) <= sample(8:60, 1))
    y <- 0.3 * measured$age + exp(0.4 * measured$exposure + rnorm(1000))
    exposure_scan(markers(), y, measured)
  },
  "Small layouts with heavy tails" = function() {
    x <- small_layout()
    case(x, level_effects(x, 2) + rt(nrow(x), sample(2:4, 1)))
  }
)

# Harder than the targets ask.
further_null_cases <- list(
  "Mice, an untyped QTL of 50%" = function() {
    qtl <- standard(mice$untyped[, sample(ncol(mice$untyped), 1)])
    mouse_case(qtl + mouse_noise())
  },
  "Genotypes, log-normal y" = function() case(markers(), rlnorm(1000), paper = "bolt"),
  "Genotypes, three classes" = function() {
    x <- markers(p = 200)
    odds <- exp(cbind(0, x[, 1] - x[, 2], 0.5 * (x[, 1] + x[, 3])))
    case(x, factor(apply(odds, 1, sample.int, n = 3, size = 1, replace = FALSE)), paper = "bolt")
  },
  "Small layouts with skewed noise" = function() {
    x <- small_layout()
    case(x, level_effects(x, 2) + rlnorm(nrow(x)))
  },
  "Small layouts with one noisy level" = function() {
    x <- small_layout()
    case(x, level_effects(x, 2) + rnorm(nrow(x), sd = ifelse(x[[1]] == 1, 3, 1)))
  },
  "Small layouts of overdispersed counts" = function() {
    x <- small_layout()
    case(x, rnbinom(nrow(x), mu = exp(3 + level_effects(x, 0.3)), size = 10), family = "poisson")
  },
  "A sparse table of counts" = function() {
    x <- expand.grid(gl(8, 1), gl(8, 1), gl(3, 1))
    case(x, rpois(nrow(x), runif(1, 0.2, 1.5)), family = "poisson")
  },
  "Log-normal x and y, n = 20" = function() {
    case(numbers(rlnorm, 20, sample(c(5, 100), 1)), rlnorm(20))
  },
  "Ten main effects, three rounds" = function() {
    x <- numbers()
    case(x, rowSums(x[, 1:10]) + 2 * rnorm(400), rounds = 3)
  },
  "Noise from t with 3 df, three rounds" = function() case(numbers(), rt(400, 3), rounds = 3)
)

planted <- function(x, effect) {
  case(x, effect * centred_product(x, 1, 2) + rnorm(nrow(x)), truth = list(list(1, 2)))
}

paper_example <- function(noise_factor) {
  example <- simulate_example(sample(4, 1), 400, 2000, rho = sample(c(0, 0.5), 1))
  x <- if (noise_factor) data.frame(example$x, site = gl(3, 1, 400)) else example$x
  case(x, example$y, rounds = 3, truth = apply(example$pairs, 1, as.list))
}

power_cases <- list(
  "Mice, a pair explaining 2%" = function() {
    repeat {
      pair <- sample(ncol(mice$x), 2)
      if (mice$chr[pair[1]] != mice$chr[pair[2]]) break
    }
    y <- sqrt(0.5) * polygenic() + sqrt(0.02) * centred_product(mice$x, pair[1], pair[2]) +
      sqrt(0.48) * mouse_noise()
    neighbours <- lapply(pair, function(k) which(cor(mice$x, mice$x[, k])^2 >= 0.5))
    mouse_case(y, truth = list(neighbours))
  },
  "Normal data, one pair" = function() planted(numbers(), 0.31),
  "Genotypes, one pair" = function() planted(markers(), 0.19),
  "The paper's linear examples" = function() paper_example(FALSE),
  "The same with a noise factor" = function() paper_example(TRUE)
)
