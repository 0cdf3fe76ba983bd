#' Print and summarise the interactions found
#'
#' `print()` shows the strongest signals, with as many columns as the console has room for. If there
#' is none, it says how close the best pair came. `summary()` adds a line for each trait, and
#' `tidy()` gives all the rows and columns as a plain data frame.
#'
#' Three notes may follow the signals, so that a short list is not taken for a full one.
#'
#' * The rows are too few for any pair to reach the level asked for.
#' * A pair was *held back*: a plain test as in [lm()] would report it, but it rests on a few
#'   rows or on uneven noise, or curved main effects can explain it. Look at it with [plot_pair()].
#' * A signal has so few rows that its p-value trusts the model for the noise, as [anova()] does.
#'
#' @param x,object The result of [find_interactions()].
#' @param n A whole number: how many signals to show.
#' @param ... For `print()`, further arguments of [print.data.frame()]. Otherwise empty.
#' @return `summary()` returns a list of class `summary.interactions`. Its `signals` are the rows of
#'   `object`, and `closest` is the best signal that did not pass. Its data frame `traits` has:
#'   \describe{
#'     \item{`trait`, `family`}{The trait's name and family (character).}
#'     \item{`n`}{The rows analysed (integer).}
#'     \item{`tested`, `skipped`}{The pairs that were searched (double), and the columns left out as
#'       constant, missing or rare (integer).}
#'     \item{`main_effects`}{How many predictors have a clear effect alone (integer).}
#'     \item{`signals`, `best_p_adjusted`}{How many signals passed (integer), and the adjusted
#'       p-value of the best, whether or not it did (double).}
#'     \item{`error`}{Why the trait could not be analysed, or else `NA` (character).}
#'   }
#' @examples
#' found <- find_interactions(mpg ~ ., data = mtcars, threads = 2)
#' found
#' summary(found)$traits
#' @export
summary.interactions <- function(object, ...) {
  check_no_dots(...)
  about <- interactions_about(object)
  structure(c(about, list(signals = plain_interactions(object))), class = "summary.interactions")
}

#' @export
print.summary.interactions <- function(x, ...) {
  print_signals(x$signals, x, 10)
  traits <- x$traits
  failed <- !is.na(traits$error)
  traits$tested <- with_commas(traits$tested)
  traits$best_p_adjusted <- formatC(traits$best_p_adjusted, digits = 2L, format = "g")
  cat("\n")
  print(traits[!failed, setdiff(names(traits), c("skipped", "error"))], row.names = FALSE)
  say(paste0(encodeString(traits$trait[failed]), ": ", traits$error[failed], recycle0 = TRUE))
  invisible(x)
}

#' @rdname summary.interactions
#' @export
print.interactions <- function(x, n = 10, ...) {
  if (is.null(attr(x, "interactions", exact = TRUE)) || !all(finding_columns %in% names(x))) {
    print(plain_interactions(x), ...)
  } else {
    print_signals(plain_interactions(x), interactions_about(x), n, ...)
  }
  invisible(x)
}

# Columns that a narrow console goes without, the least needed first.
spare_finding_columns <- list(
  c("other_i", "other_j"), c("i", "j"), "n", c("allele_i", "allele_j"), "r2", "statistic",
  c("from_i", "to_i", "from_j", "to_j"), "std_error", "linked",
  c("chr_i", "pos_i", "chr_j", "pos_j"), "p_value", "df", "estimate", "main_effects", "p_any_scale",
  "explained"
)

print_signals <- function(signals, about, n, ...) {
  say(interactions_heading(about, nrow(signals)))
  if (nrow(about$traits) == 1L) {
    signals$trait <- NULL
  }
  signals$explained <- round(signals$explained, 3L)
  unused <- if (is.null(about$fdr)) "q_value" else "p_adjusted"
  print_head(signals, n, "signal", spare = append(spare_finding_columns, unused, 11L), ...)
  say(c(few_rows_note(about), held_back_note(about), small_sample_note(signals, about)))
}

few_rows_note <- function(about) {
  traits <- about[["too_few_rows"]]
  if (length(traits) > 0L) {
    paste0(
      "The rows are too few for any pair to reach that level",
      if (nrow(about$traits) > 1L) paste(" in", quoted(traits)),
      ", short of a near-perfect fit. So this is no evidence that nothing interacts."
    )
  }
}

guard_reasons <- c(
  robust = "that rests on a few rows or on uneven noise",
  background = "it goes once the main effects may curve or vary with the covariates"
)

held_back_note <- function(about) {
  pair <- about[["held_back"]]
  if (!is.null(pair)) {
    paste0(
      "Held back: ", pair_label(pair, about), ". A plain test gives it p_adjusted ",
      format(pair$p_adjusted, digits = 2L), ", but ", guard_reasons[[pair$guard]], "."
    )
  }
}

