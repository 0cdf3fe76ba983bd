read_records <- function(...) {
  read_genotypes(write_vcf(c(...)))
}

calls_of <- function(...) {
  unname(as.matrix(read_records(...)))
}

# Rare, common and linked markers, so that PLINK 2 uses each of its kinds of record.
varied_genotypes <- function(n, p = 60L) {
  set.seed(n)
  genotypes <- matrix(0L, n, p, dimnames = list(paste0("s", seq_len(n)), paste0("m", seq_len(p))))
  for (k in seq_len(p)) {
    shares <- sample(list(c(1, 1, 1, 1), c(30, 30, 1, 1), c(100, 1, 1, 1)), 1L)[[1L]]
    column <- sample(c(0:2, NA), n, replace = TRUE, prob = sample(shares))
    if (k %% 5L %in% 2:3) {
      linked <- if (k %% 2L == 0L) genotypes[, k - 1L] else 2L - genotypes[, k - 1L]
      column <- ifelse(runif(n) < 0.03, column, linked)
    }
    genotypes[, k] <- column
  }
  genotypes
}

write_pgen <- function(genotypes, ...) {
  paste0(run_plink2("--bfile", write_fileset(genotypes, ...), "--make-pgen"), ".pgen")
}

expect_same_fileset <- function(fileset, prefix) {
  expected <- read_plink(prefix)
  columns <- c("id", "position", "allele1", "allele2")
  testthat::expect_identical(fileset$markers[columns], expected$markers[columns])
  testthat::expect_true(identical(unname(as.matrix(fileset)), unname(as.matrix(expected))))
}

test_that("every kind of hard call is a count of ALT alleles", {
  expect_identical(
    calls_of(
      "1 1 m1 A G . . . GT 0/0 0/1 1/1", "1 2 m2 A G . . . GT 1|0 0|1 1|1",
      "X 3 m3 A G . . . GT 0 1 .", "1 4 m4 A AT 9 q10 DP=3 GT:DP ./.:0 1/1:25 0/1",
      "1 5 m5 A . . . . GT 0/0 |0|0 .|."
    ),
    cbind(0:2, c(1L, 1L, 2L), c(0L, 2L, NA), c(NA, 2L, 1L), c(0L, 0L, NA))
  )
  expect_message(calls <- calls_of("1 1 m A G . . . GT 0/. .|1 0/1"), "2 half-missing calls")
  expect_identical(calls, cbind(c(NA, NA, 1L)))
})

test_that("skipped sites are counted, each time that the file is opened", {
  vcf <- write_vcf(c(
    "1 1 m1 A G,T . . . GT 0/2 0/1 1/1", "1 2 m2 A G . . . DS 0.1 1 2",
    "1 3 m3 A G . . . GT:DS 0/0:0.1 0/1:1 1/1:2", "1 4 m4 A C,<*> . . . GT 0/0 0/0 0/0"
  ))
  for (time in 1:2) {
    expect_message(
      fileset <- read_genotypes(vcf),
      "2 multi-allelic sites; skipped 1 site without hard calls; ignored the dosages of 1 site"
    )
    expect_identical(colnames(fileset), "m3")
  }
})

test_that("names stay as written, and a marker without one is named by its place", {
  samples <- c("# 1", "Col 0", "\"x,y;z", "007", "NA", "J\u00f6rg", "%s%n")
  records <- paste(c("chr2 200000 . T C", "1 7 rs1;rs2 A G"), ". . . GT 0 1 0 1 0 1 0")
  vcf <- write_vcf(records, samples, file = tempfile("100%s of it"))
  fileset <- expect_silent(read_genotypes(vcf))
  expect_identical(dimnames(fileset), list(samples, c("2:200000:C:T", "rs1;rs2")))
  expect_identical(fileset$markers$allele1, c("C", "G"))
  expect_output(print(fileset), "100%s of it")
  expect_error(screen_pairs(fileset), "100%s of it.* has no phenotype")
  expect_warning(read_genotypes(write_vcf(records, rep("a", 7L))), "\"a\" more than once")
})

