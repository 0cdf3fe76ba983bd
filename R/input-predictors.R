# Matrices, data frames, filesets and crosses become one source of predictors here, without being
# copied. Nothing past the input layer asks which of them it was. A source holds:
#
# blocks        what Rust reads: matrices, single columns, sparse parts, files, probabilities
# height, rows  the stored rows, and those of them that are analysed
# row_ids       the rows' IDs, or NULL; see new_ids()
# names         one for each column, never empty; `named` says if they were given
# categorical   for each column, whether it holds codes; Rust reads them from 0
# labels        for each column, the labels of those codes
# time_units    for each column, its unit if it holds dates, times or durations
# x_width       how many of the columns came from `x` and not from `extra`
# loci          for those columns, a data frame of `chromosome`, `id`, `position`, `allele1`
#               and `allele2`, or NULL. Columns with a locus hold genotypes or dosages.
# ref_first     TRUE if each `allele2` is known to be the reference genome's
# sex           for each stored row, "1" for a male and "2" for a female, or NULL
# repeats       TRUE if a fileset holds a sample more than once, as after subset(). It is only a
#               flag, unlike the `repeats` of line_up(), which are row numbers.
# stamps        the files behind the blocks, which must not change, or NULL
# argument      the argument that it came from, for messages

most_categories <- 32L

as_predictors <- function(x, argument = "x", categories = most_categories) {
  if (inherits(x, "pair_screen")) {
    abort(
      "`", argument, "` is a screen, which holds no data. Pass the predictors and the ",
      "response that it was run on."
    )
  }
  ids <- row_ids(x)
  if (is_snp_matrix(x)) {
    x <- snp_matrix_counts(x, argument)
  } else if (is_cross(x)) {
    x <- as_cross_markers(x, argument)
  }
  parts <- if (has_markers(x)) {
    marker_parts(x)
  } else if (is.data.frame(x)) {
    frame_parts(x, argument, categories)
  } else if (isS4(x) && methods::is(x, "Matrix")) {
    sparse_parts(x)
  } else {
    matrix_parts(x, argument, categories)
  }
  if (nrow(x) == 0L) {
    abort("`", argument, "` has no rows.")
  }
  given <- if (is.data.frame(x)) names(x) else colnames(x)
  if (!is.null(parts$loci)) {
    given <- marker_names(parts$loci)
  }
  c(parts, list(
    height = nrow(x), rows = seq_len(nrow(x)), x_width = ncol(x),
    names = column_names(given, ncol(x)), named = !is.null(given),
    row_ids = ids, time_units = time_units(x), argument = argument
  ))
}

uniform_parts <- function(blocks, width, logical = FALSE) {
  list(
    blocks = blocks,
    categorical = rep(logical, width),
    labels = rep(list(if (logical) c("FALSE", "TRUE")), width)
  )
}

sparse_parts <- function(x) {
  logical <- methods::is(x, "lMatrix") || methods::is(x, "nMatrix")
  x <- as_general_sparse(x)
  block <- list(starts = x@p, rows = x@i, values = x@x)
  uniform_parts(list(block), ncol(x), logical)
}

as_general_sparse <- function(x) {
  Reduce(methods::as, c("dMatrix", "generalMatrix", "CsparseMatrix"), x)
}

matrix_parts <- function(x, argument, categories) {
  if (is.matrix(x) && is.character(x)) {
    frame <- list2DF(lapply(seq_len(ncol(x)), function(k) x[, k]), nrow(x))
    names(frame) <- column_names(colnames(x), ncol(x))
    return(frame_parts(frame, argument, categories))
  }
  if (!is.matrix(x) || !(is.numeric(x) || is.logical(x)) || is_integer64(x)) {
    refuse_predictors(x, argument)
  }
  uniform_parts(list(x), ncol(x), is.logical(x))
}

refuse_predictors <- function(x, argument) {
  abort(
    "`", argument, "` must be a numeric or logical matrix, a data frame, a ",
    "sparse Matrix, an R/qtl cross or the result of read_genotypes(), not ", describe_class(x), ".",
    if (is.character(x) && length(x) == 1L) " If that is a path, read the file first."
  )
}

frame_parts <- function(x, argument, categories) {
  blocks <- as.list(x)
  attributes(blocks) <- NULL
  labels <- vector("list", length(blocks))
  names <- column_names(names(x), length(blocks))
  plain <- function(column) is.numeric(column) && is.null(attributes(column))
  for (k in which(!vapply(blocks, plain, NA))) {
    what <- paste0("Column ", quoted(names[k]), " of `", argument, "`")
    column <- as_column(blocks[[k]], what, categories)
    blocks[[k]] <- column$values
    labels[k] <- list(column$labels)
  }
  categorical <- !vapply(labels, is.null, NA)
  list(blocks = blocks, categorical = categorical, labels = labels)
}

