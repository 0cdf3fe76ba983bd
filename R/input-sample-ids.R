# The join of a file of traits to a fileset, by PLINK's rules for IDs.

describe_duplicate <- function(keys, line, file) {
  again <- anyDuplicated(keys)
  paste0(
    "Duplicate sample ID in ", quoted(file), ": ", quoted_samples(keys[again]), " is on lines ",
    line[match(keys[again], keys)], " and ", line[again], "."
  )
}

# Whether a table without a header starts with the IID alone, and not with FID and IID.
# Where IDs are numbers, an FID or a trait can match the IIDs by chance.
starts_with_iid <- function(cells, samples, file) {
  if (ncol(cells) < 2L || anyDuplicated(samples$iid)) {
    return(FALSE)
  }
  first <- sum(samples$iid %in% cells[, 1L])
  second <- sum(samples$iid %in% cells[, 2L])
  both <- sum(sample_keys(samples$fid, samples$iid) %in% sample_keys(cells[, 1L], cells[, 2L]))
  half <- nrow(cells) / 2
  if (ncol(cells) == 2L || first <= second) {
    return(first > second)
  }
  if (both > half) {
    return(FALSE)
  }
  second_is_trait <- mean(duplicated(cells[, 2L])) > 0.1 || both == 0L && second < half
  if (!second_is_trait) {
    abort(
      quoted(file), " has no header, and either of its first two columns could be the IID. ",
      "Add a header line that starts with FID and IID, or with IID alone."
    )
  }
  TRUE
}

# The samples of a fileset, without the repeats that subset() made.
distinct_samples <- function(fileset) {
  stored <- fileset$sample_order[[1L]] %||% seq_len(nrow(fileset))
  take_rows(fileset$samples, !duplicated(stored))
}

# The fileset's `samples` by number, each as often as it has records, and their `rows` of the table.
# A sample without a record has the row NA.
match_samples <- function(table, fileset, file) {
  check_joinable(distinct_samples(fileset))
  samples <- fileset$samples
  column <- function(label) if (label %in% table$labels) table$cells[, table$labels == label]
  iid <- column("IID")
  fid <- column("FID")
  # A VCF has no families, and its FIDs are "0".
  if (all(samples$fid == "0") && !"0" %in% fid) {
    fid <- NULL
  }
  # As in PLINK 2, SIDs count only if both sides have them.
  sid <- if (!is.null(samples$sid)) column("SID")
  found <- sample_keys(fid %||% implied_families(iid, samples, file), iid, sid)
  wanted <- sample_keys(samples$fid, samples$iid, if (!is.null(sid)) samples$sid)
  rows <- match(wanted, found)
  shown <- function(keys) if (is.null(fid)) sub("^[^\n]*\n", "", keys) else keys
  named <- if (is.null(fid)) sample_keys(iid, sid) else found
  if (all(is.na(rows))) {
    abort_no_match(named, shown(wanted), any(iid %in% samples$iid), file)
  }
  unknown <- if (!is_subset(fileset)) unique(named[!found %in% wanted])
  report_unmatched(shown(unique(wanted[is.na(rows)])), unknown, file)
  repeats <- nrow(distinct_samples(fileset)) < nrow(samples)
  if (repeats || !any(found[duplicated(found)] %in% wanted)) {
    rows <- key_places(list(own = found, wanted = wanted), quoted(file))
    return(list(samples = seq_along(rows), rows = rows))
  }
  report_records(named[found %in% wanted], table$line[found %in% wanted], file)
  records <- split(seq_along(found), factor(found, unique(wanted)))[match(wanted, unique(wanted))]
  records[is.na(rows)] <- NA
  list(samples = rep(seq_along(rows), lengths(records)), rows = unlist(records, use.names = FALSE))
}

# Where few samples have a second record, that may well be a slip.
report_records <- function(keys, line, file) {
  repeated <- length(unique(keys[duplicated(keys)]))
  few <- repeated < length(unique(keys)) / 2
  report <- if (few) warn else inform
  report(
    if (few) paste0(describe_duplicate(keys, line, file), " If that is a mistake, list it once. "),
    quoted(file), " has several records for ", counted(repeated, "sample"), ", and each gets a ",
    "row. Pass the trait with its ID columns as `y`, and a sample's records form one of the ",
    "`groups`."
  )
}

check_joinable <- function(samples) {
  keys <- sample_keys(samples$fid, samples$iid, samples$sid)
  if (anyDuplicated(keys)) {
    abort(
      "The fileset lists ", quoted_samples(keys[anyDuplicated(keys)]), " more than once, so ",
      "traits cannot be joined by ID. Give each sample its own ID."
    )
  }
}

# The FIDs of a table that has none: each IID's only family, or else "0" as in PLINK 2.
implied_families <- function(iid, samples, file) {
  first <- samples$fid[match(samples$iid, samples$iid)]
  several <- iid %in% samples$iid[samples$fid != first]
  unclear <- several & !iid %in% samples$iid[samples$fid == "0"]
  if (any(unclear)) {
    abort(
      quoted(file), " has no FID column, but the fileset has the IID ",
      quoted(iid[unclear][1L]), " in several families. Add the FIDs."
    )
  }
  replace(samples$fid[match(iid, samples$iid)], several, "0")
}

abort_no_match <- function(found, wanted, iids_match, file) {
  if (length(found) == 0L) {
    abort("The file ", quoted(file), " has a header and nothing else.")
  }
  abort(
    "No sample in ", quoted(file), " is in the fileset. The file starts with ",
    quoted_samples(found[1L]), " and the fileset with ",
    quoted_samples(wanted[1L]), ". ",
    if (iids_match) {
      "The IIDs match but the FIDs do not: correct or remove the FID column."
    } else {
      "IDs must match as text, in columns headed FID and IID."
    }
  )
}

report_unmatched <- function(absent, unknown, file) {
  if (length(absent) > 0L) {
    inform(
      quoted(file), " lacks ", counted(length(absent), "sample"),
      " of the fileset, whose traits are NA: ", quoted_samples(absent), "."
    )
  }
  if (length(unknown) > 0L) {
    inform(
      "Ignored ", counted(length(unknown), "sample"), " of ", quoted(file),
      " that the fileset lacks: ", quoted_samples(unknown), "."
    )
  }
}
