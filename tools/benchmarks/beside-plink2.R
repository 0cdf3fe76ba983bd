# The value of this file is a function that times read_genotypes() beside plink2: medians of five
# runs, taken in turn. `convert(out)` runs plink2. Any .bed file that it writes must equal ours.

function(label, file, convert) {
  runs <- replicate(5L, {
    folder <- tempfile()
    ours <- usage(fileset <- suppressMessages(read_genotypes(file, folder)))
    theirs <- seconds(convert(file.path(folder, "plink")))
    sums <- tools::md5sum(c(Sys.glob(file.path(folder, "plink.bed")), fileset$bed))
    stopifnot(all(sums == sums[[1L]]))
    unlink(folder, recursive = TRUE)
    c(ours, plink2 = theirs)
  })
  typical <- apply(runs, 1L, stats::median)
  report(
    "%-24s %4.0f MB: %.2f s, plink2 %.2f s, ratio %.2f; at most %.0f MB more memory",
    label, file.size(file) / 1e6, typical[["seconds"]], typical[["plink2"]],
    typical[["seconds"]] / typical[["plink2"]], max(runs["extra", ])
  )
}
