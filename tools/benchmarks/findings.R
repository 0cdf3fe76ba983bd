# What find_interactions() reports: on the yeast cross, where nothing interacts, and where pairs are
# planted. The simulations are resumable; see runs.R. Arguments choose among the parts named below.

source("tools/benchmarks/common.R")
source("tools/benchmarks/runs.R")
source("tools/benchmarks/calibration-cases.R")
source("tools/benchmarks/cohort.R")

yeast_prefix <- public_file("yeast", "cross")
cross <- if (has_public_data()) read_plink(yeast_prefix)

real_traits <- function() {
  traits <- read_phenotypes(public_file("yeast", "traits.tsv"), cross)
  later <- utils::read.delim(public_file("yeast", "later-pairs.tsv"))
  is_listed <- function(signal) {
    at <- function(end, side) {
      later[[paste0("chr_", side)]] == signal[[paste0("chr_", end)]] &
        abs(later[[paste0("pos_", side)]] - signal[[paste0("pos_", end)]]) <= 1e5
    }
    any(later$trait == signal$trait & (at("i", 1) & at("j", 2) | at("i", 2) & at("j", 1)))
  }
  for (level in list(list(alpha = 0.05), list(fdr = 0.1))) {
    found <- tidy(do.call(find_interactions, c(list(cross, traits, threads = 2), level)))
    shared <- found[found$trait %in% later$trait, ]
    listed <- vapply(split(shared, seq_len(nrow(shared))), is_listed, NA)
    report(
      "Yeast, %s = %g: %d signals; the later study lists %d of %d; %d hold on any scale at 0.001",
      names(level), level[[1]], nrow(found), sum(listed), length(listed),
      sum(found$p_any_scale < 0.001, na.rm = TRUE)
    )
  }
}

# Every fourth marker of the cross is typed. Any of them may be causal.
yeast <- if (has_public_data()) {
  all <- as.matrix(cross)
  typed <- seq_len(ncol(all)) %% 4 == 1
  list(x = all[, typed], all = all, typed = which(typed), chr = cross$markers$chromosome)
}

additive <- function(all, loci, share) {
  genetic <- standard(all[, sample(ncol(all), loci), drop = FALSE] %*% stats::rexp(loci))
  sqrt(share) * genetic + sqrt(1 - share) * rnorm(nrow(all))
}

additive_cases <- list(
  "Yeast, three loci" = function() case(yeast$x, additive(yeast$all, 3, 0.5)),
  "Yeast, thirty loci" = function() case(yeast$x, additive(yeast$all, 30, 0.7)),
  "Mice, ten loci and a polygenic part" = function() {
    case(mice$x, additive(mice$all, 10, 0.3) + 0.5 * polygenic())
  }
)

find <- function(drawn, ...) {
  drawn$arguments$rounds <- NULL
  do.call(find_interactions, c(drawn$arguments, ..., threads = 1))
}

percent <- function(name, one_run) {
  100 * colMeans(do.call(rbind, seeded_runs("findings", name, one_run, runs)))
}

nulls <- function() {
  report("Runs with a signal, of %d", runs)
  cases <- picked(c(null_cases, additive_cases))
  shares <- vapply(names(cases), function(name) {
    share <- percent(name, function() nrow(find(cases[[name]]())) > 0)
    report("%-44s %3.0f%%", name, share)
    share
  }, 0)
  report("%-44s %5.1f%%", "Mean", mean(shares))
}

# Every eighth marker is typed, and six of the others explain half of the trait.
two_ancestries <- function() {
  people <- exercise_people()
  typed <- seq_len(ncol(people$x)) %% 8 == 1
  fileset <- read_plink(write_fileset(people$x[, typed], position = people$position[typed]))
  untyped <- fill_calls(people$x[, !typed & abs(colMeans(people$x, na.rm = TRUE) - 1) < 0.8])
  shares <- percent("Two ancestries", function() {
    found <- find(case(fileset, additive(untyped, 6, 0.5)))
    c(any(!found$linked), nrow(found) > 0)
  })
  report("Two ancestries: a signal in %.0f%%, and %.0f%% with the linked", shares[1], shares[2])
}

