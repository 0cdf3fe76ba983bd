# Finds a model's training columns among those of new data.

# Where each training column is in `data`. `x` and `extra` each go by name if they have
# names on both sides, and otherwise by position.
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
  lacking <- setdiff(wanted$names, given$names)
  if (length(lacking) > 0L) {
    abort("`", given$argument, "` lacks the model's column ", quoted(lacking), ".")
  }
  repeated <- c(given$names[duplicated(given$names)], wanted$names[duplicated(wanted$names)])
  repeated <- intersect(repeated, wanted$names)
  if (length(repeated) > 0L) {
    abort(
      "More than one column is named ", quoted(repeated), ", so `",
      given$argument, "` must have exactly the training columns, in their order."
    )
  }
  given$columns[match(wanted$names, given$names)]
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

# The loci of the markers that share their name, by column number; NULL if there are none.
namesake_loci <- function(data) {
  own <- data$names[seq_len(NROW(data$loci))]
  columns <- which(own %in% own[duplicated(own)])
  if (length(columns) > 0L) list(columns = columns, loci = locus_labels(data$loci, columns))
}

locus_labels <- function(loci, columns) {
  paste(canonical_chromosome(loci$chromosome[columns]), loci$position[columns])
}

check_namesakes <- function(data, trained, place) {
  then <- trained$namesakes
  if (is.null(then) || is.null(data$loci)) {
    return(invisible())
  }
  moved <- then$columns[locus_labels(data$loci, place[then$columns]) != then$loci]
  if (length(moved) > 0L) {
    abort(
      "The markers named ", quoted(unique(trained$names[moved])), " are at other positions in `",
      data$argument, "` than in the training fileset. Give every marker an ID of its own."
    )
  }
}
