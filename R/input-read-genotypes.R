#' Open a VCF, PLINK 2 or PLINK 1 file of genotypes
#'
#' `read_genotypes()` gives the same handle as [read_plink()] for other formats
#' too, so that you can pass it as `x` to a screen or index it like a matrix. A
#' VCF or `.pgen` file is converted once to a `.bed` file, which takes a quarter
#' of a byte for each call. The conversion holds one marker in memory at a time,
#' shows its progress in an interactive session, and can be interrupted.
#'
#' @section Calls:
#' A genotype is the number of ALT alleles in the hard call (the `GT` field of a
#' VCF), whether or not it is phased. ALT is thus `allele1` in the table of
#' markers, and REF is `allele2`. A haploid call counts as 0 or 2, as in PLINK.
#' A call with one allele missing, such as `0/.`, is missing. A call of more than
#' two alleles is an error.
#'
#' Sites with several ALT alleles are skipped, and so are sites without a `GT`
#' field. A message counts both. To keep multi-allelic sites, split them first
#' with `bcftools norm -m -any`. The `FILTER` and `QUAL` columns are not applied.
#' Dosages are not read, and a file that has nothing else is refused.
#'
#' A marker without an ID is named by its chromosome, its position and its
#' alleles in alphabetical order, as in `1:20000:A:G`.
#'
#' @section Samples:
#' The sample names of a VCF become the IIDs. It has no families, sex or
#' phenotype, so each FID is `"0"` and [read_phenotypes()] joins by IID. From a
#' `.psam` file come the IDs, the parents, the sex and the first phenotype. Pass
#' that file to [read_phenotypes()] for its other columns.
#'
#' @section The cache:
#' By default the converted files go to R's temporary folder, and the handle
#' works until this R session ends. Name a `cache` folder to convert only once
#' across sessions, to save the handle, or to scan on a cluster, whose workers
#' must see both that folder and the original files.
#'
#' A file is converted again whenever its path, size or times have changed. Each
#' conversion has its own subfolder, which appears only once it is complete.
#' Those of earlier versions of a file are left for you to delete.
#'
#' @param file Character vector of paths. Each is a VCF file (plain, gzip or
#'   bgzip), a `.pgen` file with its `.pvar` and `.psam`, or a `.bed` file with
#'   its `.bim` and `.fam`. The extension of a PLINK file may be left out. Several
#'   files, such as one for each chromosome, are joined in the order given, and
#'   must list the same samples in the same order.
#' @param cache `NULL`, or the path of a folder for the converted files. It is
#'   created if need be. Nothing is written anywhere else.
#'
#' @return A `plink_fileset`, as described in [read_plink()].
#' @seealso [as_genotypes()] for calls that are already in R.
#' @examples
#' vcf <- tempfile(fileext = ".vcf")
#' writeLines(gsub(" ", "\t", c(
#'   "##fileformat=VCFv4.2",
#'   "#CHROM POS ID REF ALT QUAL FILTER INFO FORMAT ann bob cy",
#'   "1 100 rs1 A G . . . GT 0/0 0|1 1/1",
#'   "1 200 . C T . . . GT:DP 0/1:31 ./.:0 0/0:28",
#'   "1 300 rs3 A C,T . . . GT 0/2 0/1 1/2"
#' )), vcf)
#' genotypes <- read_genotypes(vcf)
#' as.matrix(genotypes)
#' @export
read_genotypes <- function(file, cache = NULL) {
  if (!is.character(file) || length(file) == 0L || anyNA(file)) {
    abort(
      "`file` must be a character vector of paths without NA, not ", describe_class(file),
      ". For genotypes that are already in R, use as_genotypes()."
    )
  }
  cache <- check_cache(cache)
  file <- distinct_paths(vapply(file, main_genotype_file, "", USE.NAMES = FALSE), "file")
  lapply(file, check_readable)
  join_fileset_parts(lapply(file, function(path) {
    if (endsWith(path, ".bed")) {
      open_bed(sub("[.]bed$", "", path), cache)
    } else if (endsWith(path, ".pgen")) {
      open_pgen(sub("[.]pgen$", "", path), cache)
    } else {
      open_vcf(path, cache)
    }
  }))
}

