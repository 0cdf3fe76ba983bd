# The class pair_screen: a data frame with the attribute "screen", which says
# what ran. Nothing in it depends on the machine or the time.

as_pair_screen <- function(found, problem, plan, runner) {
  if (found$filled) {
    inform("The working model of the later rounds fills missing predictors with means or modes.")
  }
  pairs <- annotate_pairs(found$pairs, problem, plan, runner)
  new_pair_screen(pairs, describe_screen(found, problem, plan, runner))
}

# Adds what is known of the pairs' columns.
annotate_pairs <- function(pairs, problem, plan, runner) {
  data <- problem$data
  pairs <- add_table_estimates(pairs, problem, plan, runner)
  pairs$var_i <- data$names[pairs$i]
  pairs$var_j <- data$names[pairs$j]
  markers <- data$loci
  if (!is.null(markers)) {
    for (end in c("i", "j")) {
      pairs[[paste0("chr_", end)]] <- markers$chromosome[pairs[[end]]]
      pairs[[paste0("pos_", end)]] <- markers$position[pairs[[end]]]
      pairs[[paste0("allele_", end)]] <- markers$allele1[pairs[[end]]]
      pairs[[paste0("other_", end)]] <- markers$allele2[pairs[[end]]]
    }
    pairs$r2 <- run_task(linkage_task(data, pairs), runner, "Linkage")
  }
  pairs
}

# What a screen says of itself. new_pair_screen() adds how many pairs it `kept`.
#
# method, family, bins, rescore, rounds  what ran
# n, p, covariates, skipped              the rows, the columns of each kind, and those left out
# tested, shortlist                      how many pairs were tested, and at most refitted
# rank_by                                what orders the pairs
# test, background                       for the default test, its settings and its background
# weighted, offset, events               if there are weights, an offset or survival times
# groups, kinship                        if the rows are related
# strata, late_entry, trials             if the response has them
# genome                                 for a fileset, the span of each chromosome
# markers                                what the matcher needs to know of them
# sample                                 the p-values of random pairs
describe_screen <- function(found, problem, plan, runner) {
  on.exit(release_handles(found$backgrounds))
  advise_on_rows(problem, plan, runner)
  about <- list(
    format_version = format_version,
    method = plan$method,
    family = problem$family$name,
    n = length(problem$y),
    p = length(problem$data$names),
    tested = found$tested,
    skipped = describe_skipped(found$skipped, problem$data),
    covariates = ncol(problem$covariates),
    bins = if (plan$method == "bolt") describe_bins(problem, plan),
    rescore = plan$rescore,
    shortlist = if (refits(plan, problem)) plan$shortlist,
    rounds = plan$rounds,
    rank_by = plan$select$rank_by,
    test = plan$test[c("background", "robust", "coding")],
    background = if (!is.null(found$backgrounds)) {
      describe_backgrounds(found$backgrounds, problem$data, plan)
    },
    genome = if (!is.null(problem$data$loci)) chromosome_spans(problem$data$loci),
    markers = remember_markers(problem$data),
    sample = sample_p_values(found, problem, plan, runner)
  )
  c(about, describe_row_extras(problem))
}

# Only those that the problem has.
describe_row_extras <- function(problem) {
  Filter(Negate(is.null), list(
    weighted = if (!is.null(problem$weights) && !isTRUE(problem$counted)) TRUE,
    offset = if (!is.null(problem$offset)) TRUE,
    groups = if (!is.null(problem$groups)) max(problem$groups),
    kinship = if (!is.null(problem$kinship)) TRUE,
    strata = if (!is.null(problem$strata)) max(problem$strata),
    late_entry = if (!is.null(problem$start)) TRUE,
    trials = if (isTRUE(problem$counted)) sum(problem$weights),
    events = if (!is.null(problem$status)) sum(problem$status == 1)
  ))
}

