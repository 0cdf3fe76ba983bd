# A one-line progress bar on stderr. It first appears at the first poll, so quick
# calls show nothing. A log file cannot be redrawn, and gets a line for each tenth.

progress_bar <- function(label, shown, live = interactive() || isatty(stderr())) {
  width <- 0L
  since <- NULL
  logged <- -1
  write_line <- function(text) {
    cat("\r", formatC(text, width = -width), file = stderr(), sep = "")
  }
  draw <- function(share) {
    if (!shown) {
      return()
    }
    now <- proc.time()[["elapsed"]]
    # The rate is taken once the preparations are over.
    if (is.null(since) && share > 0) {
      since <<- c(time = now, share = share)
    }
    left <- (now - since["time"]) / (share - since["share"]) * (1 - share)
    line <- progress_line(label, share, left)
    if (live) {
      width <<- max(width, nchar(line))
      write_line(line)
    } else if (floor(10 * share) > logged) {
      logged <<- floor(10 * share)
      cat(line, "\n", file = stderr(), sep = "")
    }
  }
  clear <- function() {
    if (width > 0L) {
      write_line("")
      width <<- 0L
      cat("\r", file = stderr())
    }
  }
  list(draw = draw, clear = clear)
}

progress_line <- function(label, share, seconds_left) {
  filled <- floor(24 * share)
  paste0(
    label, " [", strrep("=", filled), strrep(" ", 24 - filled), "] ",
    formatC(floor(100 * share), width = 3L), "%",
    if (isTRUE(is.finite(seconds_left))) {
      paste0(", ", duration(seconds_left), " left")
    }
  )
}

duration <- function(seconds) {
  if (seconds < 100) {
    paste(ceiling(seconds), "s")
  } else if (seconds < 6000) {
    paste(round(seconds / 60), "min")
  } else {
    paste(round(seconds / 3600, 1L), "h")
  }
}
