test_that("the IDs may be row names, or a column under any name", {
  for (ids in list(paste0("s", 1:12), as.character(101:112), as.character(c(2:12, 1)))) {
    traits <- data.frame(height = 1:12 + 0.5, `2020` = rep(3:5, 4), check.names = FALSE)
    words <- data.frame(status = rep(c("ill", "well"), 6))
    for (values in list(traits, traits[1], words)) {
      frames <- list(
        data.frame(values, row.names = ids, check.names = FALSE), cbind(eid = ids, values),
        cbind(values, IID = ids), cbind(values, sample = ids), cbind(family = ids, id = ids, values)
      )
      for (frame in frames) {
        for (write in list(utils::write.table, utils::write.csv, utils::write.csv2)) {
          write(frame, file <- withr::local_tempfile())
          read <- expect_silent(read_phenotypes(file, fileset_of(rev(ids))))
          expect_equal(as.list(read[-(1:2)]), lapply(values, rev))
        }
      }
    }
  }
})

test_that("a later column may hold the IDs, and a title may stand above their header", {
  traits <- traits_of(c("x,y,who", "1,2,c", "3,4,b", "5,6,a"))
  expect_identical(as.list(traits[-(1:2)]), list(x = c(5, 3, 1), y = c(6, 4, 2)))
  for (header in c(",x,y", "id,x,y")) {
    lines <- c("Trial,,", ",Size,", header, "a,1,2", "b,3,4", "c,5,6")
    expect_message(traits <- traits_of(lines), "Skipped 2 lines")
    expect_identical(traits$y, c(2, 4, 6))
  }
  expect_warning(traits_of(c(",x", "1,5", "2,6", "3,7"), 3:1), "mere row numbers")
})
