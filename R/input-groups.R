# Labels that sort the rows into sets: the groups of related rows, and the strata of a Cox model.

# The `values` of the argument `groups`, and the `variables` of `table` that it names. A
# fileset's table is that of its samples.
given_groups <- function(groups, table) {
  if (inherits(table, "plink_fileset")) {
    return(list(values = given_groups(groups, table$samples)$values))
  }
  if (is.character(groups) && length(groups) == 1L) {
    values <- named_columns(table, groups, "groups")[[1L]]
    return(list(values = from_predictors(values), variables = groups))
  }
  if (!inherits(groups, "formula")) {
    return(list(values = groups))
  }
  term <- groups[[length(groups)]]
  if (length(groups) != 2L || operator_of(term) %in% c("+", "-", ":", "*", "/", "|", "%in%")) {
    abort(
      "A formula for `groups` has one side with one term, as in ~ family. Of nested groups, give ",
      "the largest. For the combinations of two columns, use ~ interaction(site, plot)."
    )
  }
  variables <- intersect(free_names(term), colnames(table))
  frame <- if (length(variables) > 0L) named_columns(table, variables, "groups")
  scope <- environment(groups) %||% globalenv()
  values <- term_value(term, frame, scope, "`groups` from")
  list(values = if (is.null(frame)) values else from_predictors(values), variables = variables)
}

# One label for each row of `data`, as a plain vector.
as_row_labels <- function(values, argument, data) {
  if (is.data.frame(values) && length(values) == 1L) {
    values <- values[[1L]]
  }
  if (!is.atomic(values) || NCOL(values) != 1L) {
    abort(
      "`", argument, "` must be a label for each row, not ", describe_class(values), ".",
      if (is.data.frame(values)) paste0(" Keep one of the columns ", quoted(names(values)), ".")
    )
  }
  check_row_count(values, argument, data)
  labels <- plain_labels(values)
  if (is.character(labels)) {
    check_spellings(unique(labels[!is.na(labels)]), paste0("`", argument, "`"))
  }
  labels
}

plain_labels <- function(values) {
  is_text <- is.factor(values) || is.character(values) || is_integer64(values)
  if (is_text) enc2utf8(as.character(values)) else as.double(unclass(values))
}

# `sources` lists what the argument and any cluster() terms gave.
as_groups <- function(sources, data) {
  sources <- Filter(Negate(is.null), sources)
  if (length(sources) > 1L) {
    abort("The groups are given more than once. Use either `groups` or one cluster() term.")
  }
  if (length(sources) == 1L) as_row_labels(sources[[1L]], "groups", data)
}

# Codes from 1 in the order of the labels, which is the same in every locale.
label_codes <- function(labels) {
  if (!is.null(labels)) match(labels, sort(unique(labels), method = "radix"))
}

# The same for the combinations of a list of labels. NA in any of them gives NA.
combination_codes <- function(columns) {
  Reduce(x = lapply(columns, label_codes), function(codes, more) {
    label_codes((codes - 1) * length(more) + more)
  })
}

group_codes <- function(labels) {
  codes <- label_codes(labels)
  if (!is.null(codes) && max(codes) == 1L) {
    abort("`groups` puts all the rows into one group. Give each family or subject its own label.")
  }
  codes
}
