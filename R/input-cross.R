#' Experimental crosses from R/qtl
#'
#' A `cross` of the package qtl can be the `x` of a screen, of [find_interactions()],
#' [test_pairs()], [clump_pairs()], the plots and the lasso, and the `newx` of a prediction.
#' Results give each locus's chromosome, and its position in cM, which is also the unit of
#' `min_distance`. `y` is the trait's values, the name of one of the cross's phenotypes, or `NULL`
#' for the first of them.
#'
#' @section Genotypes:
#' A locus is the number of alleles from the second parent: 0 or 1 in a backcross, 0, 1 or 2 in
#' an intercross, and 0 or 2 in recombinant inbred lines, doubled haploids and haploids. A BCsFt
#' cross is an intercross if it has any generation of selfing, and otherwise a backcross. Designs
#' with more than two founders are refused.
#'
#' After [qtl::calc.genoprob()], the expected numbers are used, so no individual is dropped for a
#' missing call. Every position with probabilities is a locus, and those between markers are named
#' as in `c4.loc20`. In an intercross, the test of a pair's whole table then uses the chance of
#' being heterozygous too. With `coding = "categories"` and without `background` and `robust`, a
#' pair on two autosomes has the statistic of `qtl::scantwo(method = "hk")`, which is `2 * log(10)`
#' times its LOD for interaction. On one chromosome the two differ a little, since we multiply the
#' two loci's probabilities and R/qtl takes their joint ones.
#'
#' Without probabilities the calls are used, and each pair is tested on the individuals that have
#' both. A partly informative call, such as "not AA", is missing.
#'
#' @section The X chromosome:
#' Sex and the direction of the cross come from the phenotypes `sex` and `pgm`, as in R/qtl. A male
#' counts as 0 or 2, and the females of a reverse intercross as 1 or 2. The default test gives the
#' males and each direction's females their own mean, for pairs on the autosomes too. R/qtl does
#' that for X alone, and fits an effect for each of up to six genotypes there, where we fit one
#' for the number of alleles. Our tests on X therefore have fewer degrees of freedom.
#'
#' @name crosses
#' @examplesIf requireNamespace("qtl", quietly = TRUE)
#' data(hyper, package = "qtl")
#' cross <- qtl::calc.genoprob(hyper)
#' screen_pairs(cross, "bp", keep = 3, threads = 2)
NULL

is_cross <- function(x) {
  inherits(x, "cross")
}

# Each design's alleles from the second parent, by R/qtl's code for a genotype.
cross_designs <- list(
  bc = 0:1, f2 = 0:2, riself = c(0L, 2L), risib = c(0L, 2L), dh = c(0L, 2L), haploid = c(0L, 2L)
)

# The matrix of the loci, with the parts of a source as its attribute "cross_parts".
as_cross_markers <- function(x, argument = "x") {
  design <- cross_design(x, argument)
  check_cross(x, argument)
  on_x <- vapply(x$geno, inherits, NA, "X") & design %in% c("bc", "f2")
  groups <- if (any(on_x)) x_groups(x, design)
  autosome <- matrix(cross_designs[[design]], nrow(x$pheno), length(cross_designs[[design]]), TRUE)
  chromosomes <- Map(function(chromosome, name, is_x) {
    copies <- if (is_x) x_copies[groups, , drop = FALSE] else autosome
    cross_chromosome(chromosome, name, copies, argument)
  }, x$geno, names(x$geno), on_x)
  each <- function(field) unname(lapply(chromosomes, `[[`, field))
  loci <- stack_rows(each("loci"))
  parents <- as.character(attr(x, "alleles") %||% c("A", "B"))
  loci[c("allele1", "allele2", "genetic")] <- list(parents[2L], parents[1L], TRUE)
  values <- do.call(cbind, each("values"))
  if (anyNA(values)) {
    inform(
      "The cross has ", counted(sum(is.na(values)), "missing call"), ". To use every individual, ",
      "run qtl::calc.genoprob() on it first."
    )
  }
  ids <- x$pheno[tolower(names(x$pheno)) == "id"]
  dimnames(values) <- list(if (length(ids) > 0L) as.character(ids[[1L]]), loci$id)
  # The default test gives a mean to each of the sexes "1" and "2", and to all other rows.
  sex <- if (any(on_x)) as.character(match(groups, sort(unique(groups))))
  structure(values, cross_parts = list(blocks = each("block"), loci = loci, sex = sex))
}

