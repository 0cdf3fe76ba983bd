# The shards of a future's scan. Each is a rectangle of the pairs, so it reads two blocks of
# columns and no others.

# The jobs of a scan in `count` shards. Those that are `dealt` take every so many of the
# columns with all their partners, as `shard` does and as earlier releases' checkpoints did.
shard_jobs <- function(task, count, dealt) {
  job <- task$job
  blocks <- if (!dealt) pair_blocks(job$scope$between, length(task$data$names), count)
  lapply(seq_len(count), function(k) {
    if (dealt) job$scope$shard <- as.integer(c(k, count)) else job$scope$between <- blocks[[k]]
    job
  })
}

# Splits the pairs `between` two sets, or all those of `width` columns, into `count` nearly
# equal parts, each of which is again two sets.
#
# In the order below, each of the first columns pairs with a stretch that runs to the end. Those
# columns are cut into strips about as high as a square part is, and each strip by its partners.
pair_blocks <- function(between, width, count) {
  sets <- between %||% rep(list(seq_len(width)), 2L)
  sets <- sets[order(lengths(sets))]
  lead <- setdiff(sets[[1L]], sets[[2L]])
  columns <- unique(c(lead, sets[[1L]], sets[[2L]]))
  places <- as.double(seq_along(columns))
  pairs <- length(columns) - pmax(places[seq_along(sets[[1L]])], length(lead))
  strips <- max(min(round(length(pairs) / sqrt(max(sum(pairs), 1) / count)), count), 1)
  shares <- c(0, cumsum(pairs)) / max(sum(pairs), 1)
  ends <- round(count * shares[1 + round(seq_len(strips) / strips * length(pairs))])
  ends <- unique(c(ends[ends > 0], count))
  parts <- diff(c(0, ends))
  blocks <- Map(cut_by_weight(pairs, ends / count), parts, f = function(rows, parts) {
    partnered <- findInterval(places - 1, rows) * (places > length(lead))
    lapply(cut_by_weight(partnered, seq_len(parts) / parts), function(partners) {
      list(sort(columns[rows[rows < max(partners, 0L)]]), sort(columns[partners]))
    })
  })
  unlist(blocks, recursive = FALSE)
}

# The places of the positive `weights`, in stretches that end at these shares of their sum.
cut_by_weight <- function(weights, ends) {
  places <- which(weights > 0)
  weights <- as.double(weights)
  middles <- (cumsum(weights) - weights / 2)[places] / sum(weights)
  unname(split(places, factor(findInterval(middles, ends) + 1L, seq_along(ends))))
}

# Each shard knows only the skipped columns of its own blocks.
all_skipped <- function(parts) {
  skipped <- lapply(parts, `[[`, "skipped")
  column <- unlist(lapply(skipped, `[[`, "column"))
  first <- match(sort(unique(column)), column)
  list(column = column[first], reason = unlist(lapply(skipped, `[[`, "reason"))[first])
}
