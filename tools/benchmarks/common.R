library(boltssi)

seconds <- function(code) {
  system.time(code)[["elapsed"]]
}

# The seconds that `code` takes, the peak memory of the process, and the part of
# that peak that `code` added (MB, from Linux's high-water mark).
usage <- function(code) {
  megabytes <- function(field) {
    line <- grep(field, readLines("/proc/self/status"), value = TRUE)
    as.numeric(gsub("\\D", "", line)) * 1024 / 1e6
  }
  gc()
  writeLines("5", "/proc/self/clear_refs")
  before <- megabytes("VmRSS")
  time <- seconds(code)
  c(seconds = time, peak = megabytes("VmHWM"), extra = megabytes("VmHWM") - before)
}

# Writes independent markers with allele frequencies uniform on 0.05 to 0.5, and
# balanced classes as the phenotype. Returns the prefix.
simulate_fileset <- function(n, p, missing = 0) {
  prefix <- tempfile()
  bed <- file(paste0(prefix, ".bed"), "wb")
  on.exit(close(bed))
  writeBin(as.raw(c(0x6c, 0x1b, 0x01)), bed)
  for (q in stats::runif(p, 0.05, 0.5)) {
    # The chances of the four codes, and so of the 256 bytes that hold four samples.
    one <- c(q^2, 0, 2 * q * (1 - q), (1 - q)^2) * (1 - missing) + c(0, missing, 0, 0)
    two <- c(outer(one, one))
    writeBin(as.raw(sample.int(256L, ceiling(n / 4), TRUE, c(outer(two, two))) - 1L), bed)
  }
  markers <- seq_len(p)
  chromosome <- ceiling(22 * markers / p)
  writeLines(
    paste(chromosome, paste0("snp", markers), 0, markers * 1000L, "A", "G"),
    paste0(prefix, ".bim")
  )
  ids <- paste0("id", seq_len(n))
  writeLines(paste(ids, ids, 0, 0, 0, rep_len(1:2, n)), paste0(prefix, ".fam"))
  prefix
}

# Half of 1,000 markers have small effects, which explain half of the trait.
polygenic_study <- function(n) {
  withr::local_seed(n)
  prefix <- simulate_fileset(n, 1000)
  x <- read_plink(prefix)
  list(prefix = prefix, x = x, y = c(scale(x[, seq(1, 1000, 2)] %*% rnorm(500))) + rnorm(n))
}

# Times each of `cases` beside the `yardstick`; all are functions that return seconds. A figure is
# the median ratio of BOLTSSI_RUNS runs.
beside <- function(yardstick, cases, describe = "%.2f times as long", ratio = `/`) {
  runs <- as.numeric(Sys.getenv("BOLTSSI_RUNS", "3"))
  times <- replicate(runs, c(yardstick(), vapply(cases, function(case) case(), 0)))
  for (k in seq_along(cases)) {
    ratios <- ratio(times[k + 1L, ], times[1L, ])
    report(
      paste("%-38s %6.2f s against %6.2f s:", describe, "(%.3g to %.3g)"), names(cases)[k],
      median(times[k + 1L, ]), median(times[1L, ]), median(ratios), min(ratios), max(ratios)
    )
  }
}

public_file <- function(...) {
  file.path(Sys.getenv("BOLTSSI_TEST_DATA"), ...)
}

has_public_data <- function() {
  file.exists(public_file("mice.RData"))
}

# The objects of an .RData file in the folder of public data sets.
public_data <- function(file) {
  loaded <- new.env()
  load(public_file(file), loaded)
  loaded
}

describe_machine <- function() {
  model <- grep("^model name", readLines("/proc/cpuinfo"), value = TRUE)[1L]
  report("%s; BLAS: %s", sub(".*: ", "", model), basename(dirname(extSoftVersion()[["BLAS"]])))
  print(boltssi_info())
  if (!"avx512" %in% boltssi_info()$kernels) {
    cat("This processor has no AVX-512.\n")
  }
}

report <- function(...) {
  cat(sprintf(...), "\n", sep = "")
}