cross_design <- function(x, argument) {
  design <- class(x)[1L]
  if (design == "bcsft") {
    design <- if (isTRUE(attr(x, "scheme")[2L] > 0)) "f2" else "bc"
  }
  if (!design %in% names(cross_designs)) {
    abort(
      "`", argument, "` is a cross of type ", quoted(design), ". Only crosses of two parents can ",
      "be used: ", quoted(c(names(cross_designs), "bcsft"), 10L), "."
    )
  }
  design
}

check_cross <- function(x, argument) {
  whole <- is.list(x) && is.data.frame(x$pheno) && is.list(x$geno) && !is.null(names(x$geno))
  if (!whole || !all(vapply(x$geno, is.list, NA))) {
    abort("`", argument, "` is not a whole cross: it needs `geno`, by chromosome, and `pheno`.")
  }
}

# The alleles from the second parent for the two codes of X.
x_copies <- rbind(male = c(0L, 2L), female = 0:1, reverse = 2:1)

# Each individual's row of `x_copies`.
x_groups <- function(x, design) {
  if (!requireNamespace("qtl", quietly = TRUE)) {
    abort("Install the package qtl, which tells the sexes in a cross with an X chromosome.")
  }
  known <- qtl::getsex(x)
  groups <- rep(2L, nrow(x$pheno))
  groups[design == "f2" & known$pgm %in% 1] <- 3L
  replace(groups, known$sex %in% 1, 1L)
}

# The `values`, `block` and `loci` of one chromosome. `copies` has a row for each individual
# and a column for each code.
cross_chromosome <- function(chromosome, name, copies, argument) {
  chances <- chromosome[["prob"]]
  stored <- chances %||% chromosome[["data"]]
  map <- attr(chances, "map") %||% chromosome[["map"]]
  shape <- c(nrow(copies), length(map), if (!is.null(chances)) ncol(copies))
  if (!is.numeric(map) || anyNA(map) || !identical(dim(stored), shape)) {
    abort(
      "On chromosome ", quoted(name), " of `", argument, "`, the genotypes do not fit the map ",
      "and the individuals. Check it with summary(), and run qtl::calc.genoprob() again."
    )
  }
  if (is.null(chances)) {
    codes <- match(stored, seq_len(ncol(copies)))
    block <- values <- matrix(copies[cbind(c(row(stored)), codes)], nrow(stored))
  } else {
    chance <- function(code) matrix(as.double(chances[, , code]), nrow(copies))
    values <- Reduce(`+`, lapply(seq_len(ncol(copies)), function(k) chance(k) * copies[, k]))
    values <- pmin(values, 2)
    block <- list(expected = values, heterozygous = if (ncol(copies) == 3L) chance(2L))
  }
  id <- names(map) %||% colnames(stored) %||% paste0("loc", map)
  between <- grepl("^loc-?[0-9]", id)
  id[between] <- paste0("c", name, ".", id[between])
  loci <- list(chromosome = rep(name, length(map)), id = id, position = as.double(map))
  list(values = values, block = block, loci = loci)
}

cross_phenotypes <- function(x) {
  names(x$pheno)[!tolower(names(x$pheno)) %in% c("id", "sex", "pgm")]
}

# `y` itself, unless it is NULL or names one of the cross's phenotypes.
cross_response <- function(x, y) {
  check_cross(x, "x")
  traits <- names(x$pheno)
  if (is.null(y)) {
    y <- cross_phenotypes(x)[1L]
    if (is.na(y)) {
      abort("`y` is missing, and the cross has no phenotype.")
    }
    inform("The response is the cross's first phenotype, ", quoted(y), ".")
  }
  if (!is.character(y) || length(y) != 1L) {
    return(y)
  }
  if (!y %in% traits) {
    abort("The cross has no phenotype ", quoted(y), ". It has ", quoted(traits), ".")
  }
  x$pheno[[y]]
}
