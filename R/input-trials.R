# Grouped binomial data, in both of glm()'s forms. The response becomes each row's share of
# successes, and its weight the number of trials.

holds_successes <- function(y, family) {
  two_columns <- identical(ncol(y), 2L) && !inherits(y, "Surv")
  two_columns && (isTRUE(family$takes_shares) || is.null(family) && is.matrix(y))
}

# Successes and failures as the shares in `values`, with their `trials`.
as_successes_column <- function(y, family) {
  counts <- as.matrix(y)
  known <- counts[!is.na(counts)]
  valid <- (is.numeric(known) || is.logical(known)) && all(is.finite(known) & known >= 0)
  if (!valid || is.null(family) && !is_whole(known + 0)) {
    abort(
      "`y` has two columns, so they must count the successes and the failures, as in ",
      "cbind(yes, no). For two responses, pass one at a time."
    )
  }
  if (is.null(family)) {
    inform("The two columns of `y` are taken as successes and failures, in the binomial family.")
    check_not_times(counts)
  }
  trials <- as.double(counts[, 1L]) + as.double(counts[, 2L])
  list(values = unname(counts[, 1L]) / replace(trials, trials == 0, 1), trials = trials)
}

check_not_times <- function(counts) {
  codes <- sort(unique(counts[, 2L]))
  if (length(codes) == 2L && is_status(codes) && stats::median(counts[, 1L], na.rm = TRUE) > 2) {
    warn(
      "The second column of `y` holds only ", codes[1L], " and ", codes[2L], ", as a status ",
      "would. For survival times, pass Surv(time, event). For counts, set `family = \"binomial\"`."
    )
  }
}

# Whether the analysed `values` of a numeric response are shares of their `weights`.
holds_shares <- function(values, weights, family) {
  isTRUE(family$takes_shares) && !is.null(weights) && all(values >= 0 & values <= 1) &&
    !all(values %in% 0:1)
}

# As as_response(). Where the rows are `weighted` beside their trials, the weights count nothing.
as_shares_response <- function(shares, trials, weighted) {
  check_varies(unique(shares))
  counts <- c(shares * trials, trials)
  whole <- all(abs(counts - round(counts)) <= 1e-3)
  if (!whole) {
    warn(
      "The numbers of successes or of trials are not whole. For a binomial response of ",
      "proportions, `weights` should hold each row's number of trials."
    )
  }
  response <- list(family = default_family(2L, TRUE), y = shares, classes = c("failure", "success"))
  response$counted <- if (!weighted && is_whole(trials)) TRUE
  response
}
