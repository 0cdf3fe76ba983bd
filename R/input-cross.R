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
#' cross is an intercross if it has any generation of selfing, and otherwise a backcross. Inbred
#' lines from more than two founders are refused.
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
#' @section Four-way crosses:
#' Each locus is a factor of the four genotypes, such as `AC` and `BD`, so a pair's test has up to
#' nine degrees of freedom, and `min_maf` does not apply. Positions are those of the female map.
#' After [qtl::calc.genoprob()], each individual gets its likeliest genotype. Without it, a marker
#' that cannot tell all four apart is a factor of the classes that it can, such as `AC or AD` and
#' `BC or BD`. If a marker's calls overlap, only its fully informative ones are used.
#'
#' [find_interactions()] treats these loci as any other factors. Its threshold makes no allowance
#' for linkage, and `from_i` to `to_j` give just the best loci, which is no 95% interval.
#'
#' @section The X chromosome:
#' A chromosome is X if R/qtl gives it that class, whatever its name or number.
#' Sex and the direction of the cross come from the phenotypes `sex` and `pgm`, as in R/qtl, and in
#' a BCsFt cross too. A male counts as 0 or 2, and the females of a reverse intercross as 1 or 2.
#' The default test gives the males and each direction's females their own mean, for pairs on the
#' autosomes too. R/qtl does that for X alone, and fits an effect for each of up to six genotypes
#' there, where we fit one for the number of alleles. Our tests on X therefore have fewer degrees
#' of freedom.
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
  on_x <- vapply(x$geno, inherits, NA, "X")
  groups <- if (any(on_x) && design %in% c("bc", "f2")) x_groups(x, design)
  alleles <- cross_alleles(x, if (design == "4way") 4L else 2L)
  chromosomes <- Map(x$geno, names(x$geno), on_x, f = function(chromosome, name, is_x) {
    copies <- if (design != "4way") allele_copies(design, nrow(x$pheno), if (is_x) groups)
    read <- read_chromosome(chromosome, name, nrow(x$pheno), ncol(copies) %||% 4L, argument)
    c(read["loci"], if (design == "4way") {
      four_way_genotypes(read$stored, alleles, is_x)
    } else {
      counted_genotypes(read$stored, copies)
    })
  })
  each <- function(field) unname(lapply(chromosomes, `[[`, field))
  loci <- stack_rows(each("loci"))
  # A factor counts no allele.
  parents <- if (design == "4way") rep(NA_character_, 2L) else alleles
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
  sex <- if (!is.null(groups)) as.character(match(groups, sort(unique(groups))))
  structure(values, cross_parts = list(
    blocks = each("block"), loci = loci, sex = sex, labels = do.call(c, each("labels"))
  ))
}

# The founders' letters, which R/qtl too replaces if there are too few.
cross_alleles <- function(x, count) {
  alleles <- as.character(attr(x, "alleles"))
  if (length(alleles) >= count) alleles else LETTERS[seq_len(count)]
}

cross_design <- function(x, argument) {
  design <- class(x)[1L]
  if (design == "bcsft") {
    design <- if (isTRUE(attr(x, "scheme")[2L] > 0)) "f2" else "bc"
  }
  known <- c(names(cross_designs), "bcsft", "4way")
  if (!design %in% known) {
    abort(
      "`", argument, "` is a cross of type ", quoted(design), ". The types that can be used are ",
      quoted(known, 10L), ". For another, pass each locus's founder as a factor in a data frame."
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
  # It knows no sexes in a BCsFt cross, whose X is coded as in the plain design.
  known <- qtl::getsex(structure(x, class = c(design, "cross")))
  groups <- rep(2L, nrow(x$pheno))
  groups[design == "f2" & known$pgm %in% 1] <- 3L
  replace(groups, known$sex %in% 1, 1L)
}

# The second parent's alleles, with a row for each individual and a column for each code. `groups`
# is NULL, except on an X chromosome that differs by sex.
allele_copies <- function(design, height, groups) {
  if (is.null(groups)) {
    return(matrix(cross_designs[[design]], height, length(cross_designs[[design]]), byrow = TRUE))
  }
  x_copies[groups, , drop = FALSE]
}

# The `loci` of one chromosome, and as `stored` their probabilities or else their calls.
read_chromosome <- function(chromosome, name, height, codes, argument) {
  chances <- chromosome[["prob"]]
  stored <- chances %||% chromosome[["data"]]
  map <- attr(chances, "map") %||% chromosome[["map"]]
  # Of a map for each sex, R/qtl reports the female one.
  if (is.matrix(map)) {
    map <- stats::setNames(map[1L, ], colnames(map))
  }
  shape <- c(height, length(map), if (!is.null(chances)) codes)
  if (!is.numeric(map) || anyNA(map) || !identical(dim(stored), shape)) {
    abort(
      "On chromosome ", quoted(name), " of `", argument, "`, the genotypes do not fit the map ",
      "and the individuals. Check it with summary(), and run qtl::calc.genoprob() again."
    )
  }
  id <- names(map) %||% colnames(stored) %||% paste0("loc", map)
  between <- grepl("^loc-?[0-9]", id)
  id[between] <- paste0("c", name, ".", id[between])
  loci <- list(chromosome = rep(name, length(map)), id = id, position = as.double(map))
  list(stored = stored, loci = loci)
}

# The `values` and `block` of one chromosome of two parents.
counted_genotypes <- function(stored, copies) {
  if (is.matrix(stored)) {
    codes <- match(stored, seq_len(ncol(copies)))
    values <- matrix(copies[cbind(c(row(stored)), codes)], nrow(stored))
    return(list(values = values, block = values))
  }
  chance <- function(code) matrix(as.double(stored[, , code]), nrow(copies))
  values <- Reduce(`+`, lapply(seq_len(ncol(copies)), function(k) chance(k) * copies[, k]))
  values <- pmin(values, 2)
  heterozygous <- if (ncol(copies) == 3L) chance(2L)
  list(values = values, block = list(expected = values, heterozygous = heterozygous))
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
