# Shards and checkpoints of earlier formats, as the present one has them. The tests of format 1 have
# no p-values, and its fingerprint does not say which columns `min_maf` applied to.

# A shard holds no data, so the rank of each model is taken from its df. That is exact where
# a side of the pair has one column, and otherwise leaves the F test a few df too few.
migrate_shard <- function(about) {
  if (about$format_version > 1L) {
    return(about)
  }
  pairs <- about$shard$candidates
  refitted <- !is.null(about$shard$shortlist)
  family <- if (about$method == "ssi" || refitted) about$family else "binomial"
  pairs$log_p <- family_log_p(family, pairs, about$covariates + 2L * pairs$df + 2L)
  if (refitted) {
    scanned <- list(statistic = pairs$scan_statistic, df = pairs$scan_df, n = pairs$n)
    pairs$scan_log_p <- family_log_p("binomial", scanned, pairs$df)
  }
  pairs$estimate <- pairs$std_error <- rep(NA_real_, nrow(pairs))
  about$shard$candidates <- pairs
  about$rank_by <- about$shard$select$rank_by
  about
}

# Beside a shard of format 1, those of today's default stand in with what it used to choose.
with_first_release <- function(abouts) {
  old <- Filter(function(about) about$format_version == 1L, abouts)
  new <- vapply(abouts, function(about) about$method == "auto", NA)
  if (length(old) == 0L || !any(new)) {
    return(abouts)
  }
  abouts[new] <- lapply(abouts[new], function(about) about$shard$first_release)
  if (any(lengths(abouts) == 0L)) {
    abort(
      "`screens` has shards of an earlier release, whose default was another test. To finish ",
      "that screen, run the other shards with ", method_arguments(old[[1L]]), "."
    )
  }
  inform_first_release("These shards were", old[[1L]])
  abouts
}

# A shard holds no data, so its pairs cannot be tested again.
warn_of_earlier_tests <- function(abouts) {
  old <- !has_present_test(vapply(abouts, `[[`, 1L, "format_version"))
  if (any(old) && !all(old) && !is.null(abouts[[1L]][["test"]])) {
    index <- sort(vapply(abouts[old], function(about) about$shard$index, 1L))
    warn(
      "`screens` mixes two releases, whose default tests give somewhat different p-values. To ",
      "have those of this release throughout, run ", if (sum(old) > 1L) "shards " else "shard ",
      toString(index, width = 200L), " again.",
      class = "boltssi_earlier_test"
    )
  }
}

# The value of a scan `task`. SSI's pairs are tested again, for their ranks.
migrate_scan <- function(value, task, runner) {
  if (!is.null(value$tests$log_p)) {
    return(value)
  }
  if (task$routine == "ssi") {
    response <- task$job$response
    problem <- c(
      list(data = task$data, family = family_named(response$family)), response[c("y", "covariates")]
    )
    value$tests <- run_task(pair_tests_task(problem, value, NULL), runner, "Refitting")
  } else {
    value$tests$log_p <- family_log_p("binomial", value$tests, value$tests$df)
    value$tests[c("estimate", "std_error")] <- list(rep(NA_real_, length(value$i)))
  }
  value
}

# Whether a stored scan of format 1 left out the columns that this call leaves out.
skips_alike <- function(value, problem, plan, runner) {
  if (plan$scope$min_maf == 0 || is.null(value$skipped)) {
    return(TRUE)
  }
  task <- column_tests_task(problem, plan$scope, NULL)
  identical(run_task(task, runner, "Reading")$skipped, value$skipped)
}