# Fewer rows than ten for each of the pair's terms are too few to check the noise on.
small_sample_note <- function(signals, about) {
  if (!isTRUE(about[["frequencies"]]) && any(signals$n < 10 * (signals$df + 2))) {
    paste(
      "With so few rows the noise cannot be checked, so these p-values trust the model for it,",
      "as those of anova() do."
    )
  }
}

pair_label <- function(pair, about) {
  paste0(
    quoted(pair$var_i), " with ", quoted(pair$var_j),
    if (nrow(about$traits) > 1L) paste(" for", quoted(pair$trait))
  )
}

interactions_heading <- function(about, rows) {
  failed <- !is.na(about$traits$error)
  traits <- about$traits[!failed, ]
  found <- sum(traits$signals)
  with_any <- sum(traits$signals > 0L)
  level <- if (is.null(about$fdr)) {
    paste0("an adjusted p-value of ", about$alpha)
  } else {
    paste0("a false discovery rate of ", about$fdr)
  }
  searched <- if (nrow(about$traits) == 1L) {
    data_label(list(family = traits$family, n = traits$n, p = about$p))
  } else {
    paste0(counted(nrow(traits), "trait"), ", ", counted(about$p, "predictor"))
  }
  c(
    paste0("Searched ", counted(max(traits$tested), "pair"), ": ", searched, "."),
    if (any(failed)) paste0("Could not analyse ", quoted(about$traits$trait[failed]), "."),
    paste0(
      if (found == 0L) "No interaction" else counted(found, "interaction"), " at ", level,
      if (found > 0L && nrow(traits) > 1L) paste(", in", counted(with_any, "trait")),
      if (rows != found) paste0("; this is a selection of ", with_commas(rows)), "."
    ),
    if (found == 0L) closest_label(about)
  )
}

closest_label <- function(about) {
  best <- about$closest
  if (nrow(best) == 0L) {
    return(paste(
      "No pair could be tested. A test needs more rows than its model has terms, and a product",
      "that the main effects do not already span."
    ))
  }
  measures <- c("p_value", "p_adjusted", if (!is.null(about$fdr)) "q_value")
  paste0(
    "The best pair was ", pair_label(best, about), ": ",
    toString(paste(measures, vapply(best[measures], format, "", digits = 2L))), "."
  )
}

#' Plot the interactions found
#'
#' `type = "genome"` draws each signal at the positions of its two loci, larger for a smaller
#' p-value. Signals on one chromosome lie in the grey squares along the diagonal.
#' `type = "network"` joins the two predictors of each signal, and a thicker line is a smaller
#' p-value.
#'
#' @param x The result of [find_interactions()].
#' @param type A string or `NULL`: `"genome"` or `"network"`. `NULL` means the genome if every
#'   signal is between two markers with positions.
#' @param n A whole number: how many of the strongest signals to name. `NULL` means 30 for the
#'   network, and 8 for the genome.
#' @param ... Graphical arguments for [plot.default()], such as `main`.
#' @return `x`, invisibly.
#' @seealso [plot_pair()] for the data behind one signal.
#' @examples
#' set.seed(1)
#' example <- simulate_example(3, n = 400, p = 100)
#' plot(find_interactions(example$x, example$y, threads = 2))
#' @export
plot.interactions <- function(x, type = NULL, n = NULL, ...) {
  about <- interactions_about(x)
  mapped <- !is.null(about$genome) && !anyNA(c(x$chr_i, x$chr_j))
  type <- type %||% if (mapped) "genome" else "network"
  type <- check_choice(type, "type", c("genome", "network"))
  n <- check_count(n %||% if (type == "network") 30 else 8, "n", type == "network", Inf)
  if (nrow(x) == 0L) {
    open_plot(list(xlim = 0:1, ylim = 0:1, axes = FALSE, xlab = "", ylab = ""), list(...))
    graphics::text(0.5, 0.5, "No interaction was found.")
    return(invisible(x))
  }
  signals <- plain_interactions(x)[order(x$p_adjusted), ]
  signals$height <- -stored_log_p(signals) / log(10)
  signals$colour <- ink[["strong"]]
  measure <- if (is.null(about$fdr)) "p_adjusted" else "q_value"
  key <- paste(measure, "at most", about$fdr %||% about$alpha)
  if (type == "genome") {
    plot_genome(signals, about$genome, n, NULL, list(...), key)
  } else {
    plot_network(signals[seq_len(min(n, nrow(signals))), ], key, list(...))
  }
  invisible(x)
}
