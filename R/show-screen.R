#' Print and summarise a screen
#'
#' `print()` says what ran and shows the best pairs, with as many columns as fit
#' the console. `summary()` counts the significant pairs and shows which predictors
#' recur in them. `tidy()` gives a plain data frame, and so does `rbind()` of
#' several screens. A screen stays one when its rows are sorted or picked, with `[` or
#' with dplyr, and becomes a plain data frame when it gains rows or loses columns.
#'
#' @param x,object A `pair_screen` from [screen_pairs()].
#' @param n A whole number or `Inf`: how many pairs to show.
#' @param alpha A number above 0 and at most 1: the Bonferroni level.
#' @param ... Passed to [print.data.frame()] by `print()`; otherwise empty.
#' @return `print()` returns `x`, invisibly, and `tidy()` a data frame with its
#'   columns. `summary()` returns a list of class
#'   `summary.pair_screen` with the `method` and `family` (character); the rows
#'   `n`, the predictors `p`, and the numbers of pairs `tested`, `kept` and, of
#'   those, `significant`; and the data frames `skipped` (`column`, `name`,
#'   `reason`), `best` (the first five pairs) and `hubs` (`column`, `name`, and
#'   the number of significant `pairs` that it is in).
#'
#'   `partners` is a data frame with a row for each predictor in the kept pairs, best
#'   first: its `column` and `name`, its best `partner`, that pair's `p_value`, and its
#'   number of significant pairs, `hits`.
#'
#'   It also has `sample`, the sorted p-values of 500 random pairs (1,000 from a
#'   million pairs on, and 5,000 from a billion), and their `inflation` factor (double):
#'   the median test statistic over that expected by chance. Well above 1, it says that the p-values
#'   are too small. The sample is the same in every run. Where a pair gets the better
#'   of two codings, half the sample gets each coding alone.
#' @examples
#' screen <- screen_pairs(mpg ~ ., data = mtcars, threads = 2)
#' print(screen, n = 3)
#' summary(screen)
#' @export
summary.pair_screen <- function(object, alpha = 0.05, ...) {
  check_no_dots(...)
  about <- screen_about(object)
  hits <- object$p_adjusted <= check_level(alpha)
  partners <- best_partners(best_first(object), alpha)
  hubs <- stats::setNames(partners[c("column", "name", "hits")], c("column", "name", "pairs"))
  hubs <- take_rows(hubs, hubs$pairs > 0L)
  structure(
    c(about[names(about) != "kept"], list(
      kept = about$kept %||% nrow(object), rows = nrow(object), alpha = alpha,
      significant = sum(hits), inflation = inflation_factor(about$sample),
      best = utils::head(best_first(object), 5L),
      hubs = take_rows(hubs, order(-hubs$pairs, hubs$column)), partners = partners
    )),
    class = "summary.pair_screen"
  )
}

# A row for each predictor in these pairs, which come best first.
best_partners <- function(pairs, alpha) {
  both <- function(first, second) c(rbind(pairs[[first]], pairs[[second]]))
  ends <- list(
    column = both("i", "j"), name = both("var_i", "var_j"), partner = both("var_j", "var_i"),
    p_value = both("p_value", "p_value")
  )
  partners <- take_rows(ends, !duplicated(ends$column))
  significant <- ends$column[both("p_adjusted", "p_adjusted") <= alpha]
  partners$hits <- tabulate(match(significant, partners$column), nrow(partners))
  partners
}

#' @export
print.summary.pair_screen <- function(x, ...) {
  say(screen_heading(x, x$rows %||% x$kept))
  at_least <- x$significant == x$kept && x$kept < x$tested && x$kept > 0L
  say(paste0(
    "Significant at a Bonferroni level of ", x$alpha, ": ",
    counted(x$significant, "pair"), if (at_least) " (all that were kept)", "."
  ))
  if (length(x$sample) > 0L) {
    say(paste0(
      "Inflation factor: ", formatC(x$inflation, 2L, format = "f"), ", from ",
      counted(length(x$sample), "pair"), ". Chance alone moves it from 1 by up to ",
      signif(4.7 / sqrt(length(x$sample)), 1L), "."
    ))
  }
  if (nrow(x$best) > 0L) {
    cat("\nBest pairs:\n")
    say_omitted(print_tests(x$best))
  }
  hubs <- utils::head(x$hubs, 5L)
  if (nrow(hubs) > 0L) {
    cat("\nPredictors in the most significant pairs:\n")
    hubs$best_partner <- x$partners$partner[match(hubs$column, x$partners$column)]
    print(hubs, row.names = FALSE)
  }
  invisible(x)
}

#' @rdname summary.pair_screen
#' @export
print.pair_screen <- function(x, n = 10, ...) {
  about <- attr(x, "screen", exact = TRUE)
  if (!is.null(about)) {
    check_format(about$format_version, "This screen")
    say(screen_heading(about, nrow(x)))
  }
  print_head(x, n, "pair", ...)
  invisible(x)
}

print_head <- function(x, n, noun, ...) {
  shown <- min(check_count(n, "n", 0, Inf), nrow(x))
  omitted <- if (shown > 0L) {
    cat("\n")
    print_tests(as.data.frame(x)[seq_len(shown), , drop = FALSE], ...)
  }
  say_omitted(omitted, if (nrow(x) > shown) counted(nrow(x) - shown, paste("more", noun)))
}

say_omitted <- function(columns, rows = NULL) {
  noun <- if (length(columns) > 1L) "the columns" else "the column"
  parts <- c(rows, if (length(columns) > 0L) paste(noun, toString(columns)))
  if (length(parts) > 0L) {
    say(paste0("... and ", paste(parts, collapse = ", and ")))
  }
}

