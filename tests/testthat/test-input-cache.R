one_marker <- function(calls, file = tempfile(fileext = ".vcf")) {
  write_vcf(paste("1 1 m A G . . . GT", calls), file = file)
}

all_files <- function(folder) {
  list.files(folder, all.files = TRUE, no.. = TRUE)
}

test_that("a file is converted once, into the cache and nowhere else", {
  home <- withr::local_tempdir()
  vcf <- one_marker("0 1 1", file.path(home, "study.vcf"))
  expect_true(startsWith(read_genotypes(vcf)$bed, normalizePath(tempdir(), "/")))
  cache <- file.path(tempfile(), "new", "folder")
  first <- read_genotypes(vcf, cache)
  expect_identical(read_genotypes(vcf, cache), first)
  expect_identical(all_files(home), "study.vcf")
  expect_length(all_files(cache), 1L)
  expect_identical(as.matrix(read_plink(first$bed)), as.matrix(first))
})

test_that("a cached copy is never stale", {
  skip_on_os("windows")
  cache <- tempfile()
  vcf <- one_marker("0 1 1")
  Sys.setFileTime(vcf, "2020-01-01")
  first <- read_genotypes(vcf, cache)
  # Some file systems keep whole seconds.
  Sys.sleep(1)
  one_marker("1 0 0", vcf)
  expect_error(first[, 1L], "vcf\" changed since")
  Sys.setFileTime(vcf, "2020-01-01")
  expect_identical(unname(read_genotypes(vcf, cache)[, 1L]), c(2L, 0L, 0L))
})

test_that("a copy that was damaged or deleted is made again", {
  vcf <- one_marker("0 1 1")
  fileset <- read_genotypes(vcf)
  edit_bytes(fileset$bed, function(x) x[-4L])
  fileset <- read_genotypes(vcf)
  expect_identical(unname(fileset[, 1L]), c(0L, 2L, 2L))
  unlink(dirname(fileset$bed), recursive = TRUE)
  expect_error(fileset[, 1L], "converted copy of .*vcf\" is gone.*`cache`")
  expect_identical(unname(read_genotypes(vcf)[, 1L]), c(0L, 2L, 2L))
})

test_that("two repairs of one damaged copy leave each other's files alone", {
  cache <- tempfile()
  vcf <- normalizePath(one_marker("0 1 1"), "/")
  unlink(sub("bed$", "bim", read_genotypes(vcf, cache)$bed))
  quicker <- new.env()
  slower <- cached_conversion(vcf, cache, function(folder) {
    quicker$fileset <- read_genotypes(vcf, cache)
    convert_vcf(vcf, folder)
  })
  expect_identical(paste0(slower$prefix, ".bed"), quicker$fileset$bed)
  expect_identical(unname(quicker$fileset[, 1L]), c(0L, 2L, 2L))
})

test_that("a conversion that fails or is overtaken leaves nothing behind", {
  cache <- tempfile()
  vcf <- one_marker("0 1 7")
  expect_error(read_genotypes(vcf, cache), "has the call")
  growing <- function(folder) cat("more", file = vcf, append = TRUE)
  expect_error(cached_conversion(vcf, cache, growing), "changed while it was read")
  expect_length(all_files(cache), 0L)

  vcf <- one_marker("0 1 1")
  quicker <- new.env()
  cached_conversion(normalizePath(vcf, "/"), cache, function(folder) {
    quicker$fileset <- read_genotypes(vcf, cache)
    convert_vcf(vcf, folder)
  })
  expect_identical(unname(quicker$fileset[, 1L]), c(0L, 2L, 2L))
  expect_length(all_files(cache), 1L)
})

test_that("an interrupt ends a long conversion, and R goes on", {
  skip_on_os("windows")
  skip_on_cran()
  folder <- withr::local_tempdir()
  packed <- function(lines) {
    path <- tempfile()
    withr::with_connection(list(file = gzfile(path, "w")), writeLines(lines, file))
    read_bytes(path)
  }
  # 20 GB of text, in sites that are skipped so that nothing is written.
  site <- paste0("1\t1\tm\tA\tG,T\t.\t.\t", strrep("x", 4e6), "\tGT\t0\t1\t2")
  writeBin(c(packed(vcf_lines(character())), rep(packed(site), 5000L)), file.path(folder, "a.gz"))
  result <- run_script(folder = folder, {
    system(paste("sleep 0.3 && kill -INT", Sys.getpid()), wait = FALSE)
    cat(tryCatch(read_genotypes("a.gz", "cache"), interrupt = function(e) "interrupted"))
  })
  expect_equal(result$stdout, "interrupted")
  expect_length(all_files(file.path(folder, "cache")), 0L)
})
