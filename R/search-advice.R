# What a user should know about the rows: how their weights were taken, and that some are related.

advise_on_rows <- function(problem, plan, runner) {
  if (plan$guesses_weights) {
    advise_on_weights(problem)
  }
  advise_on_relatives(problem, plan, runner)
}

advise_on_weights <- function(problem) {
  if (isTRUE(problem$frequencies)) {
    return(inform(
      "The rows form a table, so `weights` are taken as counts of ",
      with_commas(sum(problem$weights)), " independent individuals, as in glm(). If they are ",
      "sampling weights, set `robust = TRUE`."
    ))
  }
  inform(
    "`weights` are taken as sampling weights, so each row is one observation. If they count how ",
    "often a row was observed, ",
    if (problem$family$has_classes) "set `robust = FALSE`." else "repeat each row so many times."
  )
}

# Flipping the signs of fewer groups cannot give the small p-values that a screen needs.
fewest_groups <- 40

advise_on_relatives <- function(problem, plan, runner) {
  groups <- max(problem$groups %||% fewest_groups)
  if (groups < fewest_groups && plan$test$robust) {
    warn(
      "With only ", counted(groups, "group"), ", the robust test can hardly give a small p-value. ",
      "So few groups belong among the `covariates`, as a factor."
    )
  }
  look <- new_task("shows_relatives", data_in_order(problem$data, plan$order), plan$test)
  if (!plan$related && isTRUE(problem$data$repeats)) {
    warn(
      "`x` is a subset that repeats samples, which can give false pairs. Pass `groups = \"iid\"` ",
      "to the default test.",
      class = "boltssi_relatives"
    )
  } else if (plan$method == "auto" && !plan$related && run_task(look, runner, "Relatives")) {
    warn(
      "The genotypes show duplicates or close relatives, which can give false pairs. Give each ",
      "row's family, line or subject as `groups`, or give a `kinship` matrix.",
      if (!is.null(problem$data$stamps)) " The family IDs of the .fam file may serve as `groups`.",
      class = "boltssi_relatives"
    )
  }
}
