#' @section Where to start:
#' [screen_pairs()] tests every pair of predictors, [cv_pair_lasso()] turns the
#' best pairs into a model, and [read_plink()] opens genotype files for both.
#' See also `vignette("boltssi")`.
#'
#' @section Settings:
#' * The environment variable `BOLTSSI_KERNEL` (`portable`, `avx2` or `avx512`)
#'   forces a kernel. Results do not depend on it.
#' * The option `boltssi.memory` is the number of bytes that a call may plan to
#'   use. The default is what Linux reports as available, within what the
#'   process's cgroup and `ulimit` leave, and 8 GB on other systems.
#'
#' @keywords internal
#' @useDynLib boltssi, .registration = TRUE
"_PACKAGE"
