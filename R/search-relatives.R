# What a user should know about related rows.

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
