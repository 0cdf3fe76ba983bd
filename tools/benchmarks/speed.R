# The whole default call beside its peers, and then SSI. BOLTSSI_EARLIER may name a library that
# holds an earlier release, to compare with. Arguments choose among the parts named below.

source("tools/benchmarks/common.R")
source("tools/benchmarks/cohort.R")
source("tests/testthat/helper-plink.R")
describe_machine()
set.seed(1)

as_fast <- function(peer, cases) beside(peer, cases, "%.1f times as fast", function(a, b) b / a)

timed <- function(call, prefix, y, ...) {
  quietly <- function(code) suppressMessages(suppressWarnings(code))
  function() seconds(quietly(call(read_plink(prefix), y, ..., threads = 2)))
}
default <- function(...) timed(screen_pairs, ...)
findings <- function(...) timed(find_interactions, ...)
bolt <- function(d) timed(screen_pairs, d$prefix, d$cases, method = "bolt", keep = 1000)

# The peak memory of a new R process that makes this call, in MB.
peak_memory <- function(call, prefix, ...) {
  callr::r(args = list(call, prefix, list(...)), function(call, prefix, arguments) {
    source("tools/benchmarks/common.R")
    usage(do.call(call, c(list(read_plink(prefix)), arguments, threads = 2)))[["peak"]]
  })
}

large_cohort <- function() {
  d <- mosaic_cohort(50000, 12000)
  few <- mosaic_cohort(5000, 12000)
  cat("\nfind_interactions() on 50,000 x 12,000 with ten covariates, against BOLT's scan\n")
  for (trait in c("trait", "cases")) {
    on <- function(d) findings(d$prefix, d[[trait]], covariates = d$covariates)
    beside(bolt(d), stats::setNames(list(on(d)), trait))
    beside(on(few), list("  against 5,000 rows" = on(d)))
    ours <- peak_memory("find_interactions", d$prefix, d[[trait]], covariates = d$covariates)
    theirs <- peak_memory("screen_pairs", d$prefix, d$cases, method = "bolt", keep = 1000)
    report("  peak memory %.0f MB against %.0f MB: %.2f times", ours, theirs, ours / theirs)
  }
}

one_exposure <- function() {
  d <- mosaic_cohort(20000, 12000)
  ids <- paste0("id", seq_along(d$trait))
  table <- tempfile()
  values <- data.frame(FID = ids, IID = ids, y = d$trait, d$covariates)
  utils::write.table(values, table, quote = FALSE, row.names = FALSE)
  glm <- c(
    "--bfile", d$prefix, "--pheno", table, "--pheno-name", "y", "--covar", table, "--covar-name",
    colnames(d$covariates), "--glm", "interaction", "--threads", 2, "--out", tempfile()
  )
  plink <- function() seconds(stopifnot(system2("plink2", shQuote(glm), stdout = FALSE) == 0L))
  measured <- as.data.frame(d$covariates)
  ours <- findings(
    d$prefix, d$trait,
    covariates = measured, extra = measured["c1"], between = list("c1")
  )
  cat("\nMarkers against one exposure, 20,000 x 12,000, against plink2 --glm interaction\n")
  beside(plink, list("find_interactions()" = ours))
}

real_yeast <- function() {
  prefix <- public_file("yeast", "cross")
  traits <- read_phenotypes(public_file("yeast", "traits.tsv"), read_plink(prefix))
  status <- tempfile()
  above <- traits$YNB > stats::median(traits$YNB, na.rm = TRUE)
  writeLines(paste(traits$FID, traits$IID, ifelse(is.na(above), -9, above + 1)), status)
  boost <- c("--bfile", prefix, "--pheno", status, "--fast-epistasis", "boost", "--threads", 2)
  cat("\nfind_interactions() on the yeast cross, against PLINK's boost on one trait\n")
  each <- function() findings(prefix, traits)() / 23
  as_fast(function() seconds(run_plink(boost)), list("One of 23 traits" = each))
}

