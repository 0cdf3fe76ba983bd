# Calls that memory cannot hold are refused before the predictors are read.

# The counting kernel packs a column in as many bits as its levels and NA need. If the columns in
# scope do not fit, it takes them a block at a time, and needs room for two blocks.
check_packed_size <- function(data, plan) {
  block <- 512
  columns <- unique(unlist(plan$scope$between)) %||% seq_along(data$names)
  most <- if (is.null(data$loci)) plan$levels else min(plan$levels, 3)
  levels <- ifelse(data$categorical[columns], lengths(data$labels[columns]), most)
  bytes <- sum(ceiling(log2(levels + 1))) * length(data$rows) / 8
  least <- bytes * min(2 * block / length(columns), 1)
  if (least > 1e7 && least > available_memory()) {
    abort(
      "The packed predictors need ", gigabytes(bytes), " of memory",
      if (least < bytes) paste0(", or ", gigabytes(least), " if they are read in blocks"),
      ", and ", gigabytes(available_memory()), " is available."
    )
  }
}

most_pairs_held <- function() {
  min(available_memory() / bytes_per_pair(), .Machine$integer.max)
}

check_fits <- function(wanted, pairs, name) {
  held <- min(wanted %||% 0, pairs)
  if (held > 1e4 && held > most_pairs_held()) {
    abort(
      "`", name, "` asks for ", with_commas(held), " pairs, which need about ",
      gigabytes(held * bytes_per_pair()), " of memory; there is room for ",
      with_commas(most_pairs_held()), ". Lower `", name, "`."
    )
  }
}
