# Finds a model's training columns among those of new data.

# Where each training column is in `data`, or NA if its name is absent or is not its alone. `x` and
# `extra` each go by name if they have names on both sides, and otherwise by position.
match_columns <- function(data, trained) {
  data$names <- comparable_names(data, trained)
  whole <- column_set(data, seq_along(data$names), data$named, data$argument)
  wanted <- column_set(trained, seq_along(trained$names), trained$named)
  own <- seq_len(trained_x_width(trained))
  extra <- extra_set(trained, setdiff(wanted$columns, own))
  new_extra <- extra_columns(data, extra)
  all_named <- data$named && trained$named && all(trained$names %in% data$names)
  if (all_named || length(extra$columns) == 0L || length(new_extra) == 0L) {
    return(match_set(whole, wanted))
  }
  new_own <- column_set(data, setdiff(whole$columns, new_extra), data$named, data$argument)
  c(
    match_set(new_own, column_set(trained, own, trained$named)),
    match_set(extra_set(data, new_extra), extra)
  )
}

# The first saved fits call this `markers`.
trained_x_width <- function(trained) {
  trained$x_width %||% trained$markers
}

# Some `columns` of a table, their `names`, whether the user `named` them, and the
# `argument` that they came from.
column_set <- function(table, columns, named, argument = NULL) {
  list(columns = columns, names = table$names[columns], named = named, argument = argument)
}

# Columns of `extra` without names are called after the argument.
extra_set <- function(table, columns) {
  names <- table$names[columns]
  made_up <- identical(names, "extra") || identical(names, paste0("extra", seq_along(names)))
  column_set(table, columns, !made_up, "extra")
}

# The columns of new data that stand for the training `extra`: those of `extra` itself
# or, without it, those that have its names.
extra_columns <- function(data, extra) {
  if (length(data$names) > data$x_width) {
    return(seq(data$x_width + 1L, length(data$names)))
  }
  if (data$named && all(extra$names %in% data$names)) which(data$names %in% extra$names)
}

match_set <- function(given, wanted) {
  by_name <- given$named && (wanted$named || all(wanted$names %in% given$names))
  if (!by_name || identical(given$names, wanted$names)) {
    if (length(given$names) != length(wanted$names)) {
      abort(
        "`", given$argument, "` has ", counted(length(given$names), "column"),
        " but the model was fitted on ", with_commas(length(wanted$names)),
        ". Without names on both sides, columns are matched by position."
      )
    }
    return(given$columns)
  }
  repeated <- c(given$names[duplicated(given$names)], wanted$names[duplicated(wanted$names)])
  given$columns[match(wanted$names, given$names, incomparables = repeated)]
}

# For some training `columns`, whose `place` is from match_columns(): the `column` of each in
# `data`, and whether it is a marker that is `flipped`. Any that is not there is an error.
find_columns <- function(data, trained, place, columns) {
  found <- list(column = place[columns], flipped = logical(length(columns)))
  names <- trained$names[columns]
  fault <- ifelse(names %in% data$names, "names several columns", "is absent")
  markers <- which(columns <= NROW(trained$alleles) & !is.null(data$loci))
  if (length(markers) > 0L) {
    data$names[place[!is.na(place)]] <- trained$names[!is.na(place)]
    wanted <- trained_markers(trained, columns[markers], place)
    matched <- match_markers(wanted, trained$memory, data)
    found$column[markers] <- matched$column
    found$flipped[markers] <- matched$flipped
    fault[markers] <- matched$fault
  }
  lost <- which(is.na(found$column))
  if (length(lost) > 0L) {
    in_extra <- columns[lost[1L]] > trained_x_width(trained) && length(data$names) > data$x_width
    alike <- lost[fault[lost] == fault[lost[1L]]]
    refuse_columns(names[alike], fault[lost[1L]], if (in_extra) "extra" else data$argument)
  }
  found
}

refuse_columns <- function(names, fault, argument) {
  if (fault == "names several columns") {
    abort(
      "More than one column is named ", quoted(unique(names)), ", so `",
      argument, "` must have exactly the training columns, in their order."
    )
  }
  abort(
    "`", argument, "` lacks the model's column ", quoted(names), ".",
    if (fault != "is absent") paste0(" The marker ", fault, ". See ?marker_matching.")
  )
}

# What match_markers() wants. Earlier fits know only the places of the markers that share a name.
trained_markers <- function(trained, columns, place) {
  then <- trained$namesakes
  labels <- as.character(then$loci)[match(columns, then$columns)]
  list2DF(list(
    name = trained$names[columns],
    chromosome = trained$places$chromosome[columns] %||% sub(" [^ ]*$", "", labels),
    position = trained$places$position[columns] %||% as.numeric(sub(".* ", "", labels)),
    allele1 = trained$alleles$allele1[columns], allele2 = trained$alleles$allele2[columns],
    column = columns, likeliest = place[columns]
  ))
}

# A marker without an ID is named by its locus, but is "." in a matrix of genotypes and in
# the first saved fits. Between the two, only its position is left to go by.
comparable_names <- function(data, trained) {
  names <- data$names
  if ("." %in% trained$names) {
    names[setdiff(which(data$loci$id == "."), which(names %in% trained$names))] <- "."
  }
  blank <- names == "."
  if (length(names) != length(trained$names) || !all(blank | names == trained$names)) {
    return(names)
  }
  if (sum(blank) > 1L) {
    warn(
      "The ", with_commas(sum(blank)), " markers named \".\" are matched by position, so `",
      data$argument, "` must have them in the training order. To have that checked, give ",
      "them IDs, or fit and predict on filesets that have their base-pair positions."
    )
  }
  trained$names
}
