# A shard is a pair_screen of its share of the pairs. Its description also holds
# what a merge needs: its place, a fingerprint, the selections, and every
# candidate that the whole screen might keep.

screen_shard <- function(problem, plan, settings, engine) {
  about <- describe_shard(problem, plan, settings$shard, engine)
  # A shard cannot know whether the others come from the first release. Where that takes
  # moments, it also brings what would go with those.
  quick <- !exceeds_ssi(1000 * plan$pairs, problem, problem$family)
  if (quick && is_plain_default(settings, problem)) {
    earlier <- first_release_plan(plan, problem, settings)
    about$shard$first_release <- describe_shard(problem, earlier, settings$shard, engine)
  }
  new_pair_screen(select_pairs(about$shard$candidates, plan$select, about$tested), about)
}

describe_shard <- function(problem, plan, shard, engine) {
  fingerprint <- screen_fingerprints(problem, plan, engine$runner)
  plan$scope$shard <- shard
  found <- find_candidates(problem, plan, engine)
  about <- describe_screen(found, problem, plan, engine$runner)
  about$shard <- list(
    index = shard[1L], count = shard[2L], fingerprint = fingerprint,
    candidates = annotate_pairs(found$pairs, problem, plan, engine$runner), select = plan$select,
    shortlist = if (refits(plan, problem)) shortlist_selection(plan)
  )
  about
}

#' Merge the shards of a screen
#'
#' `screen_pairs(shard = c(k, K))` does the `k`th of `K` equal shares of a
#' screen, for instance as one job of an array. This puts all `K` together.
#'
#' No shard can know the whole screen's shortlist, so each fits the background
#' and tests a full shortlist of its own. Each also reads the whole file, to check
#' that all have the same data, though it holds only its own share of the markers
#' and one block of their partners. [future_screen_pairs()] avoids both costs.
#'
#' Shards begun under the default of the first release, which was one of the
#' paper's methods, are merged under that method, with a message. For all but small
#' screens the remaining shards must then name it; the error says how.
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
  abouts <- with_first_release(abouts)
  shards <- lapply(abouts, `[[`, "shard")
  check_shard_set(shards, lapply(abouts, `[[`, "skipped"))
  warn_of_earlier_tests(abouts)
  about <- abouts[[which.max(vapply(abouts, `[[`, 1L, "format_version"))]]
  about$format_version <- format_version
  about$shard <- NULL
  about$tested <- sum(vapply(abouts, `[[`, 0, "tested"))
  candidates <- lapply(shards, `[[`, "candidates")
  pairs <- stack_rows(lapply(candidates, `[`, Reduce(intersect, lapply(candidates, names))))
  shortlist <- shards[[1L]]$shortlist
  if (!is.null(shortlist)) {
    scanned <- c(pairs_job(pairs), list(statistic = pairs$scan_statistic, log_p = pairs$scan_log_p))
    pairs <- take_rows(pairs, selected_rows(scanned, shortlist))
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
  migrate_shard(about)
}

check_shard_set <- function(shards, skipped) {
  field <- function(name, type) vapply(shards, `[[`, type, name)
  count <- shards[[1L]]$count
  fingerprints <- lapply(shards, `[[`, "fingerprint")
  fingerprints <- vapply(fingerprints, `[`, "", min(lengths(fingerprints)))
  left_out <- vapply(skipped, function(skipped) toString(skipped$column), "")
  foreign <- fingerprints != fingerprints[1L] | left_out != left_out[1L] |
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
