# The screening arguments: checked one by one, then resolved against a problem
# into a plan.

setting_defaults <- function() {
  defaults <- formals(screen_pairs.default)
  defaults[setdiff(names(defaults), c("x", "y", "..."))]
}

# Checked settings from a named list that holds any of them.
as_settings <- function(given, known = names(setting_defaults())) {
  check_names(given, known)
  s <- lapply(setting_defaults(), eval, baseenv())
  s[names(given)] <- given
  list(
    method = check_choice(s$method, "method", c("auto", "bolt", "ssi")),
    family = s$family,
    keep = optional(check_count, s$keep, "keep", most = Inf),
    alpha = optional(check_level, s$alpha),
    threshold = optional(check_number, s$threshold, "threshold", 0),
    rank_by = check_choice(s$rank_by, "rank_by", c("p_value", "statistic")),
    levels = check_count(s$levels, "levels", 2, 255),
    response_levels = check_count(s$response_levels, "response_levels", 2, most_categories),
    binning = check_choice(s$binning, "binning", c("frequency", "width")),
    ksa_threshold = optional(check_number, s$ksa_threshold, "ksa_threshold", 0),
    rescore = check_flag(s$rescore, "rescore"),
    shortlist = optional(check_count, s$shortlist, "shortlist", most = Inf),
    covariates = s$covariates,
    rounds = check_count(s$rounds, "rounds", most = 100),
    between = s$between,
    extra = s$extra,
    min_maf = check_number(s$min_maf, "min_maf", 0, 0.5),
    min_distance = check_number(s$min_distance, "min_distance", 0, Inf),
    shard = optional(check_shard, s$shard),
    runner = new_runner(
      optional(check_count, s$threads, "threads", most = 1024),
      check_flag(s$progress, "progress")
    )
  )
}

check_level <- function(alpha) {
  if (!is_single_number(alpha) || alpha <= 0 || alpha > 1) {
    abort("`alpha` must be one number above 0 and at most 1.")
  }
  as.double(alpha)
}

check_shard <- function(shard) {
  valid <- is_whole(shard) && length(shard) == 2L &&
    all(shard >= 1 & shard <= 1e9) && shard[1L] <= shard[2L]
  if (!valid) {
    abort("`shard` must be c(k, K): two whole numbers with 1 <= k <= K.")
  }
  as.integer(shard)
}

# The problem of a call in any of its forms, with a formula's `recipe` if it has one.
settings_problem <- function(x, y, settings, data = NULL) {
  inputs <- call_inputs(x, y, data)
  problem <- new_problem(inputs$x, inputs$y, settings$family, settings$covariates, settings$extra)
  problem$recipe <- inputs$recipe
  problem
}

settings_bins <- function(settings) {
  settings[c("levels", "binning")]
}

# Memory for one pair on its way from the core to the result.
bytes_per_pair <- 200

# A plan is the settings with nothing left open, and without the data:
#
# scope      which pairs are tested
# select     which are returned
# shortlist  which of BOLT's pairs are refitted, if any are
new_plan <- function(problem, settings) {
  data <- problem$data
  if (length(data$names) < 2L) {
    abort("`x` must have at least two columns; it has ", length(data$names), ".")
  }
  plan <- settings[c(
    "method", "rank_by", "levels", "response_levels", "binning",
    "ksa_threshold", "rescore", "rounds"
  )]
  plan$scope <- new_scope(data, settings)
  plan$pairs <- count_pairs(plan$scope$between, length(data$names))
  plan <- resolve_method(plan, problem, settings$runner)
  check_plan(plan, problem, settings)
  if (plan$method == "bolt") {
    check_packed_size(data, plan)
  }

  size <- max(length(problem$y), length(data$names))
  filtered <- !is.null(settings$alpha) || !is.null(settings$threshold)
  plan$select <- c(
    list(keep = settings$keep %||% if (filtered) Inf else size),
    settings[c("alpha", "threshold", "rank_by")]
  )
  plan$shortlist <- settings$shortlist %||% max(20 * size, settings$keep)
  check_fits(if (!filtered) plan$select$keep, plan$pairs, "keep")
  if (refits(plan, problem) || plan$rounds > 1 && plan$method == "bolt") {
    check_fits(plan$shortlist, plan$pairs, "shortlist")
  }
  plan
}

