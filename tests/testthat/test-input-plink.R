test_that("the handle describes the files", {
  genotypes <- random_genotypes(2L, 2L)
  prefix <- write_fileset(genotypes, c("1.50", NA), c("01", "X"), c(1e5, 3e9))
  fileset <- read_plink(prefix)
  expect_named(fileset, c(
    "format_version", "bed", "markers_per_file", "samples", "markers", "stamps"
  ))
  expect_identical(fileset$samples, data.frame(
    fid = c("s1", "s2"), iid = c("s1", "s2"), father = "0", mother = "0",
    sex = "0", phenotype = c("1.50", "NA")
  ))
  expect_identical(fileset$markers, data.frame(
    chromosome = c("01", "X"), id = c("m1", "m2"), position = c(1e5, 3e9),
    allele1 = "A", allele2 = "G"
  ))
  expect_identical(dim(fileset), dim(genotypes))
  expect_identical(dimnames(fileset), dimnames(genotypes))
  expect_identical(read_plink(paste0(prefix, ".bed")), fileset)
  expect_output(print(fileset), "2 samples, 2 markers on 2 chromosomes")
  expect_output(str(fileset), "markers_per_file: int 2")
})

test_that("a handle from a relative path can be saved and used elsewhere", {
  genotypes <- random_genotypes()
  prefix <- write_fileset(genotypes, prefix = tempfile("100% of it"))
  saved <- tempfile()
  home <- setwd(dirname(prefix))
  tryCatch(saveRDS(read_plink(basename(prefix)), saved), finally = setwd(home))
  expect_identical(as.matrix(readRDS(saved)), genotypes)
})

test_that("several filesets must share their samples", {
  genotypes <- random_genotypes()
  one <- write_fileset(genotypes, prefix = tempfile("one"))
  two <- write_fileset(genotypes[7:2, ], prefix = tempfile("two"))
  expect_error(
    read_plink(c(one, two)),
    "one\\w+.fam\" and .*two\\w+.fam\" do not list the same samples"
  )
  expect_error(read_plink(c(one, paste0(one, ".bed"))), "more than once")
  expect_warning(
    read_plink(c(one, write_fileset(genotypes, 1:7))), "different phenotypes"
  )
})

test_that("a missing or damaged file is named", {
  for (extension in c(".bed", ".bim", ".fam")) {
    prefix <- write_fileset(random_genotypes())
    unlink(paste0(prefix, extension))
    expect_error(read_plink(prefix), paste0(extension, "\" does not exist"))
  }
  damaged <- function(edit) {
    read_plink(edit_bed(write_fileset(random_genotypes()), edit))
  }
  expect_error(damaged(rev), "bed\" is not a PLINK 1 .bed file.*magic number")
  expect_error(damaged(function(x) raw()), "magic number")
  expect_error(
    damaged(function(x) replace(x, 3L, as.raw(0x10))),
    "third byte is neither 0 nor 1.*read_genotypes"
  )
  expect_error(
    damaged(function(x) x[-13L]),
    "bed\" has 12 bytes, but 7 samples .* and 5 markers .* need 13"
  )
  expect_error(damaged(function(x) c(x, x[1L])), "has 14 bytes")
  expect_error(read_plink(1), "`prefix` must be a character vector")
})

test_that("a file that changed since it was opened is refused", {
  for (extension in c(".bed", ".bim", ".fam")) {
    prefix <- write_fileset(random_genotypes())
    file <- paste0(prefix, extension)
    fileset <- read_plink(prefix)
    expect_silent(check_unchanged(fileset))
    Sys.setFileTime(file, Sys.time() + 10)
    expect_error(fileset[1, 1], paste0(extension, "\" changed since"))
    unlink(file)
    expect_error(check_unchanged(fileset), paste0(extension, "\" does not"))
  }
  fileset$format_version <- 2L
  expect_error(check_unchanged(fileset), "another version of boltssi")
})

test_that("PLINK reads the same genotypes from a written fileset", {
  expect_same_as_plink(write_fileset(random_genotypes(13L, 9L)))
})

test_that("every public fileset agrees with PLINK", {
  beds <- list.files(test_data("plink"), "[.]bed$", recursive = TRUE)
  expect_gte(length(beds), 9L)
  for (bed in beds) {
    expect_same_as_plink(test_data("plink", sub("[.]bed$", "", bed)))
  }
})

test_that("public chromosomes join as PLINK merges them", {
  prefixes <- test_data("plink", "bgdata", paste0("chr", 1:3))
  merged <- read_plink(run_plink(
    "--merge-list", write_text(prefixes), "--keep-allele-order",
    "--indiv-sort", "0", "--make-bed"
  ))
  fileset <- read_plink(prefixes)
  expect_identical(fileset$markers, merged$markers)
  expect_identical(as.matrix(fileset), as.matrix(merged))
})

test_that("another format is named, with the way to convert it", {
  expect_error(read_plink("study.vcf.gz"), "names a .vcf.gz file.*read_genotypes")
  expect_error(read_plink("study.pgen"), "names a .pgen file.*read_genotypes")
  prefix <- tempfile()
  file.create(paste0(prefix, ".ped"))
  expect_error(read_plink(prefix), "names a .ped file.*plink --file")
  genotypes <- random_genotypes()
  prefix <- write_fileset(genotypes, prefix = tempfile(fileext = ".vcf"))
  expect_identical(as.matrix(read_plink(prefix)), genotypes)
})
