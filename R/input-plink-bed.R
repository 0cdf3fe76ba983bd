# One PLINK 1 fileset, whose .bed file may be of any kind that PLINK 1.9 opens.

open_bed <- function(prefix, cache) {
  files <- paste0(prefix, c(".bed", ".bim", ".fam"))
  bed <- files[1L]
  # Stamped first, so that a change made while reading is noticed later.
  stamps <- stamp_files(files)
  lapply(files, check_readable)
  layouts <- bed_layouts(bed)
  fitting <- function(n, p) which(bed_size(layouts, n, p) == file.size(bed))
  tables <- read_plink_tables(files[3L], files[2L], function(n, p) length(fitting(n, p)) > 0L)
  n <- nrow(tables$samples)
  p <- nrow(tables$markers)
  if (length(fitting(n, p)) == 0L) {
    refuse_bed_size(bed, layouts, n, p)
  }
  layout <- layouts[fitting(n, p)[1L], ]
  if (layout$header < 3L) {
    warn(
      quoted(bed), " lacks the magic number of a .bed file, and is read as one from before ",
      "PLINK 1.0. If it is that old, write it again with plink --make-bed."
    )
  } else if (!layout$sample_major) {
    return(new_fileset_part(bed, tables$samples, tables$markers, stamps, files[3L]))
  }
  converted <- cached_conversion(files, cache, function(folder) {
    convert_bed(bed, layout, n, p, folder)
  })
  copy <- paste0(converted$prefix, ".bed")
  new_fileset_part(copy, tables$samples, tables$markers, stamps, files[3L])
}

# The readings that the first bytes allow: the size of the `header`, and whether a row is a
# sample. PLINK 0.99 wrote no magic number, and earlier versions no mode either.
bed_layouts <- function(bed) {
  start <- as.integer(readBin(bed, "raw", 3L))
  if (!identical(start[1:2], c(0x6cL, 0x1bL))) {
    layouts <- data.frame(header = 1:0, sample_major = c(identical(start[1L], 0L), TRUE))
    return(layouts[c(start[1L] %in% 0:1, TRUE), ])
  }
  if (!start[3L] %in% 0:1) {
    abort(
      quoted(bed), " is not a PLINK 1 .bed file: its third byte is neither 0 nor 1. If it is ",
      "a .pgen file, name it so and open it with read_genotypes()."
    )
  }
  data.frame(header = 3L, sample_major = start[3L] == 0L)
}

# In doubles, so that sizes past 2 GB do not overflow.
bed_size <- function(layouts, samples, markers) {
  by_sample <- samples * ceiling(markers / 4)
  layouts$header + ifelse(layouts$sample_major, by_sample, ceiling(samples / 4) * markers)
}

refuse_bed_size <- function(bed, layouts, samples, markers) {
  if (all(layouts$header < 3L)) {
    abort(
      quoted(bed), " is not a PLINK 1 .bed file: it does not start with the ",
      "magic number 6c 1b 01. Write one with plink --make-bed."
    )
  }
  abort(
    quoted(bed), " has ", counted(file.size(bed), "byte"), ", but ",
    counted(samples, "sample"), " (.fam) and ", counted(markers, "marker"),
    " (.bim) need ", with_commas(bed_size(layouts, samples, markers)),
    ". The file is incomplete, or the three files do not belong together."
  )
}
