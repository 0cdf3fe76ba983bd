# In the release that wrote format 1, `method = "auto"` chose one of the paper's methods. A
# checkpoint or a set of shards begun then is finished the same way.

# Whether the call is one that that release took.
is_plain_default <- function(settings, problem) {
  settings$method == "auto" && settings$coding == "auto" &&
    is.null(settings$background) && is.null(settings$robust) && length(row_extras(problem)) == 0L
}

first_release_plan <- function(plan, problem, settings) {
  data <- problem$data
  discrete <- !is.null(data$loci) || problem$family$per_class || any(lengths(data$labels) > 2L) ||
    !any(continuous_columns(plan, problem, settings$runner))
  large <- !discrete && exceeds_ssi(plan$pairs, problem, problem$family)
  plan$method <- if (discrete || large) "bolt" else "ssi"
  plan$rescore <- large || discrete && settings$rescore
  plan$test <- NULL
  plan[c("adds_sex", "bins_numbers")] <- FALSE
  plan$shortlist <- settings$shortlist %||% default_shortlist(plan, problem, settings)
  plan
}

# The arguments that ask for such a plan today.
method_arguments <- function(plan) {
  paste0("`method = \"", plan$method, "\"", if (plan$rescore) ", rescore = TRUE", "`")
}

inform_first_release <- function(what, plan) {
  inform(
    what, " begun under the default of an earlier release, so the screen is finished as that ",
    "was: with ", method_arguments(plan), ", and without `background` or `robust`."
  )
}
