#' Open a VCF, BGEN, PLINK 2 or PLINK 1 file of genotypes
#'
#' `read_genotypes()` gives the same handle as [read_plink()] for other formats
#' too, so that you can pass it as `x` to a screen or index it like a matrix. A
#' VCF, BGEN or `.pgen` file is converted once. Hard calls then take a quarter of a
#' byte each, and dosages usually two bytes. The conversion holds a few markers in
#' memory at a time, shows its progress in an interactive session, and can be
#' interrupted.
#'
#' @section Calls:
#' A genotype is the number of ALT alleles in the hard call (the `GT` field of a
#' VCF), whether or not it is phased. ALT is thus `allele1` in the table of
#' markers, and REF is `allele2`. BGEN does not say which allele is the reference:
#' its second is counted, as `allele1`. A haploid call counts as 0 or 2, as in PLINK.
#'
#' A call with one allele missing, such as `0/.`, is missing. So is a call that rests
#' on no read, because its `DP` is 0 or, without that field, its `AD` is all 0. A
#' site with dosages keeps such calls, since they were imputed.
#'
#' Sites with several ALT alleles are skipped, and so are sites without a field to
#' read. A call of more than two alleles is an error among a VCF's hard calls; in a
#' BGEN file or among dosages, its site is skipped. A message counts all of these. To
#' keep multi-allelic sites, split them first with `bcftools norm -m -any`. The
#' `FILTER` and `QUAL` columns are not applied.
#'
#' A marker without an ID is named by its chromosome, its position and its
#' alleles in alphabetical order, as in `1:20000:A:G`.
#'
#' @section Dosages:
#' A dosage is the expected number of copies of `allele1`, from 0 to 2, and keeps the
#' precision of its file up to nine decimals. A VCF gives its `DS` field, or else `GP`
#' or `HDS`; a BGEN file gives its probabilities; and a `.pgen` file its own dosages.
#' A sample without one has its hard call. Haploid dosages are doubled. A VCF shows
#' that a sample is haploid by its `GT`, or by the number of values in its `GP` or `HDS`.
#' `DS` alone cannot show it, so on X, Y and MT it is taken as written, with a warning.
#'
#' Dosages are markers like any others, with positions, alleles and `min_maf`. The
#' default test, SSI and the lasso use the dosages themselves, and test a pair by
#' their product; two markers that hold nothing but calls also get the test of their
#' table. Only the default's scan, which makes its shortlist, rounds them to three levels.
#' BOLT's tables need calls, so `method = "bolt"` rounds each dosage to the nearest,
#' and so do [pair_table()] and [plot_pair()]. With `rescore = TRUE`, BOLT's best pairs
#' are tested again on the dosages.
#'
#' PLINK 2 stores no hard call for an uncertain dosage. When hard calls are read from
#' a file that has dosages, a message counts the calls that were lost so.
#'
#' @section Imputation quality:
#' If the `INFO` column of a VCF or `.pvar` file has a quality score, the table of
#' markers gets the column `quality`. It is the site's `R2` (Minimac), `DR2` (Beagle) or
#' `INFO` (IMPUTE and GLIMPSE), or else its `INFO_SCORE`, `RSQ`, `MACH_R2` or `AR2`. A site
#' with none of these has `NA`. To keep the well imputed sites, use
#' `subset(x, markers = x$markers$quality >= 0.8)`. A BGEN file stores no score, so choose
#' its markers by name from the table that came with it.
#'
#' @section Samples:
#' The sample names of a VCF become the IIDs. It has no families, sex or
#' phenotype, so each FID is `"0"` and [read_phenotypes()] joins by IID. From a
#' `.psam` or `.sample` file come the IDs, the parents, the sex and the first
#' phenotype. Pass that file to [read_phenotypes()] for its other columns. Both may use
#' any of the separators, line endings and encodings that it reads.
#'
#' The samples of `study.bgen` are those of `sample`, or else of `study.sample`, or else
#' those that it names itself. If `study.sample` contradicts those names, it is ignored
#' with a warning. The same names in another order are an error.
#'
#' @section The cache:
#' By default the converted files go to R's temporary folder, and the handle
#' works until this R session ends. Name a `cache` folder to convert only once
#' across sessions, to save the handle, or to scan on a cluster, whose workers
#' must see both that folder and the original files.
#'
#' A file is converted again whenever its path, size or times have changed. Each
#' conversion has its own subfolder, which appears only once it is complete.
#' Those of earlier versions of a file, and damaged ones, are left for you to delete.
#'
#' @param file Character vector of paths. Each is a VCF file (plain, gzip, bgzip or
#'   zstd), a `.bgen` file of layout 1 or 2, a `.pgen` file with its `.psam` and its
#'   `.pvar` or `.pvar.zst`, or a `.bed` file with its `.bim` and `.fam`. The extension
#'   of a PLINK or BGEN file may be left out. Several files, such as one for each
#'   chromosome, are joined in the order given. They must list the same samples, which
#'   are matched by ID and take the order of the first file.
#' @param cache `NULL`, or the path of a folder for the converted files. It is
#'   created if need be. Nothing is written anywhere else.
#' @param dosages `TRUE`, `FALSE` or `NULL`: whether to read dosages and not hard calls.
#'   `NULL` means dosages for a BGEN file, and calls otherwise. With `FALSE`, a BGEN
#'   file's dosages are rounded to the nearest call. A `.bed` file has only calls.
#' @param sample For BGEN files: `NULL`, the path of a `.sample` file, one such path for
#'   each of `file`, or a character vector of the samples' IDs.
#'
#' @return A `plink_fileset`, as described in [read_plink()].
#' @seealso [subset.plink_fileset()] for some of the markers or samples, [as_genotypes()] for
#'   calls that are already in R, and [marker_matching].
#' @examples
#' vcf <- tempfile(fileext = ".vcf")
#' writeLines(gsub(" ", "\t", c(
#'   "##fileformat=VCFv4.2",
#'   "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ann bob cy",
#'   "1 100 rs1 A G . . . GT:DS 0/0:0.05 0|1:0.8 1/1:2",
#'   "1 200 . C T . . . GT:DP 0/1:31 ./.:0 0/0:28",
#'   "1 300 rs3 A C,T . . . GT 0/2 0/1 1/2"
#' )), vcf)
#' genotypes <- read_genotypes(vcf)
#' as.matrix(genotypes)
#' as.matrix(read_genotypes(vcf, dosages = TRUE))
#' @export
read_genotypes <- function(file, cache = NULL, dosages = NULL, sample = NULL) {
  if (!is.character(file) || length(file) == 0L || anyNA(file)) {
    abort(
      "`file` must be a character vector of paths without NA, not ", describe_class(file),
      ". For genotypes that are already in R, use as_genotypes()."
    )
  }
  cache <- check_cache(cache)
  dosages <- optional(check_flag, dosages, "dosages")
  file <- distinct_paths(vapply(file, main_genotype_file, "", USE.NAMES = FALSE), "file")
  lapply(file, check_readable)
  open <- function(path, sample) {
    if (endsWith(path, ".bed")) {
      open_bed(sub("[.]bed$", "", path), cache)
    } else if (endsWith(path, ".pgen")) {
      open_pgen(sub("[.]pgen$", "", path), cache, isTRUE(dosages))
    } else if (is_bgen(path)) {
      open_bgen(path, cache, !isFALSE(dosages), sample)
    } else {
      open_vcf(path, cache, isTRUE(dosages))
    }
  }
  join_fileset_parts(unname(Map(open, file, check_sample(sample, file))))
}

