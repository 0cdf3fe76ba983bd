# The backgrounds of a problem: one, or for a response of several classes one for each contrast.

# Each has its `rows` among the problem's.
fit_backgrounds <- function(problem, plan, runner) {
  if (plan$adds_sex) {
    sex <- problem$data$sex[problem$data$rows]
    problem$covariates <- cbind(problem$covariates, sex %in% "1", sex %in% "2")
  }
  lapply(contrast_rows(problem), function(rows) {
    own <- subset_problem(problem, rows)
    if (own$family$per_class) {
      own[c("y", "family")] <- list(as.double(own$y == max(own$y)), default_family(2L, TRUE))
    }
    features <- double()
    if (plan$test$background) {
      features <- run_task(features_task(own$data, plan$test), runner, "Background")
    }
    background <- new_background(own, features)
    c(extend_background(background, background$model$pairs, plan, runner), list(rows = rows))
  })
}

# If the classes' log-odds are additive, so are those of any two classes in their own rows. So
# each class is compared with the commonest (Begg and Gray, 1984).
contrast_rows <- function(problem) {
  y <- problem$y
  if (!problem$family$per_class) {
    return(list(seq_along(y)))
  }
  commonest <- which.max(tabulate(y + 1)) - 1
  lapply(setdiff(sort(unique(y)), commonest), function(class) which(y %in% c(class, commonest)))
}

extend_background <- function(background, pairs, plan, runner, last = FALSE) {
  task <- choice_task(background, plan$test, plan$scope, pairs, last)
  background[c("model", "residual")] <- run_task(task, runner, "Background")
  background
}

# What a screen says of them: the `predictors` with clear effects, whether there is a `ridge`
# term, how many `pairs` rounds added, and whether `sex` was added.
describe_backgrounds <- function(backgrounds, data, plan) {
  models <- lapply(backgrounds, `[[`, "model")
  list(
    predictors = data$names[seq_along(data$names) %in% unlist(lapply(models, `[[`, "mains"))],
    ridge = any(vapply(models, `[[`, 0, "ridge") > 0),
    pairs = sum(lengths(lapply(models, `[[`, "tables"))), sex = plan$adds_sex
  )
}
