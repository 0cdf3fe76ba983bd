# Imputed genotypes and crosses: the figures of docs/dosages.md. Arguments choose among the parts.

source("tools/benchmarks/common.R")

# Each haplotype has a chance of the allele, from a beta distribution, and carries it with that
# chance. So the dosages are calibrated, and their squared correlation with the truth is `r2`.
# Returns the true `calls`, and the probabilities of `none` and `one` copy out of 255.
impute <- function(n, frequency, r2 = 0.7) {
  size <- 1 / r2 - 1
  chance <- matrix(rbeta(2 * n, size * frequency, size * (1 - frequency)), n)
  none <- round(255 * (1 - chance[, 1]) * (1 - chance[, 2]))
  two <- pmin(round(255 * chance[, 1] * chance[, 2]), 255 - none)
  list(calls = rowSums(runif(2 * n) < chance), none = none, one = 255 - none - two)
}

# Writes `marker(k)` for each of `p` markers, in layout 2 with 8 bits and no compression.
write_bgen <- function(n, p, marker) {
  path <- tempfile(fileext = ".bgen")
  file <- file(path, "wb")
  on.exit(close(file))
  bytes <- function(x, size) writeBin(as.integer(x), raw(), size, endian = "little")
  text <- function(x, size) c(bytes(nchar(x), size), charToRaw(x))
  writeBin(c(bytes(c(20, 20, p, n), 4), charToRaw("bgen"), bytes(8, 4)), file)
  lead <- c(bytes(c(3 * n + 10, n), 4), bytes(2, 2), as.raw(c(rep(2, n + 2), 0, 8)))
  for (k in seq_len(p)) {
    site <- c(text("", 2), text(paste0("rs", k), 2), text("1", 2), bytes(1000 * k, 4), bytes(2, 2))
    own <- marker(k)
    writeBin(c(site, text("G", 4), text("A", 4), lead, as.raw(rbind(own$none, own$one))), file)
  }
  writeLines(c("ID_1 ID_2 missing", "0 0 0", paste(1:n, 1:n, 0)), sub("bgen$", "sample", path))
  path
}

# For large files, each marker is a window on a long run of samples of one allele frequency.
large_bgen <- function(n, p) {
  runs <- lapply(seq(0.05, 0.5, length.out = 40), impute, n = 20 * n)
  write_bgen(n, p, function(k) {
    lapply(runs[[k %% 40 + 1]][-1], `[`, sample.int(19 * n, 1) + seq_len(n))
  })
}

plink2 <- function(bgen, ..., out = tempfile()) {
  input <- c("--bgen", bgen, "ref-first", "--sample", sub("bgen$", "sample", bgen))
  arguments <- c(input, ..., "--threads", 2, "--memory", 2000, "--out", out)
  stopifnot(system2("plink2", shQuote(arguments), stdout = FALSE) == 0L)
  out
}

beside_plink2 <- source("tools/benchmarks/beside-plink2.R")$value

reading <- function() {
  plain <- large_bgen(5000, 20000)
  formats <- c(zlib = "bgen-1.2", zstd = "bgen-1.3")
  for (label in names(formats)) {
    bgen <- paste0(plink2(plain, "--export", formats[[label]], "bits=8"), ".bgen")
    beside_plink2(label, bgen, function(out) plink2(bgen, "--make-pgen", out = out))
  }
}

# The same file as dosages and as the nearest calls.
both_readings <- function(bgen) {
  list(dosages = read_genotypes(bgen), calls = read_genotypes(bgen, dosages = FALSE))
}

speed <- function(sizes = list(c(2000, 3000), c(5000, 1000))) {
  for (size in sizes) {
    files <- both_readings(large_bgen(size[1], size[2]))
    signal <- c(scale(files$dosages[, 1:20]) %*% rep(0.12, 20))
    traits <- list(normal = signal + rnorm(size[1]), binary = signal + rlogis(size[1]) > 0)
    for (trait in names(traits)) {
      time <- function(x) seconds(screen_pairs(x, traits[[trait]], threads = 2))
      times <- apply(replicate(3L, vapply(files, time, 0)), 1L, stats::median)
      report(
        "n = %d, p = %d, %s: dosages %.2f s, calls %.2f s, ratio %.2f",
        size[1], size[2], trait, times[1], times[2], times[1] / times[2]
      )
    }
  }
}

