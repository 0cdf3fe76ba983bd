# read_genotypes() beside plink2 --make-bed, on 5,000 samples and 20,000 markers.

source("tools/benchmarks/common.R")
describe_machine()
set.seed(1)

plink2 <- function(..., out = tempfile()) {
  arguments <- c(..., "--threads", 2, "--memory", 2000, "--out", out)
  stopifnot(system2("plink2", shQuote(arguments), stdout = FALSE) == 0L)
  out
}

beside_plink2 <- source("tools/benchmarks/beside-plink2.R")$value

compare <- function(label, file, option, input = file) {
  force(input)
  beside_plink2(label, file, function(out) plink2(option, input, "--make-bed", out = out))
}

# Gives each call a depth and a quality, as a sequencing study has.
with_depths <- function(vcf) {
  out <- tempfile(fileext = ".vcf")
  script <- "/^#/!{s/\\tGT\\t/\\tGT:DP:GQ\\t/;s/\\/\\([01]\\)/\\/\\1:31:99/g}"
  stopifnot(system2("sed", shQuote(c(script, vcf)), stdout = out, env = "LC_ALL=C") == 0L)
  out
}

prefix <- simulate_fileset(5000, 20000, missing = 0.01)
vcf <- paste0(plink2("--bfile", prefix, "--export", "vcf"), ".vcf")
compare("VCF", vcf, "--vcf")
packed <- paste0(plink2("--bfile", prefix, "--export", "vcf", "bgz"), ".vcf.gz")
compare("VCF, bgzip", packed, "--vcf")
stopifnot(system2("gzip", c("-k1", shQuote(vcf))) == 0L)
compare("VCF, gzip", paste0(vcf, ".gz"), "--vcf")
compare("VCF with GT:DP:GQ", with_depths(vcf), "--vcf")
pgen <- plink2("--bfile", prefix, "--make-pgen")
compare(".pgen", paste0(pgen, ".pgen"), "--pfile", pgen)
