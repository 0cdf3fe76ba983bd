# Which pairs a call asks for.

settings_scope <- function(problem, settings) {
  data <- problem$data
  between <- optional(check_between, settings$between, data)
  if (length(problem$held_out) > 0L) {
    between <- lapply(between %||% rep(list(seq_along(data$names)), 2L), setdiff, problem$held_out)
  }
  crossing <- problem$crossing
  if (!is.null(crossing)) {
    sets <- if (is.null(between) && any(crossing$paired)) crossing_sets(crossing)
    between <- sets %||% formula_between(crossing, between)
    crossing <- if (is.null(sets)) crossing
  }
  if (settings$background %||% (settings$method == "auto")) {
    check_sex_known(problem, unlist(between) %||% seq_len(data$x_width))
  }
  new_scope(
    data$x_width, settings$min_maf,
    between = between, crossing = crossing,
    spacing = if (settings$min_distance > 0) marker_spacing(data$loci, settings$min_distance)
  )
}

# The least sets that hold the formula's pairs, within those of the call.
formula_between <- function(crossing, between) {
  check_has_pairs(crossing)
  columns <- paired_columns(crossing)
  between <- lapply(between %||% list(columns, columns), intersect, columns)
  width <- length(crossing$kinds)
  if (count_pairs(new_scope(width, between = between, crossing = crossing), width) == 0) {
    abort("None of the formula's pairs is among those of `between`. Give them in one place.")
  }
  between
}

check_has_pairs <- function(crossing) {
  if (!any(crossing$paired)) {
    abort(
      "The formula has products, but leaves no pair of predictors. Name the pairs, as in ",
      "y ~ a * b, or remove some from all of them, as in y ~ .^2 - a:b."
    )
  }
}

# glm() would adjust for them, and so does the background if they have an effect.
warn_of_unpaired <- function(problem, settings) {
  if (is.null(problem$crossing) || settings$background %||% (settings$method == "auto")) {
    return(invisible())
  }
  unpaired <- problem$data$names[-paired_columns(problem$crossing)]
  if (length(unpaired) > 0L) {
    warn(
      "The formula has ", quoted(unpaired), " in no pair, and without a `background` each pair is ",
      "tested alone. To adjust for such a predictor, give it among the `covariates`."
    )
  }
}

# The first step that reads the predictors, so it comes after all quick refusals.
with_genotype_coding <- function(scope, data, runner) {
  scope$homozygotes <- inspect_genotypes(data, scope$min_maf, runner)
  scope
}

marker_spacing <- function(loci, min_distance) {
  if (is.null(loci)) {
    abort("`min_distance` needs positions, so `x` must be a fileset or a cross.")
  }
  chromosome <- locus_chromosomes(loci)
  # PLINK writes 0 for an unknown chromosome or position.
  placed <- chromosome != "0" & loci$position > 0 | is_genetic_map(loci)
  list(
    min_distance = min_distance, chromosome = match(chromosome, unique(chromosome)),
    position = ifelse(placed, loci$position, NA_real_)
  )
}

check_between <- function(between, data) {
  if (!is.list(between) || !length(between) %in% 1:2) {
    abort("`between` must be list(a, b) or list(a), of column names or numbers.")
  }
  if (any(lengths(between) == 0L)) {
    abort("`between` has an empty set of columns.")
  }
  sets <- lapply(between, function(set) {
    sort(unique(locate_columns(set, data, "between")))
  })
  unname(c(sets, list(seq_along(data$names)))[1:2])
}
