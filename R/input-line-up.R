#' How samples are lined up
#'
#' One rule says which row of `y`, `covariates`, `extra`, `weights`, `offset`, `groups` and
#' `kinship` goes with which row of the predictors `x`. It holds in the searches, [test_pairs()],
#' the plots, the lasso and its predictions. **If both sides have IDs, the rows are matched by
#' them. Otherwise they are paired by position.** So each of these arguments takes the table that
#' [read_phenotypes()] gives, or that table's ID columns with some of the others.
#'
#' @section The IDs of the predictors:
#' They are the samples of a fileset, the phenotype `id` of a cross, or row names that are text.
#' A data frame without such names may have them in a column called `IID`, or in one such as `id`
#' or `sample_id` that differs in every row. If `x` has no IDs, the first table that has some is
#' paired with it by position, and the others are matched to that table.
#'
#' Integer row names are positions, since sorting, subsetting and [na.omit()] leave them behind. To
#' use them as IDs, make them text. The exception is numbers that are too large to be positions,
#' and are among the other side's IDs.
#'
#' @section The IDs of another argument:
#' A data frame or matrix has its IDs in the column `IID`, with any `FID` and `SID`. Without that
#' name, they are in the column that lists most of the samples of `x`, whatever it is called. Such
#' columns are never traits, covariates or predictors. The table may be in any order and may hold
#' other samples too. A sample that it lacks gets missing values, and a message counts them.
#'
#' IDs are compared as text. They may also be spelt as `FID_IID`, or as [read.table()] leaves them:
#' `X1001` for the header `1001`, and the number 7 for `007`.
#'
#' The names of a vector and the row names of a table are weaker than a column, because they move
#' with the values when you permute a response on purpose. With as many rows as `x`, such an
#' argument is therefore paired by position, and gets a warning if its names disagree. With any
#' other number of rows it is matched by its names, unless those are all numbers. The names of a
#' [kinship][kinships] are always its IDs.
#'
#' If one table is reordered by its IDs while another argument has none, that argument is taken to
#' be in the order of `x`, with a warning. So pass `traits[c("IID", "age")]` rather than
#' `traits$age`, unless `traits` is already in that order.
#'
#' @section Several records for a sample:
#' If the IDs of `y` repeat, each record becomes a row, with its sample's predictors. The records
#' of one sample form a group, unless you give `groups` or `kinship`. The other arguments may then
#' have a row for each sample or for each record. Where two tables repeat a sample, its first
#' record in one goes with its first in the other, and so on.
#'
#' @name sample_matching
#' @seealso [marker_matching] for the columns.
#' @examples
#' genotypes <- read_plink(system.file("extdata", "example.bed", package = "boltssi"))
#' set.seed(1)
#' people <- data.frame(code = sample(rownames(genotypes)))
#' people$age <- rnorm(nrow(people), 50, 8)
#' people$height <- rnorm(nrow(people), 170, 9)
#' screen_pairs(
#'   genotypes, people[c("code", "height")],
#'   covariates = people[c("code", "age")], keep = 3, threads = 2
#' )
NULL

# Marks values that were taken from the rows of the predictors, and so are in their order.
from_predictors <- function(values) {
  if (!is.null(values)) structure(values, from_predictors = TRUE)
}

# `given` is a list of arguments with a value for each row, named by the argument. Returns them as
# `given` without their ID columns and in the order of the rows, and those rows' `ids`. If `y` has
# several records for a sample, `repeats` says which row of the predictors each row is. The
# `needed` columns stay, even if they hold IDs.
line_up <- function(given, ids, height, beside = "x", needed = NULL) {
  tables <- Map(split_ids, given, names(given), MoreArgs = list(ids, needed))
  if (is.null(ids) || ids$source == "numbers") {
    ids <- lent_ids(tables, ids, height, beside)
  }
  records <- repeated_records(tables[["y"]]$ids, ids)
  if (!is.null(records)) {
    tables <- Map(spread_over_records, tables, names(given), MoreArgs = list(records, height))
    ids <- take_ids(ids, records$samples)
    height <- length(records$samples)
  }
  tables <- Map(place_rows, tables, names(given), MoreArgs = list(ids, height, beside))
  check_bare_arguments(tables, beside)
  list(given = lapply(tables, `[[`, "values"), ids = ids, repeats = records$samples)
}

