#' Find the interactions that can be reported
#'
#' Searches every pair of predictors, and returns one row for each distinct interaction that is
#' significant. Neither predictor needs an effect alone. If nothing interacts, about 5% of traits or
#' fewer get a row.
#'
#' Each pair gets the default test of [screen_pairs()], and this function then adds three things.
#' Its threshold allows for linkage, since neighbouring markers are far from separate tests. Pairs
#' whose predictors have clear effects alone need less evidence, since there are few of them. And
#' each interaction found joins the model before the search looks again, so that its neighbours are
#' not reported and weaker ones are not hidden. `vignette("method")` explains each.
#'
#' The result does not depend on the threads or the shards, and R's random seed is left alone. Nor
#' does it depend on the order of a fileset's markers, if they have positions: side `i` is the one
#' that comes first along the genome, so in an unsorted file its column number may exceed `j`. The
#' markers of a matrix or data frame are taken to be in the order of the genome.
#'
#' @section Many traits:
#' Each trait is analysed on its own rows, in its own family, and gives the same signals as it would
#' alone. `alpha` holds for each trait, and `fdr` over all of them. A trait that cannot be analysed
#' gets a warning and a line in `summary()`, and the others go on.
#'
#' @inheritParams screen_pairs
#' @param x The predictors, as in [screen_pairs()], or a formula. The left of a formula may list
#'   several traits, as in `cbind(height, weight) ~ .`.
#' @param y One response as in [screen_pairs()], or a data frame or matrix with a trait in each
#'   column. A column of the samples' IDs is never a trait, whatever its name: it lines the rows up
#'   with `x`, as [sample_matching] describes. In a data frame, columns named `time` and `status`
#'   are two traits unless `family = "cox"`. For an R/qtl cross, `y` may be the names of phenotypes,
#'   and `NULL` means all of them.
#' @param ... By name, the arguments of [screen_pairs()] that describe the data and the test:
#'   `family`, `covariates`, `weights`, `offset`, `groups`, `kinship`, `extra`, `between`,
#'   `min_maf`, `min_distance`, `coding`, `levels`, `background` and `robust`; also `threads` and
#'   `progress`. For several traits, `family` may be a vector or list with an element for each, or
#'   with the names of those that need one.
#' @param alpha A number above 0 and at most 1: report the signals whose `p_adjusted` is at most
#'   this.
#' @param fdr A number above 0 and at most 1, or `NULL`: report those whose `q_value` is at most
#'   this instead.
#' @param shards A whole number or `NULL`: split each scan into so many parts, and run them on the
#'   current [future::plan()]. See [future_screen_pairs()] for what the workers need.
#' @param checkpoint A string or `NULL`: the path of a folder that keeps each finished shard and
#'   trait. After an interruption, the same call does only what is missing.
#' @return A data frame of class `interactions`, the strongest signal first. It has the columns of
#'   [screen_pairs()] for the best pair of each signal, tested given the stronger and the
#'   significant ones. These columns are new, or have another meaning:
#'   \describe{
#'     \item{`trait`}{The trait's name (character).}
#'     \item{`p_adjusted`}{The chance of so strong a signal anywhere in this trait, if nothing
#'       interacts (double).}
#'     \item{`q_value`}{The false discovery rate among the signals this strong, over all the traits
#'       (double).}
#'     \item{`main_effects`}{How many of the two loci have a clear effect alone: 0, 1 or 2
#'       (integer).}
#'     \item{`explained`}{The share of the trait's variance or deviance that the interaction
#'       explains (double). It is too large for a signal that only just passes.}
#'     \item{`from_i`, `to_i`, `from_j`, `to_j`}{For each locus, an interval that holds the true one
#'       about 95% of the time (double). It is in the positions of a fileset or a cross, and
#'       otherwise in column numbers.}
#'     \item{`linked`}{Whether the two sides lie within a megabase or within the reach of
#'       linkage, or have a squared correlation of 0.1 or more (logical). Such a pair may only
#'       tag one untyped variant together.}
#'     \item{`p_any_scale`}{The pair's p-value once the response may be a smooth curve of the
#'       additive model (double). If it is large, a transformation such as the logarithm might
#'       remove the interaction. It is `NA` where a curve and the interaction cannot be told apart.}
#'   }
#' @seealso [summary.interactions()] and [plot.interactions()]. [plot_pair()] shows one signal,
#'   [test_pairs()] tests them in other data, and [cv_pair_lasso()] takes them as `pairs`.
#' @examples
#' set.seed(1)
#' example <- simulate_example(3, n = 400, p = 200)
#' find_interactions(example$x, example$y, threads = 2)
#'
#' bed <- system.file("extdata", "example.bed", package = "boltssi")
#' found <- find_interactions(read_genotypes(bed), threads = 2)
#' summary(found)
#' @export
find_interactions <- function(x, y = NULL, ..., alpha = 0.05, fdr = NULL, shards = NULL,
                              checkpoint = NULL, data = NULL) {
  given <- call_arguments(x, y, data)
  settings <- as_settings(check_finding_names(given))
  settings[c("keep", "shortlist")] <- 1
  if (!is.null(fdr) && !missing(alpha)) {
    abort("Give `alpha` or `fdr`, not both.")
  }
  level <- if (is.null(fdr)) list(alpha = check_level(alpha)) else list(fdr = check_rate(fdr))
  shards <- optional(check_count, shards, "shards", most = 1e6)
  if (!is.null(c(shards, checkpoint))) {
    check_installed("future", "find_interactions() with `shards` or `checkpoint`")
  }
  traits <- as_traits(x, y, data, settings$family)
  call <- list2env(list(
    settings = settings, data = data, level = level, shards = shards,
    folder = optional(check_checkpoint_path, checkpoint)
  ))
  on.exit(release_handles(list(call$linkage)))
  as_interactions(analyse_traits(traits, call), level, call$predictors)
}

