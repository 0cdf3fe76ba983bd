# A shard is a pair_screen of its share of the pairs. Its description also holds
# what a merge needs: its place, a fingerprint, the selections, and every
# candidate that the whole screen might keep.

screen_shard <- function(problem, plan, shard, engine) {
  fingerprint <- screen_fingerprint(problem, plan, engine$runner)
  plan$scope$shard <- shard
  found <- find_candidates(problem, plan, engine)
  candidates <- annotate_pairs(found$pairs, problem$data, engine$runner)
  about <- describe_screen(found, problem, plan)
  about$shard <- list(
    index = shard[1L], count = shard[2L], fingerprint = fingerprint,
    candidates = candidates, select = plan$select,
    shortlist = if (refits(plan, problem)) shortlist_selection(plan)
  )
  new_pair_screen(select_pairs(candidates, plan$select, found$tested), about)
}

# A hash of the data's content and of all that decides the result. It leaves out
# paths, times, threads and kernels, so it holds across machines.
screen_fingerprint <- function(problem, plan, runner) {
  data <- problem$data
  content <- run_task(new_task("fingerprint", data, list()), runner, "Reading")
  markers <- data$loci
  hash_values(list(
    content, data$rows, data$names, data$categorical, markers$chromosome,
    markers$position, problem$family$name, problem$y, problem$covariates,
    plan$method, plan$levels, plan$response_levels, plan$binning,
    plan$ksa_threshold, plan$rescore, plan$rounds, plan$shortlist, plan$rank_by,
    plan$select$keep, plan$select$alpha, plan$select$threshold,
    plan$scope$min_maf, plan$scope$spacing$min_distance,
    plan$scope$between[[1L]], plan$scope$between[[2L]]
  ))
}

#' Merge the shards of a screen
#'
#' `screen_pairs(shard = c(k, K))` does the `k`th of `K` equal shares of a
#' screen, for instance as one job of an array. This puts all `K` together.
#'
#' With `rescore` or `covariates`, no shard can know the whole screen's
#' shortlist, so each refits and carries a full one of its own.
#' [future_screen_pairs()] avoids that cost.
#'
#' @param screens A list of the `K` results of [screen_pairs()], in any order.
#'   Missing and repeated shards, and shards of other data or settings, are
#'   refused.
#' @return A `pair_screen`, `identical()` to that of the call without `shard`.
#' @examples
#' shards <- lapply(1:3, function(k) {
#'   screen_pairs(mpg ~ ., data = mtcars, shard = c(k, 3), threads = 2)
#' })
#' whole <- screen_pairs(mpg ~ ., data = mtcars, threads = 2)
#' identical(merge_screens(shards), whole)
#' @export
merge_screens <- function(screens) {
  if (!is.list(screens) || is.data.frame(screens) || length(screens) == 0L) {
    abort("`screens` must be a list of shards from screen_pairs().")
  }
  abouts <- lapply(seq_along(screens), function(k) shard_about(screens[[k]], k))
  shards <- lapply(abouts, `[[`, "shard")
  check_shard_set(shards)
  about <- abouts[[1L]]
  about$shard <- NULL
  about$tested <- sum(vapply(abouts, `[[`, 0, "tested"))
  pairs <- stack_rows(lapply(shards, `[[`, "candidates"))
  shortlist <- shards[[1L]]$shortlist
  if (!is.null(shortlist)) {
    scanned <- list(statistic = pairs$scan_statistic, df = pairs$scan_df)
    ranked <- rank_order(scanned, shortlist$rank_by, pairs$i, pairs$j)
    pairs <- take_rows(pairs, best_rows(ranked, shortlist$keep))
  }
  new_pair_screen(select_pairs(pairs, shards[[1L]]$select, about$tested), about)
}

shard_about <- function(screen, place) {
  about <- if (inherits(screen, "pair_screen")) screen_about(screen)
  if (is.null(about$shard)) {
    abort(
      "Element ", place, " of `screens` is not a shard: it did not come from ",
      "screen_pairs() with `shard`."
    )
  }
  about
}

check_shard_set <- function(shards) {
  field <- function(name, type) vapply(shards, `[[`, type, name)
  count <- shards[[1L]]$count
  foreign <- field("fingerprint", "") != shards[[1L]]$fingerprint |
    field("count", 1L) != count
  if (any(foreign)) {
    abort(
      "Element ", which.max(foreign), " of `screens` comes from other data, ",
      "other settings or another number of shards than element 1."
    )
  }
  index <- field("index", 1L)
  if (anyDuplicated(index)) {
    abort("Shard ", index[anyDuplicated(index)], " is repeated in `screens`.")
  }
  if (length(index) < count) {
    lacking <- utils::head(setdiff(seq_len(length(index) + 10L), index), 10L)
    abort(
      "`screens` is missing ", with_commas(count - length(index)), " of ",
      counted(count, "shard"), ": ", toString(lacking[lacking <= count]),
      if (count - length(index) > 10L) " and more", "."
    )
  }
}
