# All that the lasso asks of the screen.

screening_arguments <- function() {
  setdiff(names(setting_defaults()), "shard")
}

# How the lasso finds its pairs, on all the rows or on a fold's:
#
# plan       the screen's plan
# runner     its threads and progress
# fixed      where nothing is to be screened, the pairs to take, as the result of a search
# given      the screen that the caller gave as `pairs`, or NULL
# open       whether the call leaves it to the lasso which pairs enter
new_screening <- function(plan, runner, fixed, given, open) {
  list(plan = plan, runner = runner, fixed = fixed, given = given, open = open)
}

# The `problem` of a call and its `screening`, from the screen's arguments in `given`.
prepare_screening <- function(x, y, data, given, pairs) {
  if (!is.null(given[["kinship"]])) {
    abort("The lasso does not take `kinship`. Give the families as `groups`.")
  }
  if (!is.null(pairs)) {
    check_beside_pairs(pairs, given)
  }
  main_only <- is_single_number(given[["keep"]]) && given[["keep"]] == 0
  if (main_only || !is.null(pairs)) {
    given[["keep"]] <- 1
  }
  settings <- as_settings(given)
  problem <- settings_problem(x, y, settings, data)
  fixed <- if (main_only) empty_found() else optional(given_pairs, pairs, problem$data)
  if (!is.null(fixed)) {
    problem$crossing <- NULL
  }
  open <- is.null(unlist(settings[c("keep", "alpha", "threshold")]))
  plan <- if (open) open_plan(problem, settings, given[["rounds"]]) else new_plan(problem, settings)
  list(problem = problem, screening = new_screening(plan, settings$runner, fixed, pairs, open))
}

# The default test is run only on as many pairs as can count as significant, and only on their
# products, which are what the lasso takes.
open_plan <- function(problem, settings, rounds) {
  settings$keep <- significant_selection(length(problem$y))$keep
  if (is.null(settings_test(settings))) {
    settings$keep <- listed_count(problem)
  } else {
    settings$shortlist <- settings$shortlist %||% settings$keep
    settings$coding <- if (settings$method == "auto" && settings$coding == "auto") {
      "additive"
    } else {
      settings$coding
    }
  }
  if (is.null(rounds) && !problem$family$per_class) {
    settings$rounds <- 3
  }
  plan <- new_plan(problem, settings)
  if (!is.null(plan$test)) {
    plan$test$predictive <- TRUE
  }
  plan
}

# How many pairs the widest shape takes, if they do not all fit.
listed_count <- function(problem) {
  n <- length(problem$y)
  room <- min(2 * n, most_candidates) / mean(column_widths(problem$data))^2
  max(significant_selection(n)$keep, ceiling(room))
}

check_beside_pairs <- function(pairs, given) {
  if (!is_found_pairs(pairs)) {
    abort(
      "`pairs` must be the result of screen_pairs() or find_interactions(), with its columns, ",
      "not ", describe_class(pairs), "."
    )
  }
  if (inherits(pairs, "pair_screen")) {
    screen_about(pairs)
  }
  useful <- c("family", "covariates", "extra", row_arguments, "threads", "progress")
  idle <- setdiff(names(Filter(Negate(is.null), given)), useful)
  if (length(idle) > 0L) {
    abort(
      "With `pairs` nothing is screened, so leave out ", quoted(idle), ". To take fewer ",
      "pairs, pass some of the screen's rows."
    )
  }
}

# Each pair once, though several traits may list it.
given_pairs <- function(found, data) {
  ends <- locate_found_pairs(found, data, "pairs")
  pairs <- list2DF(list(i = pmin(ends[, 1L], ends[, 2L]), j = pmax(ends[, 1L], ends[, 2L])))
  list(pairs = take_rows(pairs, which(!duplicated(pair_keys(pairs)))))
}

# For the default model, the result of the search also has:
#
# held      the pairs that joined the background
# others    further pairs, without tests, for the widest shape
# complete  whether those are all the rest
lasso_pairs <- function(screening, problem) {
  if (!is.null(screening$fixed)) {
    return(screening$fixed)
  }
  plan <- screening$plan
  engine <- local_engine(screening$runner)
  if (!screening$open) {
    return(find_pairs(problem, plan, engine))
  }
  listed <- empty_found()$pairs
  if (!is.null(plan$test)) {
    scan <- engine$scan
    # Each scan also serves for the longer list.
    engine$scan <- function(task) {
      select <- task$job$select
      task$job$select$keep <- max(select$keep, listed_count(problem))
      found <- scan(task)
      listed <<- stack_rows(list(listed, found$pairs))
      replace(found, "pairs", list(select_pairs(found$pairs, select, found$tested)))
    }
  }
  found <- find_pairs(problem, plan, engine)
  found$held <- if (plan$rounds > 1 && !is.null(plan$test)) {
    held_terms(found$backgrounds[[1L]])$pairs
  }
  rest <- other_pairs(found, plan$scope, problem)
  listed <- select_pairs(listed, new_selection())
  best <- best_rows(which(!duplicated(pair_keys(listed))), listed_count(problem))
  c(found, list(others = rest %||% take_rows(listed, best), complete = !is.null(rest)))
}

# The pairs in scope beyond the screen's list, if the model has room for every one.
other_pairs <- function(found, scope, problem) {
  widths <- column_widths(problem$data)
  usable <- setdiff(seq_along(widths), found$skipped$column)
  size <- (sum(widths[usable])^2 - sum(widths[usable]^2)) / 2
  if (length(usable) < 2L || size > min(20 * length(problem$y), 2500)) {
    return(NULL)
  }
  ends <- utils::combn(usable, 2L)
  pairs <- list(i = ends[1L, ], j = ends[2L, ])
  unlisted <- !pair_keys(pairs) %in% pair_keys(found$pairs)
  take_rows(pairs, which(unlisted & in_scope(pairs, scope, length(widths))))
}

# How many model columns each predictor has.
column_widths <- function(data) {
  pmax(lengths(data$labels) - 1L, 1L)
}

# A rare column may be constant in a fold, which is then left without pairs.
fold_pairs <- function(screening, training) {
  found <- tryCatch(
    lasso_pairs(screening, training),
    boltssi_no_pairs = function(condition) empty_found()
  )
  release_handles(found$backgrounds)
  replace(found, "backgrounds", NULL)
}

lasso_screen <- function(screening, problem, found) {
  screening$given %||% as_pair_screen(found, problem, screening$plan, screening$runner)
}

# The predictors by number, the strongest main effect first.
strongest_columns <- function(screening, problem) {
  rank_columns(problem, screening$plan$scope, NULL, screening$runner)
}
