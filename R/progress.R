# A one-line progress bar on stderr. It first appears at the first poll, so quick
# calls show nothing.

progress_bar <- function(label, shown) {
  width <- 0L
  since <- NULL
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
    width <<- max(width, nchar(line))
    write_line(line)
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
