#' Test given pairs
#'
#' Runs the test of [screen_pairs()] on the pairs that you list, in the same data or
#' in another cohort. As only those pairs are tested, `p_adjusted` allows for them
#' alone. So it is a fair test only on data that had no part in choosing them.
#'
#' @section Matching:
#' Columns are found by name, and the markers of a fileset as [marker_matching] describes.
#' If the fileset counts the other allele, the sign of `estimate` is turned, so that it
#' agrees with the screen that gave the pairs. A pair that cannot be matched keeps its
#' row, and a message lists it.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula. Pass them all, and not
#'   just those of the pairs, since the background is fitted to all of them.
#' @param pairs A screen, the result of [find_interactions()] or [clump_pairs()], or a
#'   matrix or data frame with two columns of names or numbers. Every row is tested on `y`,
#'   so of the interactions of several traits, pass one trait's rows at a time. Leave it out
#'   to test the products of a formula, such as `y ~ a * b + c * d`.
#' @param ... By name, the arguments of [screen_pairs()] that set the test: `method`,
#'   `family`, `background`, `robust`, `coding`, `covariates`, `extra`, `weights`,
#'   `offset`, `groups`, `kinship`, `levels`, `response_levels`, `binning` and `rescore`;
#'   also `threads` and `progress`.
#'   Without `method`, the pairs of a screen get that screen's own test.
#'   For a replication, `coding = "additive"` gives every pair an `estimate`.
#' @return A data frame with a row for each given pair, in the given order, and the
#'   columns of a screen. `i` and `j` are the columns of `x`, in the order of the pair's
#'   sides. Two more columns follow:
#'   \describe{
#'     \item{`smallest_cell`}{The fewest rows in any cell of the pair's table, or `NA` if
#'       a side is a number or a dosage (integer). A test that rests on a few rows is fragile.}
#'     \item{`note`}{Why the pair has no test, or else `NA` (character).}
#'   }
#' @seealso [clump_pairs()]
#' @examples
#' set.seed(1)
#' example <- simulate_example(1, n = 800, p = 50)
#' first <- 1:400
#' screen <- screen_pairs(example$x[first, ], example$y[first], keep = 3, threads = 2)
#' test_pairs(example$x[-first, ], example$y[-first], screen, threads = 2)
#'
#' test_pairs(mpg ~ ., data = mtcars, pairs = cbind("wt", c("hp", "am")), threads = 2)
#' @export
test_pairs <- function(x, y = NULL, pairs, ..., data = NULL) {
  if (missing(pairs)) {
    check_names_pairs(formula_and_data(x, y, data)$formula)
    pairs <- NULL
  } else {
    sides <- given_sides(pairs)
  }
  given <- call_arguments(x, y, data)
  given <- check_names(given, testing_arguments)
  if (inherits(pairs, "pair_screen") && is.null(given[["method"]])) {
    given <- utils::modifyList(screen_test_settings(screen_about(pairs)), given)
  }
  if (length(unique(if (inherits(pairs, "interactions")) pairs[["trait"]])) > 1L) {
    inform(
      "`pairs` has the interactions of several traits, and all are tested on this one `y`. To ",
      "replicate them, pass each trait's rows with its own response."
    )
  }
  settings <- as_settings(c(given, list(keep = 1, shortlist = 1)))
  problem <- settings_problem(x, y, settings, data)
  if (is.null(pairs)) {
    sides <- given_sides(formula_pairs(problem))
    warn_of_unpaired(problem, settings)
  }
  problem$crossing <- NULL
  note_unknown_alleles(pairs, problem$data)
  sides <- match_sides(sides, pairs_memory(pairs), problem$data)
  found <- list(i = sides[[1L]]$column, j = sides[[2L]]$column)
  note <- ifelse(is.na(sides[[1L]]$note), sides[[2L]]$note, sides[[1L]]$note)
  note[which(found$i == found$j)] <- "its two sides are one column"
  rows <- which(is.na(note))
  if (length(rows) < length(note)) {
    inform(
      "Could not match ", with_commas(length(note) - length(rows)), " of ",
      counted(length(note), "pair"), ": ", quoted(unique(note[!is.na(note)])), "."
    )
  }
  tests <- listed_tests(take_rows(found, rows), problem, settings)
  tests <- take_rows(tests, match(seq_along(note), rows))
  tests[c("i", "j")] <- found
  tests$p_value <- exp(tests$log_p)
  asked <- lapply(sides, function(side) paste(side$name, side$column))
  keys <- paste(do.call(pmin, asked), do.call(pmax, asked))
  adjusted <- adjusted_p_values(tests, length(unique(keys)))
  tests$p_adjusted <- replace(adjusted, is.na(tests$log_p), NA)
  note[is.na(note) & is.na(tests$statistic)] <- "no test is possible"
  tests$note <- as.character(note)
  tests <- align_sides(tests, sides, problem$data)
  tests[intersect(c(screen_columns, further_columns, "smallest_cell", "note"), names(tests))]
}

