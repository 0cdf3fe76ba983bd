#' Version, kernel and threads
#'
#' Reports what a screen would run on. The results of a screen depend on none
#' of these.
#'
#' @return A list of class `boltssi_info`: the package's `version` (character),
#'   the `kernel` in use (character), all the `kernels` that this processor
#'   supports, fastest first, and the default number of `threads` (integer).
#' @examples
#' boltssi_info()
#' @export
boltssi_info <- function() {
  structure(
    list(
      version = unname(getNamespaceVersion("boltssi")),
      kernel = kernel_in_use(),
      kernels = .Call(wrap__rust_kernels),
      threads = default_threads()
    ),
    class = "boltssi_info"
  )
}

#' @export
print.boltssi_info <- function(x, ...) {
  cat(
    "boltssi ", x$version, "\n",
    "Kernel:  ", x$kernel, " (supported: ", toString(x$kernels), ")\n",
    "Threads: ", x$threads, "\n",
    sep = ""
  )
  invisible(x)
}
