# What a result must say beside its signals, so that a short list is not taken for a full one.

# Whether no pair could pass the `level` short of a near-perfect fit. The robust test flips the
# signs of the rows that carry evidence, and m of them cannot give a p-value below 2^(1 - m).
has_too_few_rows <- function(problem, tested, level) {
  2^(1 - telling_rows(problem)) * tested > (level$alpha %||% level$fdr)
}

telling_rows <- function(problem) {
  counts <- isTRUE(problem$counted) || isTRUE(problem$frequencies)
  weights <- if (counts) problem$weights else rep(1, length(problem$y))
  rows <- if (problem$family$has_status) {
    sum(problem$status)
  } else if (problem$family$has_classes) {
    # Balanced classes all count. Of a rare one, only its own rows do.
    shares <- if (isTRUE(problem$counted)) sum(weights * problem$y) else rowsum(weights, problem$y)
    spread <- max(shares) / sum(weights) * (1 - max(shares) / sum(weights))
    sum(weights) * spread / (1 - 3 * spread)
  } else {
    min(length(problem$y) - ncol(problem$covariates) - 3, sum(problem$y != min(problem$y)) * 2)
  }
  min(rows, if (!is.null(problem$groups)) max(problem$groups))
}

# The fields of a result's description that apply: the traits with `too_few_rows`, the best pair
# that a guard has `held_back`, and whether the weights were `frequencies`. `reported` has the
# signals that passed.
describe_silences <- function(analysed, reported, level) {
  held_back <- Map(function(result, trait) {
    held_back_pairs(result$unguarded, trait, take_rows(reported, reported$trait == trait), level)
  }, analysed, names(analysed))
  held_back <- stack_rows(held_back)
  few <- names(Filter(function(result) isTRUE(result$too_few_rows), analysed))
  Filter(NROW, list(
    too_few_rows = setdiff(few, reported$trait),
    held_back = take_rows(held_back, which.min(held_back$p_adjusted)),
    frequencies = if (all(vapply(analysed, function(own) isTRUE(own$frequencies), NA))) TRUE
  ))
}

# A pair is named for the first guard without which it passes. An earlier release's checkpoint has
# no `pairs`.
held_back_pairs <- function(pairs, trait, reported, level) {
  names <- function(pairs) Map(c, pairs$var_i, pairs$var_j)
  p_adjusted <- exp(as.double(pairs$log_value))
  rows <- which(p_adjusted <= (level$alpha %||% level$fdr) & !names(pairs) %in% names(reported))
  rows <- rows[!duplicated(names(pairs)[rows])]
  text <- lapply(c(var_i = "var_i", var_j = "var_j", guard = "guard"), function(column) {
    as.character(pairs[[column]][rows])
  })
  c(list(trait = rep(trait, length(rows))), text, list(p_adjusted = p_adjusted[rows]))
}
