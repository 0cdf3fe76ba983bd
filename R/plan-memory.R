# Calls that memory cannot hold are refused before the predictors are read.

# BOLT holds every column in scope, in as many bits as its levels and NA need.
check_packed_size <- function(data, plan) {
  columns <- unique(unlist(plan$scope$between)) %||% seq_along(data$names)
  most <- if (is.null(data$loci)) plan$levels else min(plan$levels, 3)
  levels <- ifelse(data$categorical[columns], lengths(data$labels[columns]), most)
  bytes <- sum(ceiling(log2(levels + 1))) * length(data$rows) / 8
  if (bytes > 1e7 && bytes > available_memory()) {
    abort(
      "The packed predictors need ", gigabytes(bytes), " of memory, and ",
      gigabytes(available_memory()), " is available. Screen part of them at a ",
      "time, with `between`."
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
