# The class interactions: a data frame with the attribute "interactions", which holds:
#
# format_version
# alpha, fdr   the level that chose the rows
# p            how many predictors there were
# traits       a row for each, as in summary()
# closest      the best signal that is not among the rows, or none
# genome       for a fileset or a cross, the span of each chromosome
#
# It also has the fields of describe_silences(), where they apply.

finding_columns <- c(
  "q_value", "main_effects", "explained", "from_i", "to_i", "from_j", "to_j", "linked",
  "p_any_scale"
)

# Adds what is known of the peaks' columns, and their intervals. Linkage has this `reach`.
describe_peaks <- function(peaks, problem, plan, reach, runner) {
  data <- problem$data
  peaks <- annotate_pairs(peaks, problem, plan, runner)
  r2 <- peaks$r2 %||% run_task(linkage_task(data, peaks), runner, "Linkage")
  peaks$linked <- are_linked(peaks, r2, data$loci, reach)
  position <- as.double(data$loci$position %||% seq_along(data$names))
  chromosome <- data$loci$chromosome %||% character(length(position))
  for (end in c("i", "j")) {
    span <- function(row) {
      near <- peaks[[paste0("near_", end)]][[row]]
      own <- peaks[[end]][row]
      range(position[c(own, near[which(chromosome[near] == chromosome[own])])])
    }
    spans <- vapply(seq_len(nrow(peaks)), span, numeric(2L))
    peaks[paste0(c("from_", "to_"), end)] <- list(spans[1L, ], spans[2L, ])
  }
  peaks[!startsWith(names(peaks), "near_")]
}

# `results` has for each trait what analyse_trait() gave, or its error.
as_interactions <- function(results, level, data) {
  analysed <- Filter(function(result) !inherits(result, "error"), results)
  peaks <- stack_rows(lapply(analysed, `[[`, "peaks"))
  peaks$trait <- rep(names(analysed), vapply(analysed, function(own) nrow(own$peaks), 1L))
  peaks <- take_rows(peaks, order(peaks$log_value, peaks$log_p))
  value <- exp(peaks$log_value)
  peaks$p_value <- exp(peaks$log_p)
  peaks$p_adjusted <- pmin(value, 1)
  # A value is the number of false signals so strong that one trait is expected to have.
  peaks$q_value <- pmin(rev(cummin(rev(length(analysed) * value / seq_along(value)))), 1)
  peaks$p_any_scale <- exp(peaks$log_p_any_scale)
  columns <- intersect(c("trait", screen_columns, further_columns, "q_value"), names(peaks))
  peaks <- peaks[union(columns, finding_columns)]
  passes <- if (is.null(level$fdr)) peaks$p_adjusted <= level$alpha else peaks$q_value <= level$fdr
  about <- list(
    format_version = format_version, alpha = level$alpha, fdr = level$fdr,
    p = length(data$names), traits = describe_traits(results, peaks, passes),
    closest = take_rows(peaks[columns], best_rows(which(!passes), 1L)),
    genome = if (!is.null(data$loci)) chromosome_spans(data$loci)
  )
  about <- c(about, describe_silences(analysed, take_rows(peaks, passes), level))
  structure(
    take_rows(peaks, passes),
    interactions = about, markers = remember_markers(data), class = c("interactions", "data.frame")
  )
}

describe_traits <- function(results, peaks, passes) {
  failed <- vapply(results, inherits, NA, "error")
  field <- function(get, missing) {
    replace(rep(missing, length(results)), !failed, vapply(results[!failed], get, missing))
  }
  trait <- match(peaks$trait, names(results))
  list2DF(list(
    trait = names(results), family = field(function(own) own$family, NA_character_),
    n = field(function(own) own$n, NA_integer_), tested = field(function(own) own$tested, NA_real_),
    skipped = field(function(own) length(own$skipped$column), NA_integer_),
    main_effects = field(function(own) length(own$mains), NA_integer_),
    signals = replace(tabulate(trait[passes], length(results)), failed, NA),
    best_p_adjusted = peaks$p_adjusted[match(seq_along(results), trait)],
    error = replace(
      rep(NA_character_, length(results)), failed, vapply(results[failed], conditionMessage, "")
    )
  ))
}

interactions_about <- function(x) {
  about <- attr(x, "interactions", exact = TRUE)
  if (is.null(about) || !all(c(screen_columns, finding_columns) %in% names(x))) {
    abort("This is not a whole result of find_interactions(): columns were removed.")
  }
  check_format(about$format_version, "This result")
  about
}

plain_interactions <- function(x) {
  structure(as.data.frame(x), interactions = NULL, markers = NULL)
}

# A choice of rows is still a result; a choice of columns is a plain data frame.
#' @export
`[.interactions` <- function(x, ...) {
  part <- NextMethod()
  if (!is.data.frame(part)) {
    return(part)
  }
  if (!all(c("trait", screen_columns, finding_columns) %in% names(part))) {
    return(plain_interactions(part))
  }
  structure(part, interactions = attr(x, "interactions"), markers = attr(x, "markers"))
}

# The description of one call would be false of several.
#' @export
rbind.interactions <- function(...) {
  plain <- function(part) if (is.data.frame(part)) plain_interactions(part) else part
  do.call(rbind, lapply(list(...), plain))
}

#' @rdname summary.interactions
#' @export
tidy.interactions <- function(x, ...) {
  check_no_dots(...)
  plain_interactions(x)
}