test_that("a VCF is read however its lines end, and when compressed", {
  # Longer than the reader's buffer, in all and in one line.
  genotypes <- varied_genotypes(301L, 400L)
  lines <- vcf_lines(vcf_records(genotypes), rownames(genotypes))
  lines <- append(lines, paste0("##note=", strrep("x", 6e5)), 1L)
  expect_same <- function(file) expect_identical(as.matrix(read_genotypes(file)), genotypes)
  for (eol in c("\n", "\r\n", "\r", "\t\n\n")) {
    expect_same(write_text(lines, eol = eol))
  }
  expect_same(write_text(paste0("\ufeff", paste(lines, collapse = "\n")), eol = ""))
  packed <- tempfile()
  for (part in split(lines, seq_along(lines) > 100L)) {
    withr::with_connection(list(file = gzfile(packed, "a")), writeLines(part, file))
  }
  expect_same(packed)
  expect_error(read_genotypes(edit_bytes(packed, function(x) head(x, -9L))), "truncated or corrupt")
})

test_that("a bad VCF is refused with its line and the cause", {
  good <- "1 1 m1 A G . . . GT 0/0 0/1 1/1"
  faults <- c(
    "1 2 m A G . . . GT 0/0 0/1" = "has 11 tab-separated fields, but the header has 12",
    "1 2 m A G . . . GT 0/0 0/1 1/1 0/0" = "has 13 tab-separated fields",
    "1 2 m A G,T . . . GT 0/0" = "has 10 tab-separated fields",
    "1 2 m A" = "has 4 tab-separated fields",
    "1 2 m A G . . . GT 0/0 0/2 1/1" = "has the call \"0/2\" for sample 2",
    "1 2 m A G . . . GT 0/0 0/0 %s%n" = "has the call \"%s%n\" for sample 3",
    "1 2 m A G . . . GT 0/0/1/1 0/0 0/0" = "has the call \"0/0/1/1\" .* haploid and diploid",
    "1 2 m A G . . . DP:GT 1:0/0 1:0/0 1:0/0" = "has GT later in its FORMAT",
    "1 2,000 m A G . . . GT 0/0 0/1 1/1" = "has the position \"2,000\"",
    "1 2  A G . . . GT 0/0 0/1 1/1" = "has an empty ID",
    "##fileformat=VCFv4.2" = "is a header line among the markers"
  )
  for (line in names(faults)) {
    file <- write_text(vcf_lines(c(good, line)), eol = "\r\n")
    expect_error(read_genotypes(file), paste("Line 4 of .*", faults[[line]]))
  }
  cut_short <- edit_bytes(write_vcf(good), function(x) head(x, -3L))
  expect_error(read_genotypes(cut_short), "Line 3 .* ends without a line break")
  expect_error(read_records(character()), "has no markers")
  expect_error(read_records("1 1 m A G,T . . . GT 0 1 2"), "only multi-allelic.*bcftools norm")
  expect_error(read_genotypes(write_vcf(good, character())), "names no samples")
  expect_error(read_genotypes(write_text(chartr("\t", " ", vcf_lines(good)))), "between tabs")
  expect_error(read_genotypes(write_text("id,m1,m2")), "Line 1 .* not a line of a VCF header")
  expect_error(read_genotypes(write_text(character(), eol = "")), "no #CHROM line")
  expect_error(read_genotypes(write_text(vcf_lines(good), encoding = "UTF-16")), "is in UTF-16")
})