refits <- function(plan, problem) {
  plan$method == "bolt" && (plan$rescore || has_covariates(problem))
}

resolve_method <- function(plan, problem, runner) {
  if (plan$method == "auto") {
    data <- problem$data
    job <- list(scope = plan$scope, levels = plan$levels)
    discrete <- !is.null(data$loci) || problem$family$per_class ||
      any(lengths(data$labels) > 2L) ||
      run_task(new_task("all_discrete", data, job), runner, "Reading")
    large <- !discrete &&
      2 * plan$pairs * length(problem$y) > problem$family$ssi_work_limit
    plan$method <- if (discrete || large) "bolt" else "ssi"
    plan$rescore <- plan$rescore || large
  }
  plan$rescore <- plan$rescore && plan$method == "bolt"
  plan
}

check_plan <- function(plan, problem, settings) {
  if (plan$method == "ssi" && problem$family$per_class) {
    abort(
      "SSI does not take a multinomial response, and `y` has ",
      length(problem$classes), " classes. Use `method = \"bolt\"`."
    )
  }
  if (plan$method == "ssi" && !is.null(plan$ksa_threshold)) {
    abort("`ksa_threshold` belongs to BOLT. Set `method = \"bolt\"` with it.")
  }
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

# BOLT holds every column in scope, in as many bits as its levels and NA need.
check_packed_size <- function(data, plan) {
  columns <- unique(unlist(plan$scope$between)) %||% seq_along(data$names)
  most <- if (is.null(data$loci)) plan$levels else min(plan$levels, 3)
  levels <- ifelse(data$categorical[columns], lengths(data$labels[columns]), most)
  bytes <- sum(ceiling(log2(levels + 1))) * length(data$rows) / 8
  if (bytes > 1e8 && bytes > available_memory()) {
    abort(
      "The packed predictors need ", gigabytes(bytes), " of memory, and ",
      gigabytes(available_memory()), " is available. Screen part of them at a ",
      "time, with `between`."
    )
  }
}

most_pairs_held <- function() {
  min(available_memory() / bytes_per_pair, .Machine$integer.max)
}

check_fits <- function(wanted, pairs, name) {
  held <- min(wanted %||% 0, pairs)
  if (held > 1e4 && held > most_pairs_held()) {
    abort(
      "`", name, "` asks for ", with_commas(held), " pairs, which need about ",
      gigabytes(held * bytes_per_pair), " of memory; there is room for ",
      with_commas(most_pairs_held()), ". Lower `", name, "`."
    )
  }
}

new_scope <- function(data, settings) {
  scope <- list(min_maf = settings$min_maf, markers = data$x_width)
  scope$between <- optional(check_between, settings$between, data)
  if (settings$min_distance > 0) {
    markers <- data$loci
    if (is.null(markers)) {
      abort("`min_distance` needs positions, so `x` must come from read_plink().")
    }
    # PLINK writes 0 for an unknown chromosome or position.
    placed <- markers$chromosome != "0" & markers$position > 0
    scope$spacing <- list(
      min_distance = settings$min_distance,
      chromosome = match(markers$chromosome, unique(markers$chromosome)),
      position = ifelse(placed, markers$position, NA_real_)
    )
  }
  scope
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

count_pairs <- function(between, width) {
  if (is.null(between)) {
    return(choose(width, 2))
  }
  shared <- length(intersect(between[[1L]], between[[2L]]))
  prod(as.double(lengths(between))) - shared - choose(shared, 2)
}

in_scope <- function(i, j, scope) {
  sets <- scope$between
  across <- function(i, j) i %in% sets[[1L]] & j %in% sets[[2L]]
  allowed <- is.null(sets) | across(i, j) | across(j, i)
  spacing <- scope$spacing
  if (!is.null(spacing)) {
    close <- spacing$chromosome[i] == spacing$chromosome[j] &
      abs(spacing$position[i] - spacing$position[j]) < spacing$min_distance
    allowed <- allowed & !close %in% TRUE
  }
  allowed
}
