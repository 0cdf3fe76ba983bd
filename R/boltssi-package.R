#' @section Where to start:
#' `vignette("boltssi")` goes from a data frame to a model, and
#' `vignette("genome-scans")` from genotype files to a table of findings.
#'
#' @section The functions by task:
#' * **Read genotypes and traits:** [read_genotypes()], [read_plink()],
#'   [as_genotypes()], [read_phenotypes()]; [subset()][subset.plink_fileset] for some of the
#'   markers or samples; [crosses] for R/qtl.
#' * **Find the interactions to report:** [find_interactions()],
#'   [summary.interactions()], [plot.interactions()].
#' * **Rank pairs:** [screen_pairs()]; [screen_main()] for single predictors.
#' * **Spread a long screen over machines:** [future_screen_pairs()],
#'   [merge_screens()].
#' * **Check and look at a screen or a pair:** [summary.pair_screen()],
#'   [plot.pair_screen()], [plot_pair()], [pair_table()].
#' * **Report and replicate:** [clump_pairs()], [test_pairs()], [marker_matching].
#' * **Predict:** [cv_pair_lasso()], [pair_lasso()], [predict.pair_lasso()],
#'   [plot.pair_lasso()].
#' * **Try things out:** [simulate_example()], [discretize()], [boltssi_info()].
#' * **Run a script for the paper's own package:** [BOLTSSIRR].
#'
#' @section Settings:
#' * The environment variable `BOLTSSI_KERNEL` (`portable`, `avx2`, `avx512` or
#'   `neon`) forces a kernel. Results do not depend on it.
#' * The option `boltssi.memory` is the number of bytes that a call may plan to
#'   use. The default is what Linux reports as available, within what the
#'   process's cgroup and `ulimit` leave, and 8 GB on other systems. If the packed
#'   markers would take more than a third of it, a scan reads them from the file in
#'   blocks. Results do not depend on it.
#'
#' @keywords internal
#' @useDynLib boltssi, .registration = TRUE
"_PACKAGE"
