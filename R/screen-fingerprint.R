# Hashes of the data's content and of all that decides a screen's result, by format
# version. They leave out paths, times, threads and kernels, so they hold across machines.
# Shards and checkpoints of an earlier version are compared by the hash of that version.

screen_fingerprints <- function(problem, plan, runner) {
  data <- problem$data
  scope <- plan$scope
  select <- plan$select
  content <- run_task(fingerprint_task(data), runner, "Reading")
  ids <- replace(data$names, seq_along(data$loci$id), data$loci$id)
  first <- hash_values(list(
    content, data$rows, ids, data$categorical, data$loci$chromosome,
    data$loci$position, problem$family$name, problem$y, problem$covariates,
    plan$method, plan$levels, plan$response_levels, plan$binning,
    plan$ksa_threshold, plan$rescore, plan$rounds, plan$shortlist, select$rank_by,
    select$keep, select$alpha, select$threshold,
    scope$min_maf, scope$spacing$min_distance, scope$between[[1L]], scope$between[[2L]]
  ))
  second <- hash_values(list(
    first, data$names, scope$x_width, scope$homozygotes, as.character(unlist(plan$test)),
    if (plan$adds_sex) data$sex
  ))
  if (!is.null(scope$crossing)) {
    first <- second <- hash_values(c(list(second), scope$crossing))
  }
  # Format 1 knew only the paper's tests, and nothing of these.
  if (length(row_extras(problem)) > 0L) {
    second <- hash_values(list(second, problem$weights, problem$offset, problem$status))
    # Each of these enters only if it is there, so that other calls keep their hashes.
    for (field in intersect(c("start", "strata", "counted", "groups", "kinship"), names(problem))) {
      value <- problem[[field]]
      second <- hash_values(c(list(second, field), if (is.list(value)) value else list(value)))
    }
    return(rep(second, 2L))
  }
  c(if (is.null(plan$test)) first else second, second)
}

# Later formats have the fingerprint of format 2.
fingerprint_at <- function(fingerprints, version) {
  fingerprints[min(version, 2L)]
}
