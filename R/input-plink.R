#' Open PLINK genotype files
#'
#' `read_plink()` opens a binary PLINK 1 fileset (`.bed`, `.bim` and `.fam`).
#' It reads the sample and marker tables and leaves the genotypes on disk. Pass
#' the result as `x` to a screen, or index it like a matrix.
#'
#' The handle holds absolute paths and no open connection, so it survives
#' [saveRDS()] and works on any worker that sees the same files. It records the
#' size and modification time of each file. Once either changes, reading
#' genotypes is an error: call `read_plink()` again.
#'
#' @section Genotypes:
#' A genotype is the count of `allele1`, the fifth column of the `.bim` file:
#' 0, 1 or 2, or `NA` for a missing call. This is what PLINK writes with
#' `--recode A --keep-allele-order`. Every marker is kept, including those with
#' a negative position, which PLINK leaves out.
#'
#' X-chromosome calls are used as stored, so males are 0 or 2. There is no
#' dosage compensation and no sex-aware model. Two markers on X can then seem
#' to interact for any trait that differs between the sexes, so the default
#' screen adjusts for the sex in the `.fam` file. Where that has none, it warns
#' unless sex is among the covariates.
#'
#' @section Older files:
#' A sample-major `.bed` file, or one from before PLINK 1.0, is rewritten in R's
#' temporary folder, so its handle lasts for one session. [read_genotypes()] can
#' keep the copy in a folder of your choice.
#'
#' @section The sample and marker tables:
#' The `.fam` and `.bim` files have six columns each. As in PLINK 1.9, further
#' columns are ignored, the `.bim` file may lack its centimorgans, and a line
#' that starts with `#` is a comment. Such a line is kept, with a warning, if it
#' reads as a sample or marker for which the `.bed` file has room. A line of
#' column names is skipped with a message. The files may use any of the
#' separators, line endings and encodings that [read_phenotypes()] reads.
#'
#' A sample is identified by its FID and IID together. One that is listed twice
#' gets a warning, and so does a position that is not a whole number, which is
#' then taken as unknown. A sex or a chromosome written as `1.0` is read as `1`.
#'
#' @param prefix Character vector: the path of the files without their
#'   extension, or the path of the `.bed` file. Several filesets, such as one
#'   per chromosome, are joined in the order given. Their `.fam` files must
#'   list the same samples, which are matched by ID. The first gives their order,
#'   sex and phenotype.
#' @param x A `plink_fileset`.
#' @param i,j Samples and markers to read: positive numbers, negative numbers
#'   (to leave out), logicals, or character names (IIDs and marker IDs). Leave
#'   one empty for all. `NA`, and a name that occurs twice in the fileset, are
#'   errors. Only the markers in `j` are read from disk.
#' @param drop `TRUE` or `FALSE`: return a single row or column as a vector?
#' @param ... Not used.
#'
#' @return `read_plink()` returns a list of class `plink_fileset`:
#'   \describe{
#'     \item{`samples`}{A data frame of the character columns `fid`, `iid`,
#'       `father`, `mother`, `sex` and `phenotype`, as written, and `sid` if a
#'       `.psam` file has that column.}
#'     \item{`markers`}{A data frame of `chromosome`, `id`, `position` (in base
#'       pairs), `allele1` and `allele2`. An imputed file adds `quality`; see
#'       [read_genotypes()]. It and `position` are the only numeric columns.}
#'     \item{`bed`, `markers_per_file`}{The absolute path of each `.bed` file,
#'       and its number of markers. For a file that was converted, this is the
#'       converted copy, which for dosages is in a format of our own.}
#'     \item{`format_version`, `stamps`, `origin`, `dosages`, `sample_order`, `marker_order`,
#'       `stored_samples`}{For internal use.}
#'   }
#'
#'   `[` and `as.matrix()` return an integer matrix with a row per sample and a
#'   column per marker, which takes 16 times the space of its `.bed` bytes. For
#'   dosages it is a matrix of doubles. A matrix has no positions or alleles: to
#'   analyse some of the markers or samples, use [subset()][subset.plink_fileset].
#'   `dim()` and `dimnames()` describe that matrix without reading it.
#' @seealso [read_genotypes()] for VCF, BGEN and `.pgen` files, and
#'   [read_phenotypes()] for traits kept in another file.
#' @examples
#' bed <- system.file("extdata", "example.bed", package = "boltssi")
#' fileset <- read_plink(bed)
#' fileset
#' head(fileset$markers)
#' fileset[1:5, 1:3]
#' @export
read_plink <- function(prefix) {
  join_fileset_parts(lapply(resolve_prefixes(prefix), open_bed, cache = NULL))
}

resolve_prefixes <- function(prefix) {
  if (!is.character(prefix) || length(prefix) == 0L || anyNA(prefix)) {
    abort(
      "`prefix` must be a character vector of paths without NA, not ", describe_class(prefix), "."
    )
  }
  lapply(prefix, check_not_other_format)
  distinct_paths(sub("[.](bed|bim|fam)$", "", unname(prefix)), "prefix")
}

# Only the folder is resolved: the files of a set may be links to other names.
distinct_paths <- function(path, argument) {
  path <- file.path(normalizePath(dirname(path), winslash = "/", mustWork = FALSE), basename(path))
  if (anyDuplicated(path)) {
    abort("`", argument, "` names ", quoted(path[anyDuplicated(path)]), " more than once.")
  }
  path
}

# The way forward from each of the other formats.
other_formats <- c(
  stats::setNames(
    rep("Open it with read_genotypes().", 8L),
    c("vcf", "vcf.gz", "vcf.bgz", "pgen", "pvar", "pvar.zst", "psam", "bgen")
  ),
  bcf = "Convert it with plink2 --bcf and --make-bed.",
  ped = "Convert it with plink --file and --make-bed.",
  tped = "Convert it with plink --tfile and --make-bed."
)

# "study.vcf" may well be the prefix of "study.vcf.bed".
check_not_other_format <- function(prefix) {
  if (file.exists(paste0(prefix, ".bed"))) {
    return()
  }
  endings <- paste0(".", names(other_formats))
  named <- endsWith(tolower(prefix), endings)
  found <- which(if (any(named)) named else file.exists(paste0(prefix, endings)))[1L]
  if (!is.na(found)) {
    abort(quoted(prefix), " names a ", endings[found], " file, not a .bed. ", other_formats[found])
  }
}
