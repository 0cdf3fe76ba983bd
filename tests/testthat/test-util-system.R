test_that("memory is what the limits leave", {
  root <- withr::local_tempdir()
  put <- function(path, ...) {
    dir.create(dirname(file.path(root, path)), FALSE, TRUE)
    writeLines(c(...), file.path(root, path))
  }
  put("own", "0::/job/step")
  put("job/step/memory.max", "max")
  put("job/memory.max", "1000")
  put("job/memory.current", "700")
  put("job/memory.stat", "anon 580", "inactive_file 100", "active_file 20")
  expect_equal(cgroup_room(file.path(root, "own"), root), 420)
  put("own", "4:memory:/job")
  put("memory/job/memory.limit_in_bytes", "500")
  put("memory/job/memory.usage_in_bytes", "300")
  expect_equal(min(cgroup_room(file.path(root, "own"), root)), 200)

  put("limits", "Max data size  unlimited  unlimited", "Max address space  9000  9999  bytes")
  put("status", "VmSize:\t  2 kB", "VmData:\t  1 kB")
  expect_equal(process_room(root), 9000 - 2048)
})

test_that("under an address-space limit, large calls are errors and R goes on", {
  skip_on_cran()
  skip_if(!nzchar(Sys.which("prlimit")), "prlimit is not installed")
  result <- run_script({
    x <- matrix(rnorm(20 * 5000), 20)
    y <- rnorm(20)
    wide <- Matrix::sparseMatrix(rep(1, 2e4), 1:2e4, x = 1, dims = c(1e5, 2e4))
    used <- grep("^VmSize", readLines("/proc/self/status"), value = TRUE)
    limit <- format(1024 * as.numeric(gsub("\\D", "", used)) + 1.5e8, scientific = FALSE)
    set_limit <- function(soft) paste0("prlimit --pid ", Sys.getpid(), " --as=", soft, ":")
    # With no addresses left R cannot start a process, so this one waits to lift the limit.
    lifter <- pipe(paste("cat;", set_limit("unlimited")), "w")
    system(set_limit(limit))
    attempt <- function(...) {
      cat(tryCatch(nrow(screen_pairs(..., threads = 2)), error = conditionMessage), "\n")
    }
    calls <- function() {
      attempt(x, y, "ssi", keep = Inf)
      attempt(x, y, "ssi", threshold = 0)
      attempt(wide, rnorm(1e5), "bolt")
    }
    calls()
    # Told that there is room, it finds out for itself.
    options(boltssi.memory = 1e12)
    calls()
    close(lifter)
    attempt(x[, 1:3], y)
  })
  expect_equal(result$status, 0)
  lines <- strsplit(result$stdout, "\n")[[1]]
  expect_match(lines[1:6], "memory|allocate")
  expect_equal(lines[7], "3 ")
})
