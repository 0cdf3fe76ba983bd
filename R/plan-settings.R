# The screening arguments: checked one by one.

# For the functions that take them through `...`. A test holds screen_pairs() to the same.
setting_defaults <- function() {
  alist(
    method = c("auto", "bolt", "ssi"), family = NULL, keep = NULL, alpha = NULL, threshold = NULL,
    rank_by = c("p_value", "statistic"), levels = 3, response_levels = 2,
    binning = c("frequency", "width"), ksa_threshold = NULL, rescore = FALSE, shortlist = NULL,
    covariates = NULL, rounds = 1, between = NULL, extra = NULL, min_maf = 0, min_distance = 0,
    shard = NULL, threads = NULL, progress = interactive(), background = NULL, robust = NULL,
    coding = c("auto", "additive", "categories"), weights = NULL, offset = NULL, groups = NULL,
    kinship = NULL
  )
}

# Checked settings from a named list that holds any of them.
as_settings <- function(given, known = names(setting_defaults())) {
  check_names(given, known)
  s <- lapply(setting_defaults(), eval, baseenv())
  s[names(given)] <- given
  list(
    method = check_choice(s$method, "method", c("auto", "bolt", "ssi")),
    background = optional(check_flag, s$background, "background"),
    robust = optional(check_flag, s$robust, "robust"),
    coding = check_choice(s$coding, "coding", c("auto", "additive", "categories")),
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
    weights = s$weights,
    offset = s$offset,
    groups = s$groups,
    kinship = s$kinship,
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
  inputs <- named_inputs(x, y, data, settings$covariates, settings$groups)
  check_relatedness(length(inputs$groups) > 0L, !is.null(settings$kinship), settings$method)
  problem <- new_problem(
    inputs$x, inputs$y, settings$family, inputs$covariates, settings$extra, settings$weights,
    c(inputs$offsets, list(settings$offset)), inputs$strata, inputs$groups, settings$kinship
  )
  check_relatedness(!is.null(problem$groups), FALSE, settings$method)
  problem$recipe <- inputs$recipe
  problem$crossing <- optional(widen_crossing, inputs$crossing, length(problem$data$names))
  problem$covariate_recipe <- inputs$covariate_recipe
  problem$strata_recipes <- inputs$strata_recipes
  problem$held_out <- which(problem$data$names[seq_len(problem$data$x_width)] %in% inputs$held_out)
  with_table_marks(problem, formula_and_data(x, y, data)$data)
}

check_relatedness <- function(grouped, has_kinship, method) {
  if (method != "auto" && (grouped || has_kinship)) {
    abort(
      "`method = \"", method, "\"` takes the rows as independent, so it cannot allow for ",
      if (grouped) "`groups` or cluster()" else "`kinship`", ". Leave `method` out."
    )
  }
  if (grouped && has_kinship) {
    abort(
      "Give `groups` or `kinship`, not both. To allow for both, add a constant to the kinship of ",
      "every two rows of one group, and of each row with itself."
    )
  }
}

settings_bins <- function(settings) {
  settings[c("levels", "binning")]
}
