# A plan is the settings with nothing left open, and without the data. It holds:
#
# method                            "auto", "bolt" or "ssi"
# test                              the default test's settings, or NULL for the paper's own
# adds_sex, bins_numbers            whether its background has sex, and its scan bins numbers
# weighted, related                 whether the rows have weights, and groups or a kinship
# guesses_weights                   whether it has chosen between counts and sampling weights
# levels, response_levels, binning  BOLT's bins
# ksa_threshold, rescore, rounds    as given, or as the method needs them
# scope, pairs                      which pairs are tested, and how many that may be
# order                             for that test, NULL or the columns' map_order()
# select                            which are returned
# shortlist                         how many of the scan's pairs are refitted, if any are
new_plan <- function(problem, settings) {
  data <- problem$data
  if (length(data$names) < 2L) {
    abort("`x` must have at least two columns; it has ", length(data$names), ".")
  }
  plan <- settings[c("method", "levels", "response_levels", "binning", "ksa_threshold", "rounds")]
  plan$rescore <- settings$rescore && plan$method == "bolt"
  plan$test <- settings_test(settings, isTRUE(problem$frequencies))
  plan$guesses_weights <- plan$method == "auto" && is.null(settings$robust) &&
    has_whole_weights(problem)
  plan$order <- if (!is.null(plan$test)) map_order(data)
  plan$adds_sex <- isTRUE(plan$test$background) && needs_sex(data)
  plan$weighted <- !is.null(problem$weights)
  plan$related <- !is.null(problem$groups %||% problem$kinship)
  plan$scope <- settings_scope(problem, settings)
  plan$pairs <- count_pairs(plan$scope, length(data$names))
  filtered <- !is.null(settings$alpha) || !is.null(settings$threshold)
  plan$select <- new_selection(
    settings$keep %||% if (filtered) Inf else problem_size(problem),
    settings$rank_by, settings$alpha, settings$threshold
  )
  check_method(plan, problem)
  check_rounds(plan, problem, settings)
  most_kept <- min(plan$select$keep, if (refits(plan, problem)) settings$shortlist)
  check_fits(if (!filtered) most_kept, plan$pairs, "keep")
  plan$bins_numbers <- plan_scan(plan, problem, settings)
  plan$shortlist <- settings$shortlist %||% default_shortlist(plan, problem, settings)
  check_shortlist_fits(plan, problem, filtered && is.null(settings$shortlist))
  plan$scope <- with_genotype_coding(plan$scope, data, settings$runner)
  plan
}

# The `problem` and the `plan` with the columns in the order of the genome.
in_map_order <- function(problem, plan) {
  problem$data <- data_in_order(problem$data, plan$order)
  plan$scope <- scope_in_order(plan$scope, plan$order)
  list(problem = problem, plan = replace(plan, "order", NULL))
}

# Checks that the scan's data fit in memory, and returns whether it must bin the numbers.
plan_scan <- function(plan, problem, settings) {
  large <- exceeds_ssi(plan$pairs, problem, default_family(Inf, FALSE))
  if (plan$method == "bolt" || !is.null(plan$test) && large) {
    check_packed_size(problem$data, plan)
  }
  plan$method == "auto" && large && has_too_many_numbers(plan, problem, settings)
}

# Where `alpha` or `threshold` alone has `filtered` the shortlist, its length is not yet known.
check_shortlist_fits <- function(plan, problem, filtered) {
  unlimited <- filtered && is.infinite(plan$shortlist)
  if (!unlimited && (refits(plan, problem) || plan$rounds > 1 && plan$method == "bolt")) {
    check_fits(plan$shortlist, plan$pairs, "shortlist")
  }
}

# The level at which a pair counts as established.
significance_level <- 0.05

# A round's model takes so many pairs as candidates, whatever is to be returned.
most_candidates <- 500

problem_size <- function(problem) {
  max(length(problem$y), length(problem$data$names))
}

# The robust test takes each row as one observation, which a row of a table of counts is not.
settings_test <- function(settings, frequencies = FALSE) {
  auto <- settings$method == "auto"
  background <- settings$background %||% auto
  robust <- settings$robust %||% (auto && !frequencies)
  if (!any(auto, background, robust, settings$coding != "auto")) {
    return(NULL)
  }
  binned <- settings$method == "bolt" && !settings$rescore && settings$coding != "additive"
  coding <- settings$coding
  if (!auto && coding == "auto") {
    coding <- if (binned) "categories" else "additive"
  }
  new_test(background, robust, coding, settings_bins(settings), binned)
}

