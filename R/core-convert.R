# The conversions of genotype files to a .bed file in `folder`. Each returns the counts of
# what it could not keep.

convert_vcf <- function(vcf, folder) {
  run_conversion(vcf, function(poll) .Call(wrap__rust_convert_vcf, vcf, folder, poll))
}

convert_pgen <- function(pgen, pvar, samples, folder) {
  run_conversion(pgen, function(poll) {
    .Call(wrap__rust_convert_pgen, pgen, pvar, samples, folder, poll)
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