test_that("a file with only dosages is refused with a remedy that works", {
  remedy <- "no hard calls.*plink2 --vcf FILE dosage=DS --make-bed"
  expect_error(read_records("1 1 m A G . . . GT:DS ./.:0.5 ./.:1 ./.:2"), remedy)
  lines <- vcf_lines("1 1 m A G . . . DS 0.05 1 2")
  expect_error(read_genotypes(write_text(lines)), remedy)
  lines <- append(lines, "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">", 1L)
  expect_error(read_genotypes(write_text(c(lines, "never reached"))), remedy)
  called <- run_plink2("--vcf", write_text(lines), "dosage=DS", "--make-bed")
  expect_identical(unname(read_genotypes(called)[, 1L]), 0:2)
  uncertain <- write_text(sub("0.05\t1\t2", "0.5\t0.7\t1.4", lines))
  pgen <- run_plink2("--vcf", uncertain, "dosage=DS", "--make-pgen")
  expect_error(read_genotypes(pgen), "no hard calls.*--hard-call-threshold 0.4999")
  called <- run_plink2("--pfile", pgen, "--hard-call-threshold", "0.4999", "--make-bed")
  expect_identical(unname(read_genotypes(called)[2:3, 1L]), c(1L, 1L))
})

test_that("bad arguments are named", {
  vcf <- write_vcf("1 1 m A G . . . GT 0 1 1")
  expect_error(read_genotypes(matrix(0)), "`file` must be.*as_genotypes")
  expect_error(read_genotypes(tempfile()), "does not exist")
  expect_error(read_genotypes(tempdir()), "is a folder")
  expect_error(read_genotypes(c(vcf, vcf)), "more than once")
  expect_error(read_genotypes("study.bcf"), "plink2 --bcf")
  expect_error(read_genotypes(vcf, dosages = "yes"), "`dosages` must be TRUE or FALSE")
  expect_error(read_genotypes(vcf, sample = "a.sample"), "`sample` is for BGEN")
  expect_error(read_genotypes(vcf, TRUE), "`cache` must be NULL or the path")
  expect_error(read_genotypes(vcf, vcf), "`cache` must be a folder")
  other <- write_vcf("2 1 k A G . . . GT 0 1 1", c("a", "c", "d"))
  expect_error(read_genotypes(c(vcf, other)), "vcf\" and .*vcf\" do not list the same samples")
  prefix <- write_fileset(random_genotypes())
  expect_identical(read_genotypes(prefix), read_plink(prefix))
  file.create(paste0(prefix, ".pgen"))
  expect_error(read_genotypes(prefix), "Both .* exist")
  expect_error(read_genotypes(paste0(prefix, ".pgen")), "it ends too soon")
})

test_that("one VCF for each chromosome serves a screen, traits and prediction", {
  set.seed(1)
  genotypes <- matrix(rbinom(2400L, 2L, 0.4), 200L)
  dimnames(genotypes) <- list(paste0("s", 1:200), paste0("m", 1:12))
  y <- (genotypes[, 2L] - 0.8) * (genotypes[, 9L] - 0.8) + rnorm(200L, sd = 0.3)
  files <- vapply(list(1:5, 6:12), function(k) {
    write_vcf(vcf_records(genotypes[, k]), rownames(genotypes))
  }, "")
  fileset <- unserialize(serialize(read_genotypes(files), NULL))
  traits <- write_text(c("FID IID y", rev(paste("family", rownames(genotypes), y))))
  expect_equal(read_phenotypes(traits, fileset)$y, unname(y))
  best <- screen_pairs(fileset, y, "ssi", keep = 1)
  expect_identical(c(best$var_i, best$var_j), c("m2", "m9"))
  fit <- cv_pair_lasso(fileset, y, nfolds = 3)
  expect_equal(predict(fit, fileset), predict(fit, genotypes))
})

test_that("a .pgen gives the genotypes that it was made from", {
  # A sample's number takes one byte below 256 samples, and three from 65,536.
  for (n in c(1L, 7L, 255L, 256L, 257L, 3001L, 65536L)) {
    genotypes <- varied_genotypes(n, if (n > 1e4) 12L else 60L)
    expect_true(identical(as.matrix(read_genotypes(write_pgen(genotypes))), genotypes))
  }
  set.seed(1)
  blocks <- matrix(rbinom(5L * 66000L, 2L, 0.2), 5L)
  expect_true(identical(unname(as.matrix(read_genotypes(write_pgen(blocks)))), blocks))
})

test_that("the other forms of a PLINK 2 fileset are read", {
  genotypes <- varied_genotypes(70L)
  prefix <- write_fileset(genotypes, rep(1:2, 35L))
  forms <- list(
    "--make-bpgen", c("--make-pgen", "format=2"),
    c("--make-pgen", "pvar-cols=vcfheader,qual,filter,cm")
  )
  for (form in forms) {
    fileset <- read_genotypes(paste0(run_plink2("--bfile", prefix, form), ".pgen"))
    expect_identical(as.matrix(fileset), genotypes)
    expect_identical(fileset$samples, read_plink(prefix)$samples)
  }
  file.rename(paste0(prefix, ".bed"), paste0(prefix, ".pgen"))
  expect_identical(as.matrix(read_genotypes(prefix)), genotypes)
  packed <- run_plink2("--bpfile", prefix, "--make-pgen", "vzs")
  packed <- paste0(packed, ".pvar.zst")
  expect_identical(as.matrix(read_genotypes(packed)), genotypes)
  expect_error(read_genotypes(edit_bytes(packed, function(x) head(x, -5L))), "zst.* is truncated")
})

test_that("any run of tabs and spaces ends a field of a .pvar, unless it lies in an ID", {
  pgen <- write_pgen(random_genotypes(4L, 3L))
  lines <- c("1 100\ta\tG\tA\t.\tPASS", "1\t200\t\tb\tG A\t.\tPASS", "1\t300\tc d\tG\tA\t.\tPASS")
  writeLines(c("#CHROM\tPOS ID\tREF\tALT\tQUAL\tFILTER", lines), sub("pgen$", "pvar", pgen))
  markers <- read_genotypes(pgen)$markers
  expect_identical(do.call(paste, markers), paste(1, c("a", "b", "c d"), 1:3 * 100, "A G"))
})

# The markers of a .pgen whose .pvar has these lines.
pvar_reader <- function(markers) {
  pgen <- write_pgen(random_genotypes(4L, markers))
  function(...) {
    writeLines(c(...), sub("pgen$", "pvar", pgen))
    read_genotypes(pgen, tempfile())$markers
  }
}

test_that("a .pvar is read as a spreadsheet or R saves it", {
  read <- pvar_reader(2L)
  sites <- data.frame(
    "#CHROM" = c("1", "X"), POS = 1:2 * 100L, ID = c("a", "b c"), REF = "G", ALT = "A",
    INFO = c("R2=0.5;AF=0.1,0.2", "R2=1"),
    check.names = FALSE
  )
  saved <- function(sites, ...) capture.output(write.table(sites, ...))
  lines <- saved(sites, sep = "\t", quote = FALSE, row.names = FALSE)
  clean <- read(lines)
  expect_identical(do.call(paste, clean), c("1 a 100 A G 0.5", "X b c 200 A G 1"))
  quoted <- saved(sites, sep = "\t", row.names = FALSE)
  for (header in c(tolower(lines[1L]), sub("#", "", lines[1L]), quoted[1L])) {
    expect_identical(read(header, lines[-1L]), clean)
  }
  expect_identical(read(lines[1L], quoted[-1L]), clean)
  expect_identical(read("\"##INFO=<ID=R2,Description=\"\"Fit\"\">\"\t\t", quoted), clean)
  expect_identical(read("#chrom 1 and X", lines), clean)
  expect_identical(read(saved(data.frame(sites), row.names = FALSE)), clean)
  expect_identical(read(saved(sites, sep = "\t", col.names = NA)), clean)

  expect_error(read(saved(sites)), "Line 2 .* 7 fields, but the header has 6.* row names")
  for (separator in c(",", ";")) {
    expect_error(read(saved(sites, sep = separator, row.names = FALSE)), "Line 1 .* with tabs")
  }
  expect_error(read(sub("ref", "a1", tolower(lines))), "has no column REF")
})

test_that("a space in a .pvar's CHROM or alleles does not shift the fields", {
  read_one <- pvar_reader(1L)
  read <- function(...) unlist(read_one(...), use.names = FALSE)
  header <- "#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER"
  expected <- c("LG 1", "a", "100", "A", "G")
  expect_identical(read(header, "LG 1\t100\ta\tG\tA\t.\tPASS"), expected)
  expect_identical(read(header, "\"LG 1\" 100 a G A . PASS"), expected)
  expect_identical(read("LG 1\ta\t0\t100\tA\tG"), expected)
  expect_identical(read("LG 1\ta\t100\tA\tG"), expected)
  expect_identical(read("1 a\t0\t100\tA\tG"), replace(expected, 1L, "1"))
  expect_error(read(header, "LG 1\t100\ta\tG\tA\t\tPASS"), "Line 2 .* space in the CHROM \"LG 1\"")
  expect_error(read(header, "1\t100\ta\tG T\tA\t.\tPASS"), "space in the allele \"G T\"")
})

test_that("a call that rests on no read is missing, unless it was imputed", {
  records <- paste("1 1 m A G . . .", c(
    "GT:DP 0/0:0 0/1:10 ./.:0", "GT:AD 0/0:0,0 1/1:0,9 0/0", "GT:AD:DP 0/0:0,0:4 0/0:.:. 0/1:0,0:0",
    "GT:DP:DS 0/0:0:0.1 0/1:0:1 1/1:0:2"
  ))
  expect_message(calls <- calls_of(records), "read 3 calls of depth 0 as missing")
  expect_identical(calls, cbind(c(NA, 1L, NA), c(NA, 2L, 0L), c(0L, 0L, NA), 0:2))
})

test_that("phase, dosages and further alleles give the calls of plink2 and bcftools", {
  genotypes <- varied_genotypes(300L)
  records <- vcf_records(genotypes)
  records[1:30] <- gsub("0/1", "1|0", records[1:30])
  records[50L] <- gsub("0/0", "0", sub("1/1", "1/.", records[50L]))
  declared <- c(
    "##contig=<ID=1>", "##FORMAT=<ID=GT,Number=1,Type=String,Description=\"\">",
    "##FORMAT=<ID=DS,Number=A,Type=Float,Description=\"\">"
  )
  expect_agreement <- function(edited, report, ...) {
    lines <- vcf_lines(ifelse(1:60 %% 5L == 1L, edited, records), rownames(genotypes))
    vcf <- write_text(append(lines, declared, 1L))
    pgen <- run_plink2("--vcf", vcf, ..., "--vcf-half-call", "missing", "--make-pgen")
    expected <- run_plink2("--pfile", pgen, "--max-alleles", "2", "--make-bed")
    listed <- tempfile()
    run_program("bcftools", "query", "-e", "N_ALT>1", "-f", "[%GT\\n]", "-o", listed, vcf)
    counts <- c("0/0" = 0L, "0" = 0L, "0/1" = 1L, "1|0" = 1L, "1/1" = 2L)
    for (file in c(vcf, pgen)) {
      expect_message(fileset <- read_genotypes(file), report)
      expect_same_fileset(fileset, expected)
      expect_identical(fileset$samples, read_plink(expected)$samples)
      expect_identical(c(as.matrix(fileset)), unname(counts[readLines(listed)]))
    }
    run_program("bcftools", "view", "-Ob", "-o", listed, vcf)
    expect_error(read_genotypes(listed), "is a BCF file.*bcftools view")
  }
  expect_agreement(sub("1/1", "1/2", sub("G A", "G A,T", records)), "12 multi-allelic sites")
  dosages <- sub("GT", "GT:DS", gsub("(0/1|1[|]0)", "\\1:0.95", records))
  expect_agreement(dosages, "ignored the dosages of 1[0-2] sites", "dosage=DS")
})

test_that("the files of a PLINK 2 fileset must belong together", {
  edited <- function(extension, edit) {
    pgen <- write_pgen(varied_genotypes(20L, 10L))
    file <- sub("pgen$", extension, pgen)
    if (extension == "pgen") edit_bytes(file, edit) else writeLines(edit(readLines(file)), file)
    read_genotypes(pgen)
  }
  expect_error(edited("psam", function(x) x[-2L]), "has 20 samples, but its .psam file lists 19")
  expect_error(edited("pvar", function(x) head(x, -1L)), "has 10 markers, but there are 9 in")
  expect_error(edited("pvar", function(x) c(x, x[3L])), "has 10 markers, but there are more in")
  expect_error(edited("pvar", function(x) sub("REF", "A1", x)), "has no column REF")
  expect_error(edited("pgen", function(x) head(x, -1L)), "truncated or corrupt: it ends too soon")
  expect_error(edited("pgen", function(x) c(x, x[1L])), "bytes after its last marker")
  expect_error(edited("pgen", rev), "is not a .pgen file")
  expect_error(edited("pgen", function(x) replace(x, 3L, as.raw(0x20))), "storage mode 0x20")
})

test_that("damaged files give a clear error or a fileset, and never a crash", {
  genotypes <- varied_genotypes(70L, 15L)
  vcf <- write_vcf(vcf_records(genotypes[1:9, ]), rownames(genotypes)[1:9])
  expect_survives_damage(vcf)
  pgen <- write_pgen(genotypes)
  expect_survives_damage(pgen)
  expect_survives_damage(sub("pgen$", "pvar", pgen), pgen, 40L)
  expect_survives_damage(sub("pgen$", "psam", pgen), pgen, 40L)
  packed <- paste0(run_plink2("--vcf", vcf, "--export", "vcf", "bgz"), ".vcf.gz")
  expect_survives_damage(packed, times = 40L)
  expect_error(read_genotypes(edit_bytes(packed, function(x) head(x, -28L))), "marker is missing")
})

test_that("public filesets survive the round trip through plink2 and bcftools", {
  beds <- list.files(test_data("plink"), "[.]bed$", recursive = TRUE)
  expect_gte(length(beds), 9L)
  for (bed in beds) {
    prefix <- test_data("plink", sub("[.]bed$", "", bed))
    pgen <- run_plink2("--bfile", prefix, "--make-pgen")
    vcf <- paste0(run_plink2("--pfile", pgen, "--export", "vcf"), ".vcf")
    packed <- tempfile()
    run_program("bcftools", "view", "-Oz1", "-o", packed, vcf)
    expected <- run_plink2("--vcf", vcf, "--make-bed")
    expect_same_fileset(read_genotypes(vcf), expected)
    expect_same_fileset(read_genotypes(packed), expected)
    expect_same_fileset(read_genotypes(pgen), run_plink2("--pfile", pgen, "--make-bed"))
  }
})

test_that("haploid dosages are doubled whichever field shows the ploidy", {
  read <- function(cells, chromosome = "X") {
    vcf <- write_vcf(paste(chromosome, "1 m1 G A . . .", cells))
    c(as.matrix(read_genotypes(vcf, dosages = TRUE)))
  }
  expected <- c(1.96, 0.2, 1.9)
  expect_equal(read("HDS:DS 0.98:0.98 0.1:0.1 0.95,0.95:1.9"), expected)
  expect_equal(read("DS:GP 0.98:0.02,0.98 0.1:0.9,0.1 1.9:0,0.1,0.9"), expected)
  expect_equal(read("GT:DS:HDS .:0.98:0.98 .:0.1:0.1 .:1.9:0.95,0.95"), expected)
  expect_equal(read("GT:DS 1:0.98 0:0.1 1|1:1.9"), expected)
  for (chromosome in c("X", "chrX", "23", "Y")) {
    expect_warning(alone <- read("DS 0.98 0.1 1.9", chromosome), "1 site on X, Y or MT with DS")
    expect_equal(alone, c(0.98, 0.1, 1.9))
  }
  expect_no_warning(read("DS 0.98 0.1 1.9", "1"))
})