# The `values` of an argument without any ID columns, and the `ids` that those hold. Values that
# come from the predictors are their `own`.
split_ids <- function(values, argument, wanted, needed) {
  if (!is.null(attr(values, "from_predictors"))) {
    return(list(values = `attr<-`(values, "from_predictors", NULL), own = TRUE))
  }
  # A lone column of IDs may label the rows, as a subject's name does, but is no response.
  found <- if (NCOL(values) > 1L || argument == "y") id_columns(values, wanted)
  if (is.null(found) || labels_subjects(found$ids, values, argument, wanted, found$columns)) {
    return(list(values = values))
  }
  report_id_column(values, found, argument)
  kept <- setdiff(seq_len(ncol(values)), setdiff(found$columns, match(needed, colnames(values))))
  if (length(kept) > 0L) {
    return(list(values = table_columns(values, kept), ids = found$ids))
  }
  if (argument != "groups") {
    abort("`", argument, "` holds nothing but the samples' IDs.")
  }
  list(values = found$ids$fid %||% found$ids$iid, ids = found$ids)
}

# cbind() turns numbers into text if the IDs beside them are text.
table_columns <- function(table, columns) {
  if (is.character(table)) {
    table <- utils::type.convert(as.data.frame(table[, columns, drop = FALSE]), as.is = TRUE)
    columns <- seq_along(columns)
  }
  (if (is.data.frame(table)) as.data.frame(table) else table)[, columns, drop = FALSE]
}

# Where the rows of the predictors repeat their subjects, those may be a covariate.
labels_subjects <- function(own, values, argument, wanted, columns) {
  argument %in% c("covariates", "extra") && anyDuplicated(own$iid) > 0L &&
    identical(own$iid, wanted$iid) && !"IID" %in% id_column_kinds(colnames(values)[columns])
}

report_id_column <- function(values, found, argument) {
  name <- column_names(colnames(values), ncol(values))[found$columns[1L]]
  if (id_column_kinds(name) == "IID") {
    return()
  }
  doubtful <- found$ids$numeric && !is_id_name(name) && could_number_rows(found$ids)
  report <- if (doubtful) warn else inform
  report(
    "The column ", quoted(name), " of `", argument, "` is taken as the samples' IDs.",
    if (doubtful) " If it is a measure, add the true IDs as a column IID."
  )
}

# The IDs for predictors that have no sure ones: those of the first table with a row for each.
lent_ids <- function(tables, ids, height, beside) {
  first <- Position(function(table) length(table$ids$iid) == height, tables)
  if (is.na(first)) {
    return(ids)
  }
  own <- tables[[first]]$ids
  keys <- matching_keys(own, ids, names(tables)[first], beside)
  if (is.null(keys)) own else replace(ids, "source", "column")
}

# NULL, or the `rows` of a table of `height` records that belong to the predictors' `samples`, and
# the `ids` of the predictors before they are repeated.
repeated_records <- function(own, ids) {
  if (is.null(ids) || are_positions(ids) || !anyDuplicated(own$iid)) {
    return(NULL)
  }
  keys <- shared_keys(own, ids)
  samples <- match(keys$own, keys$wanted)
  rows <- which(!is.na(samples))
  if (!anyDuplicated(samples[rows]) || anyDuplicated(keys$wanted)) {
    return(NULL)
  }
  report_unlisted(keys, ids, "y", "x")
  list(rows = rows, samples = samples[rows], height = length(samples), ids = ids)
}

