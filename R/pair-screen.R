# The class pair_screen: a data frame with the attribute "screen", which says
# what ran. Nothing in it depends on the machine or the time.

as_pair_screen <- function(found, problem, plan, runner) {
  if (isTRUE(found$filled)) {
    inform("The working model of the later rounds fills missing predictors with means or modes.")
  }
  pairs <- annotate_pairs(found$pairs, problem$data, runner)
  new_pair_screen(pairs, describe_screen(found, problem, plan))
}

# Adds what is known of the pairs' columns.
annotate_pairs <- function(pairs, data, runner) {
  pairs$var_i <- data$names[pairs$i]
  pairs$var_j <- data$names[pairs$j]
  markers <- data$fileset$markers
  if (!is.null(markers)) {
    for (end in c("i", "j")) {
      pairs[[paste0("chr_", end)]] <- markers$chromosome[pairs[[end]]]
      pairs[[paste0("pos_", end)]] <- markers$position[pairs[[end]]]
    }
    task <- new_task("squared_correlations", data, pairs[c("i", "j")])
    pairs$r2 <- run_task(task, runner, "Linkage")
  }
  pairs
}

describe_screen <- function(found, problem, plan) {
  list(
    format_version = format_version,
    method = plan$method,
    family = problem$family,
    n = length(problem$y),
    p = length(problem$data$names),
    tested = found$tested,
    skipped = describe_skipped(found$skipped, problem$data),
    covariates = ncol(problem$covariates),
    bins = if (plan$method == "bolt") settings_bins(plan),
    rescore = plan$rescore,
    shortlist = if (refits(plan, problem)) plan$shortlist,
    rounds = plan$rounds
  )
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

new_pair_screen <- function(pairs, about) {
  pairs$p_value <- p_values(pairs)
  pairs$p_adjusted <- pmin(1, pairs$p_value * about$tested)
  further <- c("round", "chr_i", "pos_i", "chr_j", "pos_j", "r2")
  pairs <- pairs[intersect(c(screen_columns, further), names(pairs))]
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
  whole <- all(screen_columns %in% names(part))
  attr(part, "screen") <- if (whole) attr(x, "screen", exact = TRUE)
  if (whole) part else as.data.frame(part)
}

#' Print and summarise a screen
#'
#' `print()` says what ran and shows the best pairs. `summary()` counts the
#' significant pairs and shows which predictors recur in them.
#'
#' @param x,object A `pair_screen` from [screen_pairs()].
#' @param n A whole number or `Inf`: how many pairs to show.
#' @param alpha A number above 0 and at most 1: the Bonferroni level.
#' @param ... Passed to [print.data.frame()] by `print()`; otherwise empty.
#' @return `print()` returns `x`, invisibly. `summary()` returns a list of class
#'   `summary.pair_screen` with the `method` and `family` (character); the rows
#'   `n`, the predictors `p`, and the numbers of pairs `tested`, `kept` and, of
#'   those, `significant`; and the data frames `skipped` (`column`, `name`,
#'   `reason`), `best` (the first five pairs) and `hubs` (`column`, `name`, and
#'   the number of significant `pairs` that it is in).
#' @examples
#' screen <- screen_pairs(mpg ~ ., data = mtcars, threads = 2)
#' print(screen, n = 3)
#' summary(screen)
#' @export
summary.pair_screen <- function(object, alpha = 0.05, ...) {
  check_no_dots(...)
  about <- screen_about(object)
  hits <- object$p_adjusted <= check_level(alpha)
  ends <- c(object$i[hits], object$j[hits])
  column <- sort(unique(ends))
  hubs <- data.frame(
    column = column,
    name = c(object$var_i[hits], object$var_j[hits])[match(column, ends)],
    pairs = tabulate(match(ends, column), length(column))
  )
  structure(
    c(about, list(
      kept = nrow(object), alpha = alpha, significant = sum(hits),
      best = utils::head(as.data.frame(object), 5L),
      hubs = take_rows(hubs, order(-hubs$pairs))
    )),
    class = "summary.pair_screen"
  )
}

#' @export
print.summary.pair_screen <- function(x, ...) {
  say(screen_heading(x, x$kept))
  at_least <- x$significant == x$kept && x$kept < x$tested && x$kept > 0L
  say(paste0(
    "Significant at a Bonferroni level of ", x$alpha, ": ",
    counted(x$significant, "pair"), if (at_least) " (all that were kept)", "."
  ))
  if (x$kept > 0L) {
    cat("\nBest pairs:\n")
    print_tests(x$best)
  }
  hubs <- x$hubs[x$hubs$pairs > 1L, ]
  if (nrow(hubs) > 0L) {
    cat("\nPredictors in the most significant pairs:\n")
    print(utils::head(hubs, 5L), row.names = FALSE)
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
  if (shown > 0L) {
    cat("\n")
    print_tests(as.data.frame(x)[seq_len(shown), , drop = FALSE], ...)
  }
  if (nrow(x) > shown) {
    cat("... and ", counted(nrow(x) - shown, paste("more", noun)), "\n", sep = "")
  }
}

print_tests <- function(frame, digits = 4L, ...) {
  for (column in intersect(c("p_value", "p_adjusted"), names(frame))) {
    frame[[column]] <- formatC(frame[[column]], digits = digits - 1L, format = "g")
  }
  if (is.numeric(frame$r2)) {
    frame$r2 <- round(frame$r2, digits - 1L)
  }
  print(frame, digits = digits, ...)
}

say <- function(sentences) {
  writeLines(strwrap(sentences, width = getOption("width"), exdent = 2L))
}

screen_heading <- function(about, kept) {
  c(
    paste0(method_label(about), " screen, ", data_label(about), "."),
    paste0(
      counted(about$tested, "pair"), " tested",
      if (!is.null(about$shortlist)) {
        paste0(
          ", ", with_commas(min(about$shortlist, about$tested)),
          if (about$rescore) " rescored by SSI" else " refitted"
        )
      },
      ", ", with_commas(kept), " kept."
    ),
    skipped_label(about$skipped),
    if (about$rounds > 1) {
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
  if (about$method == "ssi") {
    return("SSI")
  }
  paste0("BOLT (", about$bins$levels, " levels)")
}

data_label <- function(about) {
  paste0(
    about$family, " response, ", counted(about$n, "row"), ", ",
    counted(about$p, "predictor"),
    if (about$covariates > 0L) {
      paste0(", ", counted(about$covariates, "covariate column"))
    }
  )
}

skipped_label <- function(skipped) {
  reasons <- unique(skipped$reason)
  listed <- function(reason) quoted(skipped$name[skipped$reason == reason])
  if (length(reasons) > 0L) {
    paste0("Skipped as ", reasons, ": ", vapply(reasons, listed, ""), ".")
  }
}