# `response` is the number of bins that stand for a numeric response in the tests.
describe_bins <- function(problem, plan) {
  bins <- settings_bins(plan)
  if (!problem$family$has_classes && !refits(plan, problem)) {
    bins$response <- max(response_classes(problem, plan)) + 1L
  }
  bins
}

describe_skipped <- function(skipped, data) {
  list2DF(list(
    column = skipped$column, name = data$names[skipped$column],
    reason = skipped$reason
  ))
}

screen_columns <- c(
  "i", "j", "var_i", "var_j", "statistic", "df", "p_value", "p_adjusted", "n"
)

further_columns <- c(
  "round", "chr_i", "pos_i", "chr_j", "pos_j", "r2", "estimate", "std_error", "allele_i",
  "other_i", "allele_j", "other_j"
)

new_pair_screen <- function(pairs, about) {
  about$kept <- nrow(pairs)
  pairs$p_value <- exp(pairs$log_p)
  pairs$p_adjusted <- adjusted_p_values(pairs, about$tested)
  pairs <- pairs[intersect(c(screen_columns, further_columns), names(pairs))]
  structure(pairs, screen = about, class = c("pair_screen", "data.frame"))
}

screen_about <- function(x) {
  about <- attr(x, "screen", exact = TRUE)
  if (is.null(about) || !all(screen_columns %in% names(x))) {
    abort("This is not a whole result of screen_pairs(): columns were removed.")
  }
  check_format(about$format_version, "This screen")
  about
}

# A choice of rows is still a screen; a choice of columns is a plain data frame.
#' @export
`[.pair_screen` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) {
    return(part)
  }
  if (!all(screen_columns %in% names(part))) {
    return(plain_frame(part))
  }
  as_part_of(part, x)
}

as_part_of <- function(rows, screen) {
  about <- attr(screen, "screen", exact = TRUE)
  if (!is.null(about)) {
    about$kept <- about$kept %||% nrow(screen)
  }
  structure(rows, screen = about, class = class(screen))
}

# dplyr gives every result the attributes of its first input. They are true only of that
# screen's own rows, each at most once, with their tests as they were.
# nolint start: object_name_linter, object_length_linter.
#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.pair_screen <- function(data, template) {
  columns <- intersect(c(screen_columns, "var"), names(template))
  data <- plain_frame(data)
  if (!all(columns %in% names(data))) {
    return(data)
  }
  key <- function(tests) paste(tests[["i"]], tests[["j"]])
  rows <- match(key(data), key(template))
  own <- take_rows(unclass(template)[columns], rows)
  same <- !anyDuplicated(rows) && identical(own, take_rows(data[columns], seq_along(rows)))
  if (same) as_part_of(data, template) else data
}

#' @exportS3Method dplyr::dplyr_reconstruct
dplyr_reconstruct.main_screen <- dplyr_reconstruct.pair_screen
# nolint end

# A p-value too small for a double is stored as 0. The chi-square tail then stands in.
stored_log_p <- function(tests) {
  tail <- family_log_p("binomial", tests, tests$df)
  pmax(log(tests$p_value), pmin(tail, log(5e-324)))
}

# The rows as a plain data frame in the screen's own order, however they have been sorted.
best_first <- function(screen) {
  select <- new_selection(rank_by = screen_about(screen)$rank_by %||% "p_value")
  pairs <- plain_frame(screen)
  pairs[selected_rows(c(pairs, list(log_p = stored_log_p(pairs))), select), ]
}

plain_frame <- function(screen) {
  structure(as.data.frame(screen), screen = NULL)
}

# The description of one screen would be false of several.
#' @export
rbind.pair_screen <- function(...) {
  plain <- function(part) if (is.data.frame(part)) plain_frame(part) else part
  do.call(rbind, lapply(list(...), plain))
}

#' @export
rbind.main_screen <- rbind.pair_screen

#' @rdname summary.pair_screen
#' @export
tidy.pair_screen <- function(x, ...) {
  check_no_dots(...)
  plain_frame(x)
}

#' @export
tidy.main_screen <- tidy.pair_screen