middling_cohort <- function() {
  d <- mosaic_cohort(5123, 20000)
  cat("\nscreen_pairs() on 5,123 x 20,000 with ten covariates, against BOLT's scan\n")
  on <- function(y) default(d$prefix, y, covariates = d$covariates, keep = 1000)
  beside(bolt(d), list(trait = on(d$trait), cases = on(d$cases)))
}

real_mice <- function() {
  mice <- public_data("mice.RData")
  black <- mice$mice.pheno$CoatColour == "black"
  prefix <- write_fileset(unname(mice$mice.X), black + 1)
  cat("\nThe default on the mice, against PLINK 1.9 --fast-epistasis boost on the same markers\n")
  boost <- c("--bfile", prefix, "--fast-epistasis", "boost", "--threads", 2)
  plink <- function() seconds(run_plink(boost))
  as_fast(plink, list(
    "Body weight" = default(prefix, mice$mice.pheno$Obesity.EndNormalBW),
    "Black coat" = default(prefix, black),
    "Black coat, alpha = 0.05" = default(prefix, black, alpha = 0.05)
  ))
}

earlier_release <- function() {
  d <- polygenic_study(20000)
  screen <- function(prefix, y) {
    system.time(boltssi::screen_pairs(boltssi::read_plink(prefix), y, threads = 2))[["elapsed"]]
  }
  using <- function(library) {
    function() callr::r(screen, list(d$prefix, d$y), c(library, .libPaths()))
  }
  cat("\nThe default on a polygenic trait, against the earlier release\n")
  as_fast(using(Sys.getenv("BOLTSSI_EARLIER")), list("20,000 rows, 1,000 markers" = using(NULL)))
}

more_rows <- function() {
  few <- polygenic_study(4000)
  many <- polygenic_study(40000)
  cat("\nThe default on a polygenic trait with 1,000 markers: 40,000 rows against 4,000\n")
  # Left to itself, `keep` is the number of rows, so ten times as many pairs are tested too.
  selections <- list(
    "alpha = 0.05" = list(alpha = 0.05), "keep = 1000" = list(keep = 1000), "keep = n" = list()
  )
  for (name in names(selections)) {
    of <- function(d) do.call(default, c(list(d$prefix, d$y), selections[[name]]))
    beside(of(few), stats::setNames(list(of(many)), name))
  }
  beside(findings(few$prefix, few$y), list("find_interactions()" = findings(many$prefix, many$y)))
}

paper_ssi <- function() {
  cat("\nSSI against crossprod(x), and against two glm.fit() calls a pair\n")
  ssi <- function(d) function() seconds(screen_pairs(d$x, d$y, "ssi", threads = 2))
  d <- simulate_example(1, 500, 5000)
  beside(function() seconds(crossprod(d$x)), list("Gaussian, n = 500, p = 5,000" = ssi(d)))
  d <- simulate_example(5, 500, 2000)
  glm_loop <- function(j) {
    design <- cbind(1, d$x[, 21L], d$x[, j])
    glm.fit(design, d$y, family = binomial())
    glm.fit(cbind(design, design[, 2L] * design[, 3L]), d$y, family = binomial())
  }
  as_fast(
    function() seconds(lapply(101:400, glm_loop)) / 300 * choose(2000, 2),
    list("Binomial, n = 500, p = 2,000" = ssi(d))
  )
}

parts <- list(
  cohort = large_cohort, exposure = one_exposure, mice = real_mice, yeast = real_yeast,
  middling = middling_cohort, earlier = earlier_release, rows = more_rows, ssi = paper_ssi
)
chosen <- commandArgs(TRUE)
if (length(chosen) == 0L) {
  lacking <- c(
    if (!has_public_data()) c("mice", "yeast"),
    if (!nzchar(Sys.getenv("BOLTSSI_EARLIER"))) "earlier"
  )
  chosen <- setdiff(names(parts), lacking)
}
for (part in parts[match.arg(chosen, names(parts), several.ok = TRUE)]) part()
