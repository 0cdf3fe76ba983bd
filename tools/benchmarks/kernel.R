# The counting kernel: against PLINK, with missing calls, with many rows,
# and in little memory. Each case runs beside its yardstick, and a figure is the median of three
# ratios of whole R calls. Arguments choose among the parts, which are named below.

source("tools/benchmarks/common.R")
source("tests/testthat/helper-plink.R")
describe_machine()

kernels <- boltssi_info()$kernels
n <- 5123
p <- 20000

cached_fileset <- function(n, p, missing = 0) {
  prefix <- sprintf("build/filesets/%d-%d-%g", n, p, missing)
  endings <- c(".bed", ".bim", ".fam")
  if (!all(file.exists(paste0(prefix, endings)))) {
    dir.create(dirname(prefix), showWarnings = FALSE, recursive = TRUE)
    made <- paste0(withr::with_seed(1, simulate_fileset(n, p, missing)), endings)
    file.copy(made, paste0(prefix, endings), overwrite = TRUE)
    unlink(made)
  }
  prefix
}

screen <- function(prefix, ..., kernel = kernels[1L], memory = NULL) {
  force(prefix)
  function() {
    withr::local_envvar(BOLTSSI_KERNEL = kernel)
    withr::local_options(boltssi.memory = memory)
    seconds(suppressMessages(screen_pairs(read_plink(prefix), ..., keep = 1000, threads = 2)))
  }
}
bolt <- function(prefix, ...) screen(prefix, method = "bolt", ...)

# PLINK takes the first `markers`, and its time is scaled up to all the pairs. Its start is not
# counted.
boost <- function(prefix, markers = 4000) {
  scale <- choose(ncol(read_plink(prefix)), 2) / choose(markers, 2)
  run <- function(count) {
    subset <- withr::local_tempfile(lines = paste0("snp", seq_len(count)))
    test <- c("--fast-epistasis", "boost", "--threads", 2)
    seconds(run_plink("--bfile", prefix, "--extract", subset, test))
  }
  function() (run(markers) - run(20)) * scale
}

against_plink <- function() {
  cat("\nBOLT against PLINK 1.9 --fast-epistasis boost\n")
  filesets <- list(Simulated = cached_fileset(n, p))
  if (has_public_data()) {
    mice <- public_data("mice.RData")
    black <- mice$mice.pheno$CoatColour == "black"
    filesets$Mice <- write_fileset(unname(mice$mice.X), black + 1)
  }
  for (name in names(filesets)) {
    cases <- lapply(kernels, function(kernel) bolt(filesets[[name]], kernel = kernel))
    names(cases) <- paste0(name, ", ", kernels)
    beside(boost(filesets[[name]]), cases, "%.1f times as fast", function(ours, peer) peer / ours)
  }
}

vector_kernels <- function() {
  if (length(kernels) > 1L) setdiff(kernels, "portable") else kernels
}

with_missing_calls <- function() {
  cat("\nBOLT with 1% of the calls missing, against none\n")
  for (kernel in vector_kernels()) {
    case <- setNames(list(bolt(cached_fileset(n, p, 0.01), kernel = kernel)), kernel)
    beside(bolt(cached_fileset(n, p), kernel = kernel), case)
  }
}

with_many_rows <- function() {
  cat("\nBOLT on 200,000 people and 6,000 markers, against 5,123 and 20,000\n")
  work <- 200000 * choose(6000, 2) / (n * choose(p, 2))
  for (kernel in vector_kernels()) {
    case <- setNames(list(bolt(cached_fileset(200000, 6000), kernel = kernel)), kernel)
    per_row <- function(tall, usual) tall / usual / work
    beside(bolt(cached_fileset(n, p), kernel = kernel), case, "%.2f times the cost a row", per_row)
  }
}

# Each run has a process of its own, so that no memory is left over from another.
in_little_memory <- function() {
  cat("\nBOLT on a fileset of 150 MB with 30 MB allowed, against no limit\n")
  prefix <- cached_fileset(20000, 30000)
  scan <- function(prefix, memory) {
    source("tools/benchmarks/common.R")
    options(boltssi.memory = memory)
    fileset <- read_plink(prefix)
    usage(suppressMessages(screen_pairs(fileset, method = "bolt", keep = 1000, threads = 2)))
  }
  apart <- function(memory) {
    function() {
      used <- callr::r(scan, list(prefix, memory))
      report("  %s: memory rose by %.0f MB", if (is.null(memory)) "free" else "limited", used[[3L]])
      used[["seconds"]]
    }
  }
  beside(apart(NULL), setNames(list(apart(30e6)), kernels[1L]))
}

parts <- list(
  plink = against_plink, missing = with_missing_calls, rows = with_many_rows,
  memory = in_little_memory
)
chosen <- commandArgs(trailingOnly = TRUE)
for (name in if (length(chosen) > 0L) match.arg(chosen, names(parts), TRUE) else names(parts)) {
  parts[[name]]()
}
