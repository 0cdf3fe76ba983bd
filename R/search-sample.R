# A sample of all the pairs' p-values, which shows whether the test is calibrated.

# Sorted. Where a pair gets the better of several tests, the sample shares its pairs among
# them, since it is each test's own p-value that should be uniform.
sample_p_values <- function(found, problem, plan, runner) {
  if (found$tested == 0 && is.null(plan$scope$shard)) {
    return(double())
  }
  width <- length(problem$data$names)
  # It should cost little beside the scan.
  count <- if (plan$pairs < 1e6) 500 else if (plan$pairs < 1e9) 1000 else 5000
  pairs <- sample_pairs(plan$scope, width, setdiff(seq_len(width), found$skipped$column), count)
  tasks <- if (is.null(plan$test)) {
    list(paper_tests_task(problem, plan, pairs))
  } else {
    shared_tasks(found$backgrounds, plan, pairs)
  }
  log_p <- lapply(tasks, function(task) run_task(task, runner, "Sampling")$log_p)
  sort(exp(as.double(unlist(log_p))))
}

shared_tasks <- function(backgrounds, plan, pairs) {
  codings <- if (plan$test$coding == "auto") c("additive", "categories") else plan$test$coding
  kinds <- expand.grid(coding = seq_along(codings), background = seq_along(backgrounds))
  lapply(seq_len(nrow(kinds)), function(kind) {
    own <- take_rows(pairs, seq_along(pairs$i) %% nrow(kinds) == kind - 1L)
    background <- backgrounds[[kinds$background[kind]]]
    background_tests_task(background, own, codings[kinds$coding[kind]], plan$pairs)
  })
}

paper_tests_task <- function(problem, plan, pairs) {
  if (plan$method == "ssi" || refits(plan, problem)) {
    return(pair_tests_task(problem, pairs, model_bins(plan)))
  }
  table_tests_task(problem$data, response_classes(problem, plan), pairs, settings_bins(plan))
}