# Pairs on different chromosomes that each explain this share, beside ten additive loci.
planted_in_yeast <- function(count, share) {
  loci <- replicate(count, {
    chromosomes <- sample(unique(yeast$chr), 2)
    vapply(chromosomes, function(chr) sample(which(yeast$chr == chr), 1), 1L)
  })
  products <- apply(loci, 2, function(pair) centred_product(yeast$all, pair[1], pair[2]))
  y <- sqrt(share) * rowSums(products) + sqrt(1 - count * share) * additive(yeast$all, 10, 0.4)
  linked <- function(locus) which(cor(yeast$x, yeast$all[, locus])^2 >= 0.25)
  c(case(yeast$x, y, truth = apply(loci, 2, lapply, linked)), list(loci = loci))
}

planted_pairs <- function() {
  counts <- percent("Yeast, five pairs", function() {
    drawn <- planted_in_yeast(5, 0.02)
    is_true <- true_rows(found <- find(drawn, fdr = 0.1), drawn$truth)
    true <- sum(vapply(is_true, any, NA))
    c(signals = nrow(found), found = true, share = (nrow(found) - true) / max(nrow(found), 1))
  })
  report(
    "Yeast, five pairs of 2%% each, fdr = 0.1: %.0f%% found; false in a run %.1f%%, pooled %.1f%%",
    counts[["found"]] / 5, counts[["share"]], 100 * (1 - counts[["found"]] / counts[["signals"]])
  )
  shares <- percent("Yeast, one pair", function() {
    drawn <- planted_in_yeast(1, 0.04)
    found <- find(drawn)
    own <- found[true_rows(found, drawn$truth)[[1]], ]
    loci <- sort(drawn$loci)
    holds <- function(from, to, locus) {
      isTRUE(yeast$typed[from[1]] <= locus & locus <= yeast$typed[to[1]])
    }
    c(
      found = nrow(own) > 0, once = nrow(own) == 1, alone = nrow(own) == 1 && nrow(found) == 1,
      held = mean(c(holds(own$from_i, own$to_i, loci[1]), holds(own$from_j, own$to_j, loci[2])))
    )
  })
  of_found <- 100 * shares / shares[["found"]]
  report("Yeast, one pair of 4%%: found in %.0f%%", shares[["found"]])
  report(
    "  Of those, once in %.0f%%, with no other row in %.0f%%; intervals hold %.0f%% of the loci",
    of_found[["once"]], of_found[["alone"]], of_found[["held"]]
  )
}

examples <- function() {
  shares <- percent("The paper's linear examples", function() {
    drawn <- paper_example(FALSE)
    is_true <- true_rows(find(drawn), drawn$truth)
    c(all(vapply(is_true, any, NA)), !all(Reduce(`|`, is_true)))
  })
  report("The paper's linear examples: all ten in %.0f%%, others in %.0f%%", shares[1], shares[2])
}

scale_check <- function() {
  counts <- percent("Yeast, exponentiated", function() {
    found <- find(case(yeast$x, exp(0.7 * additive(yeast$all, 10, 0.8))))
    c(nrow(found), sum(found$p_any_scale > 0.001, na.rm = TRUE), sum(is.na(found$p_any_scale)))
  })
  report(
    "Yeast, exponentiated: %.1f signals a run; p_any_scale above 0.001 for %.0f%%, NA for %.0f%%",
    counts[1] / 100, 100 * counts[2] / counts[1], 100 * counts[3] / counts[1]
  )
}

parts <- list(
  yeast = real_traits, planted = planted_pairs, scale = scale_check,
  examples = examples, ancestry = two_ancestries, nulls = nulls
)
chosen <- commandArgs(TRUE)
if (length(chosen) == 0L) {
  chosen <- if (has_public_data()) names(parts) else c("examples", "ancestry", "nulls")
}
for (part in parts[match.arg(chosen, names(parts), several.ok = TRUE)]) part()