finding_arguments <- c(
  "family", "covariates", "weights", "offset", "groups", "kinship", "extra", "between", "min_maf",
  "min_distance", "coding", "levels", "background", "robust", "threads", "progress"
)

check_finding_names <- function(given) {
  screening <- setdiff(intersect(names(given), names(setting_defaults())), finding_arguments)
  if (length(screening) > 0L) {
    abort(
      "`", screening[1L], "` belongs to screen_pairs(). find_interactions() always uses the ",
      "default test, looks again until nothing more enters, and returns what is significant."
    )
  }
  check_names(given, c(finding_arguments, "alpha", "fdr", "shards", "checkpoint"))
}

check_rate <- function(fdr) {
  if (check_number(fdr, "fdr", 0, 1) == 0) {
    abort("`fdr` must be above 0.")
  }
  as.double(fdr)
}

# For each trait, what analyse_trait() gives or the error that it met.
analyse_traits <- function(traits, call) {
  many <- length(traits) > 1L
  bar <- progress_bar("Traits", many && call$settings$runner$progress)
  on.exit(bar$clear())
  said <- character()
  # Every trait would repeat what is said of `x`. summary() has the rows that each one kept.
  say_once <- function(condition) {
    text <- conditionMessage(condition)
    if (text %in% said || many && startsWith(text, "Dropped ")) {
      tryInvokeRestart(if (inherits(condition, "warning")) "muffleWarning" else "muffleMessage")
    }
    said <<- c(said, text)
  }
  results <- lapply(seq_along(traits), function(k) {
    bar$draw((k - 1) / length(traits))
    call$settings$runner$stage <- if (many) names(traits)[k]
    tryCatch(
      withCallingHandlers(
        analyse_trait(traits[[k]], k, call),
        message = say_once, warning = say_once
      ),
      boltssi_error = function(error) {
        if (inherits(error, "boltssi_checkpoint")) stop(error) else error
      }
    )
  })
  failed <- vapply(results, inherits, NA, "error")
  if (all(failed)) {
    stop(results[[1L]])
  } else if (any(failed)) {
    warn(
      "Could not analyse ", counted(sum(failed), "trait"), ": ", quoted(names(traits)[failed]),
      ". ", if (sum(failed) > 1L) "summary() has the reasons. The first is: ",
      conditionMessage(results[failed][[1L]])
    )
  }
  stats::setNames(results, names(traits))
}

# `call` is an environment. The first trait leaves there the `predictors`, and their `linkage`.
analyse_trait <- function(trait, place, call) {
  settings <- replace(call$settings, "family", list(trait$family))
  runner <- settings$runner
  problem <- settings_problem(trait$x, trait$y, settings, call$data)
  plan <- new_plan(problem, settings)
  if (is.null(call$predictors)) {
    advise_on_rows(problem, plan, runner)
    call$predictors <- problem$data
  }
  mapped <- in_map_order(problem, plan)
  search <- function(engine) {
    problem <- mapped$problem
    plan <- mapped$plan
    call$linkage <- call$linkage %||% open_linkage(problem$data, plan$test, plan$scope, runner)
    found <- find_peaks(problem, plan, call$linkage, engine, call$level)
    found$peaks <- describe_peaks(found$peaks, problem, plan, call$linkage$reach, runner)
    found$too_few_rows <- has_too_few_rows(problem, found$tested, call$level)
    found$frequencies <- problem$frequencies
    c(found, list(family = problem$family$name, n = length(problem$y)))
  }
  found <- if (is.null(c(call$shards, call$folder))) {
    search(local_engine(runner))
  } else {
    search_in_shards(search, problem, plan, place, call)
  }
  found$peaks[c("i", "j")] <- lapply(found$peaks[c("i", "j")], renumber_columns, plan$order)
  found
}

# Each trait has a folder of its own in the checkpoint, with its scans and then its result.
search_in_shards <- function(search, problem, plan, place, call) {
  runner <- call$settings$runner
  store <- list(mapped = !is.null(plan$order))
  shards <- call$shards
  if (!is.null(call$folder)) {
    store$folder <- check_checkpoint_path(file.path(call$folder, paste0("trait-", place)))
    store$fingerprints <- screen_fingerprints(problem, plan, runner)
    stored <- inspect_checkpoint(store$folder, store$fingerprints, function(value) FALSE)
    shards <- agree_shards(shards, stored, store$folder)
  }
  shards <- shards %||% default_shards(plan$pairs * length(problem$y))
  inputs <- hash_values(list(call$level$alpha, call$level$fdr))
  slot <- c(store, name = shard_file_names("result1", shards)[1L], inputs = inputs)
  found <- read_slot(slot)
  if (is.null(found)) {
    found <- search(future_engine(runner, shards, store))
    if (!is.null(store$folder)) {
      write_slot(slot, found)
      remove_partial_files(store$folder)
    }
  } else if (!has_present_test(read_record(file.path(slot$folder, slot$name))$format_version)) {
    warn(
      "The findings in ", quoted(file.path(slot$folder, slot$name)), " have the p-values of an ",
      "earlier release. To have those of this one, delete that file and run the call again.",
      class = "boltssi_earlier_test"
    )
  }
  found
}
