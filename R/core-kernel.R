# Which vector instructions the core uses.

kernel_in_use <- function() {
  supported <- .Call(wrap__rust_kernels)
  forced <- Sys.getenv("BOLTSSI_KERNEL")
  if (!nzchar(forced)) {
    return(supported[1L])
  }
  if (!forced %in% supported) {
    abort(
      "BOLTSSI_KERNEL is ", quoted(forced), ", but this processor has only ",
      "the kernels ", quoted(supported), "."
    )
  }
  forced
}
