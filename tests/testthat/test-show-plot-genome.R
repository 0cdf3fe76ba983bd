test_that("scaffolds share one block, and no two names overlap", {
  genome <- list(
    chromosome = c(1:10, paste0("S", 1:300)), first = rep(1, 310),
    last = rep(c(1e8, 1e3), c(10, 300))
  )
  axis <- genome_axis(genome)
  expect_identical(axis$names, c(1:10, "other"))
  places <- axis$along(genome$chromosome, genome$last)
  expect_false(is.unsorted(places, strictly = TRUE))
  expect_gt(places[11L], 0.9)

  genome$last[] <- 1e8
  pairs <- data.frame(
    chr_i = "1", pos_i = 5, chr_j = "S7", pos_j = 9, var_i = "a", var_j = "b", height = 9,
    colour = ink[["strong"]]
  )
  file <- tempfile()
  withr::with_pdf(
    file, plot_genome(pairs, genome, 1, 0.05, list()),
    compress = FALSE, useKerning = FALSE
  )
  drawn <- grep("Tm \\(S", readLines(file, warn = FALSE), useBytes = TRUE, value = TRUE)
  text <- utils::read.table(text = grep("Signif", drawn, invert = TRUE, value = TRUE))
  side <- text[text$V9 > min(text$V9), ]
  expect_gt(nrow(side), 10L)
  expect_gte(min(diff(sort(side$V9))), side$V4[1L])
})
