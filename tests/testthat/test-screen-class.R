test_that("a screen stays truthful after dplyr's verbs", {
  skip_if_not_installed("dplyr")
  screen <- screen_pairs(mpg ~ ., mtcars, "ssi")
  other <- screen_pairs(hp ~ ., mtcars)
  sorted <- dplyr::arrange(screen, var_i)
  expect_equal(summary(sorted)$best, summary(screen)$best, ignore_attr = TRUE)
  expect_s3_class(dplyr::mutate(screen, strong = p_value < 0.01), "pair_screen")
  for (part in list(head(screen, 3), dplyr::slice(screen, 4:6))) {
    expect_output(print(part), "45 pairs tested.* 32 kept; this is a selection of 3")
    expect_equal(summary(part)$kept, 32)
  }
  main <- screen_main(mpg ~ ., mtcars)
  changed <- list(
    dplyr::bind_rows(screen, other), dplyr::bind_rows(screen, screen), dplyr::count(screen, var_i),
    dplyr::select(screen, var_i), dplyr::mutate(screen, p_value = 0), dplyr::bind_rows(main, main)
  )
  for (frame in changed) {
    expect_identical(class(frame), "data.frame")
  }
})