# The `files` of independent markers, and their true genotypes, standardised.
simulate_study <- function(n, p, r2 = 0.7) {
  markers <- lapply(runif(p, 0.1, 0.5), impute, n = n, r2 = r2)
  list(
    files = both_readings(write_bgen(n, p, function(k) markers[[k]])),
    truth = scale(vapply(markers, `[[`, numeric(n), "calls"))
  )
}

# A hit has a Bonferroni p-value of 0.05 or less. Every trait has ten main effects.
power <- function(n = 2000, p = 150, runs = 200) {
  hits <- lapply(seq_len(runs / 20), function(study) {
    study <- simulate_study(n, p)
    replicate(20L, {
      loci <- sample(p, 10L)
      additive <- c(study$truth[, loci] %*% rep(0.15, 10L)) + rnorm(n)
      planted <- additive + 0.17 * study$truth[, loci[1]] * study$truth[, loci[2]]
      vapply(study$files, function(x) {
        found <- screen_pairs(x, planted, alpha = 0.05, threads = 1)
        null <- screen_pairs(x, additive, alpha = 0.05, threads = 1)
        c(true = any(found$i %in% loci[1:2] & found$j %in% loci[1:2]), false = nrow(null) > 0L)
      }, logical(2L))
    })
  })
  cat("Per cent of", runs, "runs that find the planted pair, and of null runs with a hit:\n")
  print(100 * Reduce(`+`, lapply(hits, rowSums, dims = 2L)) / runs)
}

# What the scan's shortlist loses, against one of all the pairs, where 30 pairs are planted.
shortlist <- function(n = 10000, p = 200) {
  for (r2 in c(0.7, 0.3)) {
    study <- simulate_study(n, p, r2)
    # Effects that grow as the imputation worsens keep the pairs near the threshold.
    y <- c((study$truth[, 1:30] * study$truth[, 31:60]) %*% rep(0.04 / r2^1.5, 30)) + rnorm(n)
    key <- function(screen) paste(screen$i, screen$j)
    for (kind in names(study$files)) {
      screen <- function(...) screen_pairs(study$files[[kind]], y, threads = 2, ...)
      exact <- screen(keep = 1000, shortlist = Inf)
      kept <- function(keep) sum(key(exact)[seq_len(keep)] %in% key(screen(keep = keep)))
      significant <- key(exact)[exact$p_adjusted <= 0.05]
      report(
        "r2 = %.1f, %-7s significant: %d of %d; best 100: %d; best 1,000: %d", r2, kind,
        sum(significant %in% key(screen(alpha = 0.05))), length(significant), kept(100), kept(1000)
      )
    }
  }
}

# The pair of autosomes with the greatest LOD for interaction, by Haley-Knott regression.
crosses <- function() {
  loadNamespace("qtl")
  for (name in c("hyper", "listeria", "multitrait", "fake.bc", "fake.f2")) {
    cross <- get(utils::data(list = name, package = "qtl", envir = environment()))
    autosomes <- names(cross$geno)[!vapply(cross$geno, inherits, NA, "X")]
    cross <- subset(cross, chr = autosomes, ind = !is.na(cross$pheno[[1]]))
    cross <- qtl::calc.genoprob(cross)
    lods <- qtl::scantwo(cross, method = "hk", incl.markers = TRUE, verbose = FALSE)
    lod <- (t(lods$lod) - lods$lod) * upper.tri(lods$lod) * outer(lods$map$chr, lods$map$chr, "!=")
    peak <- lods$map[c(arrayInd(which.max(lod), dim(lod))), ]
    ours <- screen_pairs(
      cross, cross$pheno[[1]],
      coding = "categories", background = FALSE, robust = FALSE, rank_by = "statistic",
      min_distance = 1e3, keep = 1, threads = 2
    )
    report(
      "%-10s scantwo: %s@%.1f, %s@%.1f, LOD %.3f; ours: %s@%.1f, %s@%.1f, LOD %.3f", name,
      peak$chr[1], peak$pos[1], peak$chr[2], peak$pos[2], max(lod),
      ours$chr_i, ours$pos_i, ours$chr_j, ours$pos_j, ours$statistic / (2 * log(10))
    )
  }
}

parts <- c("reading", "speed", "power", "shortlist", "crosses")
chosen <- commandArgs(trailingOnly = TRUE)
describe_machine()
for (part in if (length(chosen) > 0L) intersect(chosen, parts) else parts) {
  set.seed(1)
  match.fun(part)()
}
