# The files that a converter wrote, as a part of a fileset.

# A table that a converter wrote needs no guesses, whatever its IDs hold.
read_converted <- function(file) {
  read_text_table(file, new_text_format(widths = 6L, verbatim = TRUE))$cells
}

# The samples that the file of genotypes names itself.
converted_samples <- function(converted, file) {
  samples <- as_sample_frame(read_converted(paste0(converted$prefix, ".fam")))
  if (anyDuplicated(samples$iid)) {
    warn(
      quoted(file), " names the sample ", quoted(samples$iid[anyDuplicated(samples$iid)]),
      " more than once. Each column is kept, as a different sample."
    )
  }
  samples
}

converted_part <- function(converted, samples, stamps, sample_file, dosages, ref_first) {
  cells <- read_converted(paste0(converted$prefix, ".bim"))
  markers <- as_marker_frame(cells, as.numeric(cells[, 4L]))
  markers$id <- marker_names(markers)
  markers$quality <- converted_quality(converted, nrow(markers))
  report_conversion(converted$counts, stamps$file[1L], dosages)
  copy <- paste0(converted$prefix, if (dosages) ".dosages" else ".bed")
  new_fileset_part(copy, samples, markers, stamps, sample_file, dosages, ref_first)
}

# Each marker's imputation score, or NULL if none has one.
converted_quality <- function(converted, count) {
  scores <- scan(paste0(converted$prefix, ".quality"), list(marker = 0L, score = 0), quiet = TRUE)
  if (length(scores$marker) > 0L) replace(rep(NA_real_, count), scores$marker, scores$score)
}

report_conversion <- function(counts, file, dosages) {
  sites <- function(kind) counted(counts[[kind]], "site")
  notes <- c(
    multiallelic = paste("skipped", counted(counts$multiallelic, "multi-allelic site")),
    polyploid = paste("skipped", counted(counts$polyploid, "polyploid site")),
    without_calls = paste0(
      "skipped ", sites("without_calls"), " without hard calls", if (dosages) " or dosages"
    ),
    half_calls = paste("read", counted(counts$half_calls, "half-missing call"), "as missing"),
    unread_calls = paste("read", counted(counts$unread_calls, "call"), "of depth 0 as missing"),
    without_dosages = paste("took the hard calls of", sites("without_dosages"), "without dosages"),
    with_dosages = paste("ignored the dosages of", sites("with_dosages")),
    lost_calls = paste("lost", counted(counts$lost_calls, "call"), "with a dosage but no hard call")
  )
  notes <- notes[unlist(counts[names(notes)]) > 0]
  if (length(notes) > 0L) {
    inform(
      quoted(file), ": ", paste(notes, collapse = "; "), ".",
      if (counts$with_dosages > 0) " To read the dosages, pass `dosages = TRUE`."
    )
  }
  if (counts$unknown_ploidy > 0) {
    warn(
      quoted(file), " has ", sites("unknown_ploidy"), " on X, Y or MT with DS alone, which does ",
      "not say who is haploid. The dosages are taken as written, so haploid ones from 0 to 1 are ",
      "on half the scale of the others. Write the file with GT or HDS too, or leave those sites ",
      "out with subset()."
    )
  }
}