# Males have one X, so its markers and their products all differ by sex. A cross has sexes only if
# it has an X.
needs_sex <- function(data) {
  sex <- data$sex[data$rows]
  all(c("1", "2") %in% sex) &&
    (is_genetic_map(data$loci) || any(canonical_chromosome(data$loci$chromosome) %in% c("X", "Y")))
}

exceeds_ssi <- function(pairs, problem, family) {
  2 * pairs * length(problem$y) > family$ssi_work_limit
}

continuous_columns <- function(plan, problem, runner) {
  run_task(continuous_task(problem$data, plan$scope, plan$levels), runner, "Reading")
}

has_too_many_numbers <- function(plan, problem, settings) {
  width <- length(problem$data$names)
  discrete <- which(!continuous_columns(plan, problem, settings$runner))
  sets <- lapply(plan$scope$between %||% list(discrete, discrete), intersect, discrete)
  counted <- count_pairs(replace(plan$scope, "between", list(sets)), width)
  exceeds_ssi(plan$pairs - counted, problem, default_family(Inf, FALSE))
}

# The default's scan is close to its test, so half as much again as `keep` will do, with some to
# spare. With neither a background nor a robust test, the default stands in for SSI, and has
# enough to be all but lossless.
default_shortlist <- function(plan, problem, settings) {
  long <- max(20 * problem_size(problem), settings$keep)
  if (is.null(plan$test) || plan$bins_numbers) {
    return(long)
  }
  spare <- min(max(ceiling(plan$pairs / 50), 200), 1000)
  if (!plan$test$background && !plan$test$robust) {
    # Where rare alleles separate two classes, the likelihood ratio is far above the scan's score.
    spare <- if (problem$family$has_classes) 30000 else 6000
  }
  # With relatives, the scan's p-values only rank the pairs, and cannot cut the list short.
  keep <- if (plan$related) settings$keep %||% problem_size(problem) else plan$select$keep
  ceiling(1.5 * keep) + spare
}

# Which of the scan's pairs are refitted. The default leaves out those too weak to pass `alpha`
# or `threshold` even if their exact evidence were twice the scan's. Weights can set the two
# further apart than that, unless it is a robust p-value that counts.
shortlist_selection <- function(plan) {
  select <- plan$select
  if (is.null(plan$test)) {
    return(new_selection(plan$shortlist, select$rank_by))
  }
  if (any(plan$bins_numbers, plan$related)) {
    return(new_selection(plan$shortlist))
  }
  least <- if (plan$rounds > 1) 1000 else 100
  comparable <- !isTRUE(plan$weighted) || plan$test$robust
  needed <- if (comparable && isTRUE(select$alpha < 1)) log(select$alpha / plan$pairs) / 2 else 0
  new_selection(
    plan$shortlist,
    threshold = if (all(!is.null(select$threshold), !isTRUE(plan$weighted))) select$threshold / 2,
    most_log_p = min(max(needed, log(least / plan$pairs)), 0)
  )
}

refits <- function(plan, problem) {
  !is.null(plan$test) || plan$method == "bolt" && (plan$rescore || has_covariates(problem))
}

check_method <- function(plan, problem) {
  if (plan$method == "bolt" && is.null(plan$test)) {
    remedy <- " Its tables only count rows. Use `method = \"auto\"` or `\"ssi\"`."
    refuse_row_extras(problem, "BOLT", remedy)
  }
  if (plan$method == "ssi" && problem$family$per_class) {
    abort(
      "SSI does not take a multinomial response, and `y` has ",
      length(problem$classes), " classes. Use `method = \"auto\"` or `\"bolt\"`."
    )
  }
  if (plan$method == "ssi" && !is.null(plan$ksa_threshold)) {
    abort("`ksa_threshold` belongs to BOLT. Set `method = \"bolt\"` with it.")
  }
}

check_rounds <- function(plan, problem, settings) {
  if (plan$rounds > 1 && problem$family$per_class) {
    abort("`rounds` must be 1 for a multinomial response.")
  }
  if (plan$rounds > 1 && !is.null(settings$shard)) {
    abort(
      "`rounds` needs all the pairs at once, so it cannot go with `shard`. ",
      "future_screen_pairs() takes it."
    )
  }
}
