# The IDs of the rows of one input, and how those of two inputs are compared. IDs are a list:
#
# iid       each row's ID, as text
# fid, sid  its family, and which of an individual's samples it is; or NULL
# source    "samples" of a fileset or a cross, a "column" of a table, "names", or "numbers" for the
#           integer row names of a data frame
# numeric   whether they were held as numbers, and so have lost any leading zeros
# chosen    TRUE if the user chose these among more samples, or NULL

new_ids <- function(iid, source, fid = NULL, sid = NULL) {
  if (!is.null(iid)) {
    list(
      iid = id_text(iid), fid = optional(id_text, fid), sid = optional(id_text, sid),
      source = source, numeric = is.numeric(iid)
    )
  }
}

# R writes the number 100000 as "1e+05".
id_text <- function(values) {
  if (is.double(values) && !is.object(values)) {
    small <- all(values == round(values) & abs(values) < 2^31, na.rm = TRUE)
    return(if (small) as.character(as.integer(values)) else sprintf("%.16g", values))
  }
  text <- enc2utf8(as.character(values))
  short <- grep("^[1-9]([.][0-9]+)?e[+](0[5-9]|1[0-4])$", text, perl = TRUE, useBytes = TRUE)
  replace(text, short, sprintf("%.0f", as.numeric(text[short])))
}

take_ids <- function(ids, rows) {
  parts <- intersect(c("iid", "fid", "sid"), names(Filter(length, ids)))
  replace(ids, parts, lapply(ids[parts], `[`, rows))
}

# A data frame's automatic row numbers are not names, and other integers stay integers.
row_labels <- function(x) {
  if (!is.data.frame(x)) rownames(x) else if (.row_names_info(x) > 0L) attr(x, "row.names")
}

# From the names of a vector, or the row names of a table.
name_ids <- function(x) {
  labels <- if (is.atomic(x) && length(dim(x)) < 2L) names(x) else row_labels(x)
  new_ids(labels, if (is.integer(labels)) "numbers" else "names")
}

are_digits <- function(text) {
  all(grepl("^[1-9][0-9]*$", text, perl = TRUE, useBytes = TRUE))
}

# As the row numbers that R and pandas write.
counts_up <- function(text) {
  identical(as.character(text), as.character(seq_along(text))) ||
    identical(as.character(text), as.character(seq_along(text) - 1L))
}

# Whether the IDs could be the numbers of rows in a table of this `height`.
could_number_rows <- function(ids, height = length(ids$iid)) {
  are_digits(ids$iid) && max(as.numeric(ids$iid), 0) <= max(height, length(ids$iid))
}

# Sorting, subsetting and na.omit() leave such row names behind.
are_positions <- function(ids, height = length(ids$iid)) {
  identical(ids$source, "numbers") && could_number_rows(ids, height)
}

# From the FIDs, the IIDs and any SIDs. No field holds a line break, so different IDs give
# different keys.
sample_keys <- function(...) {
  parts <- Filter(Negate(is.null), list(...))
  if (length(parts) == 1L) parts[[1L]] else do.call(paste, c(parts, sep = "\n"))
}

quoted_samples <- function(keys, most = 5L) {
  quoted(gsub("\n", " ", keys, fixed = TRUE), most)
}

# The keys `own` and `wanted` of two lists of IDs, in the spelling under which most of them agree.
shared_keys <- function(own, wanted) {
  best <- full_keys(own, wanted)
  agreeing <- function(keys) sum(keys$wanted %in% keys$own)
  if (all(best$wanted %in% best$own) || all(best$own %in% best$wanted)) {
    return(best)
  }
  others <- lapply(id_spellings(wanted, own$numeric), function(keys) {
    list(own = own$iid, wanted = keys)
  })
  if (!is.null(own$fid)) {
    others <- c(others, list(list(own = paste(own$fid, own$iid, sep = "_"), wanted = wanted$iid)))
  }
  distinct <- function(keys) length(unique(keys$wanted))
  candidates <- c(list(best), Filter(function(keys) distinct(keys) >= distinct(best), others))
  candidates[[which.max(vapply(candidates, agreeing, 1L))]]
}

# FIDs and SIDs count where both sides have them, unless they agree for no sample at all: a VCF has
# no families, and many programs write the IID twice.
full_keys <- function(own, wanted) {
  keys <- function(parts) {
    lapply(list(own = own, wanted = wanted), function(ids) do.call(sample_keys, unname(ids[parts])))
  }
  usable <- function(part) {
    both <- if (!is.null(own[[part]]) && !is.null(wanted[[part]])) keys(c(part, "iid"))
    any(both$wanted %in% both$own)
  }
  keys(c(Filter(usable, "fid"), "iid", Filter(usable, "sid")))
}