# The file that holds the calls, from any file of a set or from their prefix.
main_genotype_file <- function(path) {
  if (grepl("[.](bcf|ped|tped)$", path, ignore.case = TRUE)) {
    check_not_other_format(path)
  }
  path <- sub("[.](pvar|pvar[.]zst|pvar[.]gz|psam)$", ".pgen", sub("[.](bim|fam)$", ".bed", path))
  path <- sub("[.](sample|bgen[.]bgi)$", ".bgen", path)
  if (utils::file_test("-f", path)) {
    return(path)
  }
  found <- Filter(file.exists, paste0(path, c(".bed", ".pgen")))
  if (length(found) > 1L) {
    abort("Both ", quoted(found[1L]), " and ", quoted(found[2L]), " exist. Name the one to open.")
  }
  c(found, Filter(file.exists, paste0(path, ".bgen")), path)[1L]
}

open_vcf <- function(vcf, cache, dosages) {
  stamps <- stamp_files(vcf)
  converted <- cached_conversion(vcf, cache, dosages = dosages, function(folder) {
    convert_vcf(vcf, folder, dosages)
  })
  samples <- converted_samples(converted, vcf)
  converted_part(converted, samples, stamps, vcf, dosages, ref_first = TRUE)
}

open_pgen <- function(prefix, cache, dosages) {
  # plink2 --make-bpgen writes a .bim and a .fam.
  companion <- function(endings) {
    files <- paste0(prefix, endings)
    files[which.max(file.exists(files))]
  }
  pgen <- paste0(prefix, ".pgen")
  pvar <- companion(c(".pvar", ".pvar.gz", ".pvar.zst", ".bim", ".bim.zst"))
  psam <- companion(c(".psam", ".fam"))
  stamps <- stamp_files(c(pgen, pvar, psam))
  lapply(stamps$file, check_readable)
  samples <- read_psam(psam)
  converted <- cached_conversion(stamps$file, cache, dosages = dosages, function(folder) {
    fam <- do.call(paste, c(samples[1:6], sep = "\t"))
    writeLines(fam, file.path(folder, "genotypes.fam"), useBytes = TRUE)
    convert_pgen(pgen, pvar, nrow(samples), folder, dosages)
  })
  converted_part(converted, samples, stamps, psam, dosages, ref_first = knows_reference(pgen))
}

# In its twelfth byte, a .pgen file says whether all REF alleles are known, or some are guesses
# from a .bim file.
knows_reference <- function(pgen) {
  header <- as.integer(readBin(pgen, "raw", 12L))
  header[3L] != 1L && header[12L] %/% 64L == 1L
}