check_names_pairs <- function(formula) {
  if (is.null(formula) || !has_product(formula[[length(formula)]])) {
    abort(
      "`pairs` is missing. Give a screen, two columns of names or numbers, or a formula with ",
      "products, such as y ~ a * b."
    )
  }
}

formula_pairs <- function(problem) {
  width <- length(problem$data$names)
  crossing <- problem$crossing %||% list(kinds = rep(1L, width), paired = matrix(width > 1L))
  check_has_pairs(crossing)
  check_fits(Inf, count_pairs(new_scope(width, crossing = crossing), width), "pairs")
  crossing_pairs(crossing)
}

# As when the pairs were found in x[, k], which is a matrix.
note_unknown_alleles <- function(pairs, data) {
  counts_alleles <- !is.null(data$loci) && !is_genetic_map(data$loci)
  if (counts_alleles && "estimate" %in% colnames(pairs) && !"allele_i" %in% colnames(pairs)) {
    inform(
      "`pairs` does not say which alleles its estimates count, so their signs may be turned here. ",
      "A search of a fileset, or of a subset() of one, records them."
    )
  }
}

testing_arguments <- c(
  "method", "family", "background", "robust", "coding", "covariates", "extra", "weights",
  "offset", "groups", "kinship", "levels", "response_levels", "binning", "rescore", "threads",
  "progress"
)

screen_test_settings <- function(about) {
  bins <- list(
    levels = about$bins$levels, binning = about$bins$binning, response_levels = about$bins$response
  )
  c(about[c("method", "rescore")], about$test, Filter(Negate(is.null), bins))
}

# The annotated tests of pairs, whose sides may be in either order.
listed_tests <- function(pairs, problem, settings) {
  settings$between <- if (nrow(pairs) > 0L) list(pairs$i, pairs$j) else list(1L, 2L)
  plan <- new_plan(problem, settings)
  advise_on_rows(problem, plan, settings$runner)
  run <- function(task) run_task(task, settings$runner, "Testing")
  tests <- if (nrow(pairs) == 0L) {
    no_tests()
  } else if (is.null(plan$test)) {
    run(paper_tests_task(problem, plan, pairs))
  } else {
    backgrounds <- fit_backgrounds(problem, plan, settings$runner)
    on.exit(release_handles(backgrounds))
    test_given(backgrounds, plan$test, pairs, run)
  }
  tests <- annotate_pairs(list2DF(c(pairs, tests)), problem, plan, settings$runner)
  tests$smallest_cell <- vapply(seq_len(nrow(pairs)), function(row) {
    smallest_cell(problem$data, c(pairs$i[row], pairs$j[row]), plan$levels)
  }, 1L)
  tests
}

smallest_cell <- function(data, columns, levels) {
  values <- read_columns(data, columns)
  values <- values[!is.na(values[, 1L] + values[, 2L]), , drop = FALSE]
  codes <- lapply(1:2, function(side) match(values[, side], unique(values[, side])))
  sizes <- vapply(codes, max, 1L, 1L)
  if (any(sizes > levels & !data$categorical[columns])) {
    return(NA_integer_)
  }
  min(tabulate(codes[[1L]] + sizes[1L] * (codes[[2L]] - 1L), prod(sizes)))
}

# Names the sides that were not found, and counts the alleles that the pairs came with.
align_sides <- function(tests, sides, data) {
  for (k in 1:2) {
    column <- paste0(c("var_", "allele_", "other_"), c("i", "j")[k])
    found <- sides[[k]]$column
    flipped <- sides[[k]]$flipped
    tests[[column[1L]]] <- replace(data$names[found], is.na(found), sides[[k]]$name[is.na(found)])
    if (any(flipped)) {
      tests$estimate[flipped] <- -tests$estimate[flipped]
      tests[flipped, column[2:3]] <- tests[flipped, column[3:2]]
    }
  }
  tests
}