# What PLINK makes of an FID and an IID, and read.table() of a header or of a column of digits.
id_spellings <- function(ids, as_numbers) {
  families <- if (is.null(ids$fid) || all(ids$fid == "0")) list("0", ids$iid) else list(ids$fid)
  joined <- Map(paste, rep(families, each = 2L), list(ids$iid), sep = c("_", ":"))
  plain <- c(list(ids$iid), joined)
  unpadded <- if (as_numbers) list(sub("^0+(?=[0-9]+$)", "", ids$iid, perl = TRUE))
  c(joined, lapply(Filter(function(text) all(validEnc(text)), plain), make.names), unpadded)
}

# The keys by which the rows of `argument` go with those of `beside`, or NULL if they go by
# position. `own` and `wanted` are the IDs of the two, or NULL.
matching_keys <- function(own, wanted, argument, beside = "x") {
  if (is.null(own)) {
    return(NULL)
  }
  if (is.null(wanted)) {
    return(report_unnamed_rows(NULL, TRUE, argument, beside))
  }
  keys <- shared_keys(own, wanted)
  if (identical(keys$own, keys$wanted)) {
    return(keys)
  }
  same_height <- length(own$iid) == length(wanted$iid)
  if (wanted$source == "numbers" && !numbers_are_ids(keys, wanted)) {
    report_unnamed_rows(keys, same_height, argument, beside)
    return(NULL)
  }
  if (!any(keys$wanted %in% keys$own)) {
    report_no_shared_id(keys, same_height, argument, beside)
    return(NULL)
  }
  check_names_are_ids(keys, wanted, argument, beside)
  check_families_apart(keys, wanted, argument, beside)
  keys
}

# Integer row names may serve as IDs in two cases: they are too large for positions, or each is also
# its row's position in a longer table. Unless all are too large, all must be among the other IDs.
numbers_are_ids <- function(keys, wanted) {
  places <- match(keys$wanted, keys$own)
  numbers <- as.numeric(wanted$iid)
  height <- max(lengths(keys))
  if (anyNA(places)) {
    return(min(numbers) > height && mean(is.na(places)) < 0.5)
  }
  max(numbers) > height || height > length(places) && all(places == numbers)
}

report_unnamed_rows <- function(keys, same_height, argument, beside) {
  if (is.null(keys) || !all(keys$wanted %in% keys$own)) {
    if (same_height) {
      inform(
        "`", argument, "` has IDs but the rows of `", beside, "` have none, so they are paired ",
        "by position."
      )
    }
    return()
  }
  report <- if (same_height) warn else abort
  report(
    "The row names of `", beside, "` are integers, which are positions and not IDs, so `",
    argument, "` ", if (same_height) "is paired with it by position" else "cannot be matched to it",
    ". If they are the samples' IDs, make them text: rownames(", beside, ") <- as.character(",
    "rownames(", beside, ")). Otherwise put `", argument, "` in the same order, without IDs."
  )
}

report_no_shared_id <- function(keys, same_height, argument, beside) {
  report <- if (same_height) warn else abort
  report(
    "`", argument, "` does not match the samples: its IDs are ", quoted_samples(keys$own, 3L),
    ", and those of `", beside, "` are ", quoted_samples(keys$wanted, 3L), ". ",
    if (same_height) "The rows are paired by position. ", "Give both the same IDs."
  )
}

# as.matrix() and model.matrix() turn row numbers into text.
check_names_are_ids <- function(keys, wanted, argument, beside) {
  if (wanted$source == "names" && could_number_rows(wanted, length(keys$own))) {
    warn(
      "`", argument, "` is matched by ID to the row names of `", beside, "`, which may be mere ",
      "row numbers: ", quoted(wanted$iid, 3L), ". If they are, remove them or set the true IDs."
    )
  }
}

check_families_apart <- function(keys, wanted, argument, beside) {
  if (is.null(wanted$fid)) {
    return()
  }
  clash <- wanted$fid != wanted$fid[match(keys$wanted, keys$wanted)] & keys$wanted %in% keys$own
  if (any(clash, na.rm = TRUE)) {
    abort(
      "`", argument, "` cannot be matched by ID, since more than one sample is named ",
      quoted_samples(unique(keys$wanted[which(clash)])), ". Give its FIDs too, or put it in the ",
      "order of `", beside, "`, without IDs."
    )
  }
}

# For each of `wanted`, its place in `own` or NA. Where both repeat a key, its rows are paired in
# the order in which they come.
key_places <- function(keys, argument) {
  repeated <- intersect(keys$own[duplicated(keys$own)], keys$wanted)
  if (length(repeated) == 0L) {
    return(match(keys$wanted, keys$own))
  }
  counts <- lapply(keys, function(side) tabulate(match(side, repeated), length(repeated)))
  odd <- which(counts$own != counts$wanted)[1L]
  if (!is.na(odd)) {
    abort(
      argument, " has ", counted(counts$own[odd], "row"), " for the sample ",
      quoted_samples(repeated[odd]), ", where ", counts$wanted[odd], " can be used. Give each ",
      "sample one row, or one for each of its records."
    )
  }
  numbered <- lapply(keys, function(side) {
    ifelse(side %in% repeated, sample_keys(side, places_within(match(side, side))), side)
  })
  match(numbered$wanted, numbered$own)
}
