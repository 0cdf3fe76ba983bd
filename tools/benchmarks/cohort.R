# Cohorts with real linkage, from the people of snpStats's for.exercise data.

# 1,000 people of two ancestries, and 28,501 markers of chromosome 10. 1% of the calls are missing.
exercise_people <- function() {
  loaded <- new.env()
  utils::data("for.exercise", package = "snpStats", envir = loaded)
  loadNamespace("snpStats")
  list(x = methods::as(loaded$snps.10, "numeric"), position = loaded$snp.support$position)
}

fill_calls <- function(x) {
  gaps <- which(is.na(x))
  replace(x, gaps, round(colMeans(x, na.rm = TRUE))[col(x)[gaps]])
}

# A fileset of `n` people and `p` markers. Each stretch of 200 markers is copied from one of those
# people, and half of its markers are typed. The `trait` has ten `covariates`, 400 untyped loci that
# explain 40% of it, and the product of one `pair`, whose statistic is about 250. In `cases`, its
# highest 15% are TRUE.
mosaic_cohort <- function(n, p) {
  withr::local_seed(n + p)
  people <- exercise_people()
  common <- which(abs(colMeans(people$x, na.rm = TRUE) - 1) < 0.96)
  source <- rep_len(common, 2 * p)
  causal <- 2 * sample(p, 400)
  pair <- round(p * c(0.25, 0.75))
  prefix <- tempfile()
  bed <- file(paste0(prefix, ".bed"), "wb")
  on.exit(close(bed))
  writeBin(as.raw(c(0x6c, 0x1b, 0x01)), bed)
  genetic <- numeric(n)
  product <- 1
  for (stretch in split(seq_along(source), ceiling(seq_along(source) / 200))) {
    donors <- sample(nrow(people$x), 4 * ceiling(n / 4), TRUE)
    calls <- people$x[, source[stretch]]
    codes <- array(match(calls, c(2, NA, 1, 0)) - 1L, dim(calls))[donors, stretch %% 2 == 1]
    writeBin(as.raw(c(1, 4, 16, 64) %*% matrix(codes, 4L)), bed)
    standard <- function(columns) {
      scale(fill_calls(calls))[donors[seq_len(n)], stretch %in% columns, drop = FALSE]
    }
    genetic <- genetic + c(standard(causal) %*% stats::rnorm(sum(stretch %in% causal)))
    if (any(stretch %in% (2 * pair - 1))) product <- product * c(standard(2 * pair - 1))
  }
  markers <- seq_len(p)
  bim <- paste(ceiling(22 * markers / p), paste0("snp", markers), 0, markers * 10000L, "A", "G")
  writeLines(bim, paste0(prefix, ".bim"))
  covariates <- matrix(stats::rnorm(10 * n), n, dimnames = list(NULL, paste0("c", 1:10)))
  trait <- sqrt(0.4) * c(scale(genetic)) + 0.1 * rowSums(covariates) +
    sqrt(0.5) * (stats::rnorm(n) + sqrt(250 / n) * product)
  ids <- paste0("id", seq_len(n))
  writeLines(paste(ids, ids, 0, 0, 0, -9), paste0(prefix, ".fam"))
  cases <- trait > stats::quantile(trait, 0.85)
  list(prefix = prefix, trait = trait, cases = cases, covariates = covariates, pair = pair)
}
