# The files of R/ call only their own layer and those below it, and never in a circle.

layers <- c("util", "core", "input", "plan", "search", "screen", "find", "lasso", "show", "compat")

# A logical matrix: whether the file of each row uses a name that that of a column defines.
call_graph <- function(folder) {
  files <- setdiff(list.files(folder, "[.]R$"), "boltssi-package.R")
  code <- lapply(file.path(folder, files), parse, keep.source = FALSE, encoding = "UTF-8")
  assigned <- lapply(code, Filter, f = function(line) inherits(line, "<-"))
  defined <- lapply(assigned, vapply, function(line) as.character(line[[2]]), "")
  used <- lapply(assigned, function(lines) {
    wrapped <- lapply(lines, function(line) as.function(list(line[[3]])))
    unlist(lapply(wrapped, codetools::findGlobals))
  })
  stopifnot(!anyDuplicated(unlist(defined)))
  uses <- function(from, to) from != to && any(defined[[to]] %in% used[[from]])
  graph <- outer(seq_along(files), seq_along(files), Vectorize(uses))
  array(graph, dim(graph), list(files, files))
}

upward_calls <- function(graph) {
  layer <- match(sub("-.*", "", rownames(graph)), layers)
  edges <- which(graph & !(outer(layer, layer, ">=") %in% TRUE), arr.ind = TRUE)
  paste(rownames(graph)[edges[, 1]], "calls", rownames(graph)[edges[, 2]], recycle0 = TRUE)
}

files_in_circles <- function(graph) {
  for (step in seq_len(log2(nrow(graph)) + 1)) graph <- graph | graph %*% graph > 0
  rownames(graph)[diag(graph)]
}

test_that("no file calls upward or in a circle, and no name is defined twice", {
  skip_if_not_installed("codetools")
  # In a checkout, or where R CMD check unpacks the tarball.
  folders <- test_path("..", "..", c("R", "00_pkg_src/boltssi/R"))
  folders <- folders[file.exists(file.path(folders, "boltssi-package.R"))]
  skip_if(length(folders) == 0, "The sources are not at hand")
  graph <- call_graph(folders[1])
  expect_gt(sum(graph), 100)
  expect_identical(upward_calls(graph), character())
  expect_identical(files_in_circles(graph), character())
})

test_that("the check sees a call upward, and a circle", {
  skip_if_not_installed("codetools")
  folder <- withr::local_tempdir()
  writeLines("low <- function() lapply(1, high)", file.path(folder, "util-a.R"))
  writeLines("high <- function() low()", file.path(folder, "show-b.R"))
  writeLines("apart <- function(high) low(high)", file.path(folder, "core-c.R"))
  expect_identical(upward_calls(call_graph(folder)), "util-a.R calls show-b.R")
  expect_identical(files_in_circles(call_graph(folder)), c("show-b.R", "util-a.R"))
})