# Columns that a narrow console goes without, the least needed first.
spare_columns <- list(
  c("other_i", "other_j"), c("i", "j"), "n", c("allele_i", "allele_j"), "std_error",
  c("chr_i", "pos_i", "chr_j", "pos_j"), "estimate", "df"
)

# Returns the names of the columns that it left out.
print_tests <- function(frame, digits = 4L, spare = spare_columns, ...) {
  for (column in intersect(c("p_value", "p_adjusted", "q_value", "p_any_scale"), names(frame))) {
    frame[[column]] <- formatC(frame[[column]], digits = digits - 1L, format = "g")
  }
  if (is.numeric(frame$r2)) {
    frame$r2 <- round(frame$r2, digits - 1L)
  }
  width <- function(name, cells) 1L + max(nchar(encodeString(c(name, cells)), "width"))
  widths <- unlist(Map(width, names(frame), format(frame, digits = digits)))
  room <- getOption("width") - max(nchar(rownames(frame)))
  omitted <- logical(length(frame))
  for (columns in spare) {
    if (sum(widths[!omitted]) >= room) omitted <- omitted | names(frame) %in% columns
  }
  print(frame[!omitted], digits = digits, ...)
  names(frame)[omitted]
}

say <- function(sentences) {
  writeLines(strwrap(sentences, width = getOption("width"), exdent = 2L))
}

row_extras_label <- function(about) {
  parts <- c(
    if (!is.null(about$events)) counted(about$events, "event"),
    if (!is.null(about$trials)) counted(about$trials, "trial"),
    if (isTRUE(about$strata > 1L)) paste(with_commas(about$strata), "strata"),
    if (isTRUE(about$late_entry)) "late entry",
    if (isTRUE(about$weighted)) "weights", if (isTRUE(about$offset)) "an offset",
    if (!is.null(about$groups)) counted(about$groups, "group"),
    if (isTRUE(about$kinship)) "a kinship"
  )
  if (length(parts) > 0L) paste0("With ", listed_with_and(parts), ".")
}

listed_with_and <- function(parts) {
  last <- length(parts)
  paste(c(if (last > 1L) toString(parts[-last]), parts[last]), collapse = " and ")
}

screen_heading <- function(about, rows) {
  kept <- about$kept %||% rows
  c(
    paste0(method_label(about), " screen, ", data_label(about, about$bins$response), "."),
    covariate_label(about),
    row_extras_label(about),
    test_label(about),
    paste0(
      counted(about$tested, "pair"), " tested",
      if (!is.null(about$shortlist) && is.null(about$test)) {
        paste0(
          ", ", with_commas(min(about$shortlist, about$tested)),
          if (about$rescore) " rescored by SSI" else " refitted"
        )
      },
      ", ", with_commas(kept), " kept",
      if (rows != kept) paste0("; this is a selection of ", with_commas(rows)), "."
    ),
    skipped_label(about$skipped),
    if (about$rounds > 1 && is.null(about$test)) {
      paste0(
        about$rounds, " rounds. The p-values of rounds after the first are ",
        "conditional on a selected model."
      )
    },
    if (!is.null(about$shard)) {
      paste0(
        "Shard ", about$shard$index, " of ", about$shard$count,
        ": p_adjusted counts its own pairs only, until merge_screens()."
      )
    }
  )
}

method_label <- function(about) {
  switch(about$method,
    auto = "Default",
    ssi = "SSI",
    bolt = paste0("BOLT (", about$bins$levels, " levels)")
  )
}

test_label <- function(about) {
  background <- about$background
  if (is.null(background)) {
    return(NULL)
  }
  terms <- c(
    if (background$sex) "sex",
    if (isTRUE(background$ancestry > 0L)) "ancestry",
    if (length(background$predictors) > 0L) counted(length(background$predictors), "main effect"),
    if (background$ridge) "many small effects",
    if (background$pairs > 0L) paste(counted(background$pairs, "pair"), "found in rounds")
  )
  given <- if (length(terms) > 0L) {
    paste0(" given ", listed_with_and(terms))
  } else if (about$test$background) {
    "; no predictor has a clear effect alone"
  } else {
    " of each pair alone"
  }
  coding <- if (about$test$coding != "auto") paste0(" (", about$test$coding, " coding)")
  paste0(if (about$test$robust) "Robust tests" else "Model-based tests", coding, given, ".")
}

data_label <- function(about, bins = NULL) {
  paste0(
    about$family, " response", if (!is.null(bins)) paste(" in", bins, "bins"), ", ",
    counted(about$n, "row"), ", ", counted(about$p, "predictor")
  )
}

covariate_label <- function(about) {
  if (about$covariates > 0L) {
    paste0("Adjusted for ", counted(about$covariates, "covariate column"), ".")
  }
}

skipped_label <- function(skipped) {
  reasons <- unique(skipped$reason)
  listed <- function(reason) quoted(skipped$name[skipped$reason == reason])
  if (length(reasons) > 0L) {
    paste0("Skipped as ", reasons, ": ", vapply(reasons, listed, ""), ".")
  }
}

#' @export
print.main_screen <- function(x, n = 10, ...) {
  about <- attr(x, "screen", exact = TRUE)
  if (!is.null(about)) {
    check_format(about$format_version, "This screen")
    kind <- if (about$method == "bolt") "Discretised marginal" else "Marginal"
    say(c(
      paste0(kind, " screen, ", data_label(about), "."),
      covariate_label(about), row_extras_label(about), skipped_label(about$skipped)
    ))
  }
  print_head(x, n, "predictor", ...)
  invisible(x)
}