spread_over_records <- function(table, argument, records, height) {
  if (argument == "y") {
    return(list(values = take_values(table$values, records$rows), placed = TRUE))
  }
  if (!is.null(table$ids) || !NROW(table$values) %in% c(height, records$height)) {
    return(table)
  }
  if (height == records$height && is.null(table$own)) {
    abort(
      "`y` has as many records as `x` has samples, so the rows of `", argument, "` could be ",
      "either. Give it as a table with a column IID."
    )
  }
  rows <- if (NROW(table$values) == height) records$samples else records$rows
  if (NROW(table$values) == height) {
    check_row_order(name_ids(table$values), records$ids, table$values, argument, "x")
  }
  list(values = take_values(table$values, rows), placed = TRUE)
}

take_values <- function(values, rows) {
  if (length(dim(values)) == 2L) values[rows, , drop = FALSE] else values[rows]
}

# Puts the `values` in order. Says whether IDs `moved` them, or they are `bare` of any.
place_rows <- function(table, argument, ids, height, beside) {
  values <- table$values
  if (is.null(values) || any(table$placed, table$own)) {
    return(table)
  }
  fits <- NROW(values) == height
  if (is.null(table$ids) && fits) {
    named <- check_row_order(name_ids(values), ids, values, argument, beside)
    return(list(values = values, bare = !named))
  }
  own <- table$ids %||% sample_names(values, ids)
  keys <- if (!is.null(ids)) matching_keys(own, ids, argument, beside)
  if (identical(keys$own, keys$wanted)) {
    return(list(values = values))
  }
  places <- key_places(keys, paste0("`", argument, "`"))
  report_unlisted(keys, ids, argument, beside)
  list(values = take_values(values, places), moved = fits)
}

# Names that are all numbers may be left from the rows of a model frame.
sample_names <- function(values, ids) {
  own <- if (!inherits(values, "plink_fileset")) name_ids(values)
  if (!are_digits(own$iid) && any(own$iid %in% ids$iid)) own
}

# Whether the names are those of the samples. In another order they get a warning.
check_row_order <- function(own, ids, values, argument, beside) {
  if (any(vapply(list(own, ids), function(side) is.null(side) || are_positions(side), NA))) {
    return(FALSE)
  }
  known <- own$iid %in% ids$iid
  row <- which(own$iid != ids$iid & known)[1L]
  if (mean(known) > 0.5 && !is.na(row)) {
    warn(
      "`", argument, "` has the row names of `", beside, "` in another order: row ", row, " is ",
      quoted(own$iid[row]), " in one and ", quoted(ids$iid[row]), " in the other. Rows are paired ",
      "by position, so align them first, as in ", argument, "[rownames(", beside, ")",
      if (length(dim(values)) == 2L) ", , drop = FALSE", "], or give the IDs as a column IID."
    )
  }
  mean(known) > 0.5
}

report_unlisted <- function(keys, ids, argument, beside) {
  absent <- setdiff(keys$wanted, keys$own)
  unknown <- if (is.null(ids$chosen)) setdiff(keys$own, keys$wanted)
  if (length(absent) > 0L) {
    inform(
      "`", argument, "` lacks ", counted(length(absent), "sample"), " of `", beside, "`: ",
      quoted_samples(absent), "."
    )
  }
  if (length(unknown) > 0L) {
    inform(
      "Ignored ", counted(length(unknown), "sample"), " of `", argument, "` that `", beside,
      "` lacks: ", quoted_samples(unknown), "."
    )
  }
}

# A column taken from a table keeps that table's order, and not its IDs.
check_bare_arguments <- function(tables, beside) {
  having <- function(field) names(Filter(function(table) isTRUE(table[[field]]), tables))
  moved <- having("moved")
  bare <- having("bare")
  if (length(moved) > 0L && length(bare) > 0L) {
    warn(
      "`", moved[1L], "` was put in the order of `", beside, "` by its IDs, but `", bare[1L],
      "` has none and is taken to be in that order already. If it is in the order of `", moved[1L],
      "`, give it as a table with the same ID column."
    )
  }
}
