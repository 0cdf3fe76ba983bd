# The conversions of genotype files to a .bed file in `folder`, or with `dosages` to a file of
# those. Each returns the counts of what it could not keep.

convert_vcf <- function(vcf, folder, dosages = FALSE) {
  run_conversion(vcf, function(poll) .Call(wrap__rust_convert_vcf, vcf, dosages, folder, poll))
}

convert_pgen <- function(pgen, pvar, samples, folder, dosages) {
  run_conversion(pgen, function(poll) {
    .Call(wrap__rust_convert_pgen, pgen, pvar, samples, dosages, folder, poll)
  })
}

convert_bgen <- function(bgen, folder, dosages) {
  threads <- default_threads()
  run_conversion(bgen, function(poll) {
    .Call(wrap__rust_convert_bgen, bgen, dosages, threads, folder, poll)
  })
}

convert_bed <- function(bed, layout, samples, markers, folder) {
  sizes <- as.double(c(layout$header, samples, markers))
  run_conversion(bed, function(poll) {
    .Call(wrap__rust_convert_bed, bed, layout$sample_major, sizes, folder, poll)
  })
}

run_conversion <- function(file, call) {
  unwrap(run_polled(call, paste("Converting", basename(file)), interactive()))
}
