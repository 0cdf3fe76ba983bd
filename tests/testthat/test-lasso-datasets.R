# Ordinary tables give a result or a clear refusal. For all their columns and the default
# lasso, set the environment variable BOLTSSI_TEST_ROWS to the most rows to use.

package_frames <- function(package) {
  items <- utils::data(package = package)$results[, "Item"]
  loaded <- new.env()
  utils::data(list = unique(sub(".*[(](.*)[)]", "\\1", items)), package = package, envir = loaded)
  Filter(is.data.frame, as.list(loaded, sorted = TRUE))
}

# The last column is the response, as it mostly is.
table_call <- function(frame, rows, columns) {
  frame <- as.data.frame(frame)
  frame <- frame[sort(head(sample.int(nrow(frame)), rows)), , drop = FALSE]
  list(frame[head(seq_len(length(frame) - 1), columns)], frame[[length(frame)]])
}

# "result", "refusal", or the text of an error that is neither.
outcome <- function(code) {
  tryCatch(
    {
      utils::capture.output(print(suppressMessages(suppressWarnings(code))))
      "result"
    },
    error = function(condition) {
      text <- conditionMessage(condition)
      unclear <- grepl("Internal error|glmnet could not", text)
      if (inherits(condition, "boltssi_error") && !unclear) "refusal" else text
    }
  )
}

for (package in c("datasets", "MASS", "mlbench", "survival")) {
  test_that(paste("every data frame in", package, "gives a result or a clear refusal"), {
    skip_on_cran()
    skip_if_not_installed(package)
    most <- as.numeric(Sys.getenv("BOLTSSI_TEST_ROWS", NA))
    whole <- !is.na(most)
    set.seed(1)
    outcomes <- unlist(lapply(package_frames(package), function(frame) {
      inputs <- table_call(frame, if (whole) most else 120, if (whole) Inf else 6)
      run <- function(verb, ...) verb(inputs[[1]], inputs[[2]], threads = 1, ...)
      lasso <- function() {
        fit <- if (whole) run(cv_pair_lasso) else run(cv_pair_lasso, nfolds = 3, nlambda = 10)
        known <- inputs[[1]][!is.na(inputs[[2]]), , drop = FALSE]
        stopifnot(is.finite(fit$lambda), is.finite(predict(fit, known)))
        fit
      }
      c(
        default = outcome(run(screen_pairs)), bolt = outcome(run(screen_pairs, method = "bolt")),
        lasso = outcome(lasso())
      )
    }))
    faults <- outcomes[!outcomes %in% c("result", "refusal")]
    expect_identical(paste(names(faults), faults), character())
    expect_gt(mean(outcomes == "result"), 0.5)
  })
}
