test_that("a screen changes neither its input nor the random seed", {
  set.seed(1)
  x <- normals(100, 20)
  y <- rnorm(100)
  before <- serialize(list(x, y, .Random.seed), NULL)
  screen_pairs(x, y, "bolt", rescore = TRUE, rounds = 2, covariates = x[, 1])
  expect_identical(serialize(list(x, y, .Random.seed), NULL), before)
})

test_that("a forked child screens after its parent has", {
  skip_on_os("windows")
  # In a process of its own, since callr takes over the signal that reaps forks.
  result <- run_script({
    set.seed(2)
    d <- simulate_example(1, 100, 200)
    screen <- function(k) screen_pairs(d$x, d$y, threads = 2)
    cat(identical(list(screen(), screen()), parallel::mclapply(1:2, screen, mc.cores = 2)))
  })
  expect_equal(result$stdout, "TRUE")
})

test_that("under Rscript nothing is printed or written", {
  folder <- withr::local_tempdir()
  result <- run_script(folder = folder, {
    d <- simulate_example(1, 100, 30)
    screen <- screen_pairs(d$x, d$y, threads = 2)
    fit <- CV_BOLT_SSI_RR(d$x, d$y, 5, nfold = 3, nLambda = 5, thread_num = 2)
  })
  expect_equal(result[c("status", "stdout", "stderr")], list(status = 0, stdout = "", stderr = ""))
  expect_length(list.files(folder, all.files = TRUE, no.. = TRUE), 0)
})

test_that("an interrupt or time limit ends a long screen, and R goes on", {
  skip_on_os("windows")
  skip_on_cran()
  # Left alone each screen takes hours, far past the script's time-out.
  result <- run_script({
    x <- matrix(rnorm(50 * 2e5), 50)
    y <- rexp(50)
    long <- list(list("bolt", levels = 25), list("ssi", "Gamma"))
    for (arguments in long) {
      system(paste("sleep 2 && kill -INT", Sys.getpid()), wait = FALSE)
      arguments <- c(list(x, y), arguments, keep = 5, threads = 2, progress = TRUE)
      cat(tryCatch(do.call(screen_pairs, arguments), interrupt = function(e) "interrupted "))
    }
    setTimeLimit(elapsed = 1, transient = TRUE)
    cat(tryCatch(do.call(screen_pairs, arguments), error = conditionMessage), "")
    cat(nrow(screen_pairs(x[, 1:3], y)))
  })
  expect_equal(result$stdout, "interrupted interrupted reached elapsed time limit 3")
  expect_match(result$stderr, "Screening \\[.*\\] +[0-9]+%")
})

test_that("a time limit is held wherever in a poll it falls", {
  # As the core does, this takes any failure of the poll for an interrupt.
  core <- function(poll) {
    after_some_steps <- function() poll(sum(vapply(numeric(1e4), identity, 0)))
    while (isTRUE(try(after_some_steps(), silent = TRUE))) next
    list(value = "The limit was lost.")
  }
  withr::defer(setTimeLimit())
  limited <- function() {
    setTimeLimit(elapsed = 0.05)
    run_polled(core, "Working", FALSE)
  }
  for (attempt in 1:10) {
    expect_match(tryCatch(limited()$value, error = conditionMessage), "elapsed time limit")
  }
})

test_that("progress is redrawn at a console, and logged by tenths elsewhere", {
  written <- function(live) {
    capture.output(type = "message", {
      bar <- progress_bar("Go", TRUE, live)
      for (share in 0:99 / 100) bar$draw(share)
      bar$clear()
    })
  }
  expect_equal(sub(".*] +([0-9]+)%.*", "\\1", written(FALSE)), as.character(0:9 * 10))
  expect_match(written(TRUE), "^(\rGo [^\r]*){100}\r +\r$", perl = TRUE)
})

test_that("the progress line shows the share done and the time left", {
  expect_equal(progress_line("Go", 0.5, 150), "Go [============            ]  50%, 2 min left")
  expect_match(progress_line("Go", 0, NaN), "0%$")
})
