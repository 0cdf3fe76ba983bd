# One BGEN file, whose samples may be named in it, in a .sample file, or by the user.

# `sample` is NULL, the path of a .sample file, or a table of samples.
open_bgen <- function(bgen, cache, dosages, sample) {
  beside <- sub("[.]bgen$", ".sample", bgen, ignore.case = TRUE)
  sample_file <- sample %||% if (file.exists(beside)) beside
  sample_file <- if (is.character(sample_file)) sample_file
  stamps <- stamp_files(c(bgen, sample_file))
  listed <- if (is.null(sample_file)) sample else read_sample_file(sample_file)
  source <- if (is.null(sample_file)) "`sample`" else quoted(sample_file)
  check_bgen_samples(bgen, listed, source)
  converted <- cached_conversion(bgen, cache, dosages = dosages, function(folder) {
    convert_bgen(bgen, folder, dosages)
  })
  own <- if (file.exists(paste0(converted$prefix, ".fam"))) converted_samples(converted, bgen)
  # QCTOOL writes these where it was given no IDs.
  if (all(startsWith(as.character(own$iid), "(anonymous_sample_"))) {
    own <- NULL
  }
  if (!agrees_with_bgen(listed, own$iid, source, bgen, sample)) {
    listed <- sample_file <- NULL
  }
  samples <- listed %||% own %||% unnamed_samples(converted$counts$samples, bgen)
  converted_part(converted, samples, stamps, sample_file %||% bgen, dosages, ref_first = FALSE)
}

# The converter refuses a header that counts more.
most_bgen_samples <- 2^24

# Before the conversion, which may take long. What is no BGEN file is the converter's to refuse.
check_bgen_samples <- function(bgen, listed, source) {
  # The words are unsigned, which R's integers are not.
  words <- function(bytes) colSums(matrix(as.integer(bytes), 4L) * 256^(0:3))
  header <- words(as.integer(readBin(bgen, "raw", 20L))[1:20])
  magic <- c(0, words(charToRaw("bgen")))
  sound <- header[5L] %in% magic && header[4L] > 0 && header[4L] <= most_bgen_samples
  if (!is.null(listed) && sound && header[4L] != nrow(listed)) {
    abort(
      quoted(bgen), " has ", counted(header[4L], "sample"), " in its header, but ", source,
      " lists ", with_commas(nrow(listed)), ". They do not belong together."
    )
  }
}

# Whether the `listed` samples may stand for those with the file's own IDs. The user's `sample`
# may rename them, but a file that merely lies beside it may not.
agrees_with_bgen <- function(listed, own, source, bgen, sample) {
  joined <- lapply(c("_", " "), function(mark) paste(listed$fid, listed$iid, sep = mark))
  spellings <- c(list(listed$iid, listed$fid), joined)
  if (is.null(listed) || is.null(own) || any(vapply(spellings, identical, NA, own))) {
    return(TRUE)
  }
  ids <- spellings[[which.max(vapply(spellings, function(ids) sum(own %in% ids), 1L))]]
  row <- which.max(ids != own)
  found <- paste0(
    "Sample ", row, " is ", quoted(own[row]), " in ", quoted(bgen), " but ", quoted(ids[row]),
    " in ", source, ". "
  )
  if (setequal(ids, own)) {
    abort(found, "The two list the same samples in different orders: put them in the first's.")
  }
  if (is.null(sample)) {
    warn(found, "The latter is ignored. To use its IDs, pass it as `sample`.")
  }
  !is.null(sample)
}

unnamed_samples <- function(count, bgen) {
  inform(
    quoted(bgen), " has no sample IDs and no .sample file beside it, so its samples are called ",
    "sample_1, sample_2 and so on. To name them, pass `sample`."
  )
  samples_named(paste0("sample_", seq_len(count)))
}

samples_named <- function(ids) {
  as_sample_frame(cbind("0", ids, "0", "0", "0", "-9", deparse.level = 0L))
}

# For each of the `files`, what open_bgen() takes as its `sample`.
check_sample <- function(sample, files) {
  if (is.null(sample)) {
    return(vector("list", length(files)))
  }
  check_sample_text(sample)
  if (!any(is_bgen(files))) {
    abort("`sample` is for BGEN files. The other formats name their own samples.")
  }
  if (length(sample) == 1L || length(sample) == length(files) && any(file.exists(sample))) {
    lapply(sample, check_readable)
    return(as.list(rep_len(normalizePath(sample, "/"), length(files))))
  }
  if (anyDuplicated(sample)) {
    abort("`sample` has the ID ", quoted(sample[anyDuplicated(sample)]), " more than once.")
  }
  rep(list(samples_named(enc2utf8(unname(sample)))), length(files))
}

check_sample_text <- function(sample) {
  if (!is.character(sample) || length(sample) == 0L || anyNA(sample) || !all(nzchar(sample))) {
    abort(
      "`sample` must be the path of a .sample file or a character vector of IDs, without NA or ",
      "\"\", not ", describe_class(sample), "."
    )
  }
}

is_bgen <- function(files) {
  grepl("[.]bgen$", files, ignore.case = TRUE)
}