# One vector as numbers, logicals or a factor with no unused level, and its labels.
as_column <- function(x, what, categories) {
  if (inherits(x, "Surv")) {
    abort(
      what, " holds survival times (class \"Surv\"), which can only be the response."
    )
  }
  if (NCOL(x) != 1L || !typeof(x) %in% c(
    "double", "integer", "logical", "character"
  )) {
    abort(
      what, " must be one column of numbers, logicals, factor levels or ",
      "text, not ", describe_class(x), "."
    )
  }
  if (is.logical(x)) {
    return(list(values = x, labels = c("FALSE", "TRUE")))
  }
  if (is.factor(x) || is.character(x)) {
    return(as_categories(x, what, categories))
  }
  if (is_integer64(x) && !isNamespaceLoaded("bit64")) {
    abort(what, " is of class integer64. Convert it with as.numeric().")
  }
  list(values = as.double(if (is_integer64(x)) x else unclass(x)))
}

as_categories <- function(x, what, categories) {
  if (!is.factor(x)) {
    x <- enc2utf8(as.vector(x))
    # Radix order is the same in every locale.
    x <- factor(x, sort(unique(x), method = "radix"))
  }
  sizes <- tabulate(x, nlevels(x))
  used <- sizes > 0L & !is.na(levels(x))
  if (!all(used)) {
    x <- factor(x, levels(x)[used])
  }
  labels <- enc2utf8(levels(x))
  # A handful of rows can all differ by chance; more that do are identifiers.
  all_differ <- length(labels) > 8L && all(sizes[used] == 1L)
  if (length(labels) > categories || all_differ && is.finite(categories)) {
    abort(
      what, " has ", with_commas(length(labels)), " different values (",
      quoted(labels, 3L), ")",
      if (!all_differ) paste0("; at most ", categories, " are allowed"),
      ". ", describe_stray_cells(labels, sizes[used]), "Leave it out if it is an ID, convert it ",
      "if it holds numbers, or merge its rare categories."
    )
  }
  list(values = x, labels = labels)
}

# A lone vector serves as a table of one column, named after its argument.
# `beside` is the source whose rows it goes with.
as_side_table <- function(x, argument, beside, categories = most_categories) {
  height <- beside$height
  if (inherits(x, "formula") || is.character(x) && is.null(dim(x)) && length(x) != height) {
    abort(
      "`", argument, "` takes values for each of the ", counted(height, "row"), ", not names ",
      "or a formula. Pass the columns themselves, as in frame[c(\"age\", \"sex\")]."
    )
  }
  if (is.null(dim(x)) && is.atomic(x)) {
    x <- stats::setNames(list2DF(list(x)), argument)
  }
  if (!is.null(nrow(x)) && nrow(x) != height) {
    abort(
      "`", argument, "` has ", counted(nrow(x), "row"), " but the predictors ",
      "have ", with_commas(height), ". To match them by ID, see ?sample_matching."
    )
  }
  as_predictors(x, argument, categories)
}

append_extra <- function(data, extra, categories = most_categories) {
  if (is.null(extra)) {
    return(data)
  }
  more <- as_side_table(extra, "extra", data, categories)
  if (!more$named) {
    more$names <- paste0("extra", seq_along(more$names))
  }
  for (field in c("blocks", "categorical", "labels", "names", "time_units")) {
    data[[field]] <- c(data[[field]], more[[field]])
  }
  data
}

# A matrix over the analysed rows: the values, or with `bins` the codes from 0.
read_columns <- function(data, columns, bins = NULL,
                         runner = new_runner(threads = 1L)) {
  values <- run_task(columns_task(data, columns, bins), runner, "Reading")
  dim(values) <- c(length(data$rows), length(columns))
  values
}

# Column numbers from numbers or names.
locate_columns <- function(wanted, data, argument) {
  if (is.character(wanted) || is.factor(wanted)) {
    wanted <- as.character(wanted)
    found <- match(wanted, data$names)
    shared <- intersect(wanted, data$names[duplicated(data$names)])
    if (anyNA(found)) {
      abort(
        "`", argument, "` names no column: ", quoted(wanted[is.na(found)]), "."
      )
    }
    if (length(shared) > 0L) {
      abort(
        "More than one column is named ", quoted(shared), ". Give `", argument,
        "` as numbers."
      )
    }
    return(found)
  }
  if (!is_whole(wanted) || any(wanted < 1 | wanted > length(data$names))) {
    abort(
      "`", argument, "` must hold column names, or column numbers from 1 to ",
      with_commas(length(data$names)), "."
    )
  }
  as.integer(wanted)
}