# The file that holds the calls, from any file of a set or from their prefix.
main_genotype_file <- function(path) {
  if (grepl("[.](bcf|bgen|ped|tped)$", path, ignore.case = TRUE)) {
    check_not_other_format(path)
  }
  path <- sub("[.](pvar|psam)$", ".pgen", sub("[.](bim|fam)$", ".bed", path))
  if (utils::file_test("-f", path)) {
    return(path)
  }
  found <- Filter(file.exists, paste0(path, c(".bed", ".pgen")))
  if (length(found) > 1L) {
    abort("Both ", quoted(found[1L]), " and ", quoted(found[2L]), " exist. Name the one to open.")
  }
  c(found, path)[1L]
}

open_vcf <- function(vcf, cache) {
  stamps <- stamp_files(vcf)
  converted <- cached_conversion(vcf, cache, function(folder) convert_vcf(vcf, folder))
  samples <- as_sample_frame(read_converted(paste0(converted$prefix, ".fam")))
  if (anyDuplicated(samples$iid)) {
    warn(
      quoted(vcf), " names the sample ", quoted(samples$iid[anyDuplicated(samples$iid)]),
      " more than once. Each column is kept, as a different sample."
    )
  }
  converted_part(converted, samples, stamps, vcf)
}

open_pgen <- function(prefix, cache) {
  # plink2 --make-bpgen writes a .bim and a .fam. The converter explains a .pvar.zst.
  companion <- function(endings) {
    files <- paste0(prefix, endings)
    files[which.max(file.exists(files))]
  }
  pgen <- paste0(prefix, ".pgen")
  pvar <- companion(c(".pvar", ".pvar.gz", ".pvar.zst", ".bim"))
  psam <- companion(c(".psam", ".fam"))
  stamps <- stamp_files(c(pgen, pvar, psam))
  lapply(stamps$file, check_readable)
  samples <- read_psam(psam)
  converted <- cached_conversion(stamps$file, cache, function(folder) {
    fam <- do.call(paste, c(samples, sep = "\t"))
    writeLines(fam, file.path(folder, "genotypes.fam"), useBytes = TRUE)
    convert_pgen(pgen, pvar, nrow(samples), folder)
  })
  converted_part(converted, samples, stamps, psam)
}

# A table that a converter wrote needs no guesses, whatever its IDs hold.
read_converted <- function(file) {
  fields <- scan_text(read_text(file), sep = "\t", quote = "", strip.white = TRUE)
  matrix(fields, ncol = 6L, byrow = TRUE)
}

converted_part <- function(converted, samples, stamps, sample_file) {
  cells <- read_converted(paste0(converted$prefix, ".bim"))
  markers <- as_marker_frame(cells, as.numeric(cells[, 4L]))
  markers$id <- marker_names(markers)
  report_conversion(converted$counts, stamps$file[1L])
  new_fileset_part(paste0(converted$prefix, ".bed"), samples, markers, stamps, sample_file)
}

report_conversion <- function(counts, file) {
  notes <- c(
    multiallelic = paste("skipped", counted(counts$multiallelic, "multi-allelic site")),
    without_calls = paste("skipped", counted(counts$without_calls, "site"), "without hard calls"),
    half_calls = paste("read", counted(counts$half_calls, "half-missing call"), "as missing"),
    with_dosages = paste("ignored the dosages of", counted(counts$with_dosages, "site"))
  )
  notes <- notes[unlist(counts[names(notes)]) > 0]
  if (length(notes) > 0L) {
    inform(quoted(file), ": ", paste(notes, collapse = "; "), ".")
  }
}
