# The responses of a call to find_interactions(), which may be many.

# A named list that has for each trait the `x`, `y` and `family` of a call with that one response.
as_traits <- function(x, y, data, family) {
  model <- formula_and_data(x, y, data)
  traits <- if (is.null(model)) value_traits(x, y, family) else formula_traits(x, y, model, family)
  if (length(traits) == 0L) {
    abort("`y` has no trait.")
  }
  names(traits) <- make.unique(names(traits))
  families <- trait_families(family, names(traits))
  Map(function(trait, family) c(trait, list(family = family)), traits, families)
}

value_traits <- function(x, y, family) {
  if (is_cross(x) && (is.null(y) || is.character(y) && length(y) != nrow(x$pheno))) {
    return(cross_traits(x, y))
  }
  if (!holds_traits(y, family)) {
    return(list(y = list(x = x, y = y)))
  }
  columns <- trait_places(y, x)
  lapply(columns, function(k) {
    # A vector of its own keeps the row names, which are checked against those of `x`.
    values <- if (is.data.frame(y)) y[[k]] else y[, k]
    list(x = x, y = if (is.null(dim(values))) stats::setNames(values, row_labels(y)) else values)
  })
}

# The numbers of the columns of `y` that are no IDs, by name.
trait_places <- function(y, x) {
  columns <- stats::setNames(seq_len(ncol(y)), column_names(colnames(y), ncol(y)))
  if (!is.data.frame(y) || !"IID" %in% names(y)) {
    return(columns)
  }
  check_trait_ids(y[["IID"]], x)
  columns[!names(columns) %in% c("FID", "#FID", "IID", "SID")]
}

cross_traits <- function(x, names) {
  check_cross(x, "x")
  names <- names %||% cross_phenotypes(x)
  lapply(stats::setNames(nm = names), function(name) list(x = x, y = cross_response(x, name)))
}

# Two columns of a matrix are one response only if they are successes and failures by the family.
holds_traits <- function(y, family) {
  if (!is.matrix(y) || inherits(y, "Surv")) {
    return(is.data.frame(y))
  }
  binary <- all(y %in% c(0:1, NA)) && !all(rowSums(y == 1) == 1, na.rm = TRUE)
  binary || !is_one_family(family) || is.null(family) || !holds_successes(y, check_family(family))
}

check_trait_ids <- function(ids, x) {
  wanted <- if (inherits(x, "plink_fileset")) x$samples$iid else row_labels(x)
  if (any(ids %in% wanted) && !identical(as.character(ids), wanted)) {
    abort(
      "The column `IID` of `y` does not list the samples of `x` in their order. ",
      "read_phenotypes() puts a file's rows in the order of a fileset."
    )
  }
}

# As in lm(), cbind() on the left lists several responses, unless they count successes and failures.
formula_traits <- function(x, y, model, family) {
  formula <- model$formula
  left <- if (length(formula) == 3L) formula[[2L]]
  parts <- if (operator_of(left) == "cbind") as.list(left)[-1L] else list(left)
  if (length(parts) == 2L && is_one_family(family)) {
    values <- term_value(left, as.data.frame(model$data), environment(formula) %||% globalenv())
    counts <- is.null(family) && is_whole(values[!is.na(values)]) && any(values > 1, na.rm = TRUE)
    parts <- if (counts || !holds_traits(values, family)) list(left) else parts
  }
  labels <- vapply(parts, term_label, "")
  names(parts) <- ifelse(nzchar(names(parts) %||% character(length(parts))), names(parts), labels)
  lapply(stats::setNames(seq_along(parts), names(parts)), function(k) {
    if (length(parts) > 1L) {
      # The other responses stay on the left, so that a `.` leaves them out.
      formula[[2L]] <- call("[[", as.call(c(quote(list), parts)), k)
    }
    if (inherits(x, "formula")) list(x = formula, y = y) else list(x = x, y = formula)
  })
}

is_one_family <- function(family) {
  inherits(family, "family") || length(family) <= 1L && is.null(names(family)) && !is.list(family)
}

# One for all, one for each, or those of some by name.
trait_families <- function(family, traits) {
  if (is_one_family(family)) {
    return(rep(list(family), length(traits)))
  }
  unknown <- setdiff(names(family), traits)
  if (length(unknown) > 0L) {
    abort("`family` names ", quoted(unknown), ", but the traits are ", quoted(traits), ".")
  }
  if (is.null(names(family)) && length(family) != length(traits)) {
    abort(
      "`family` has ", counted(length(family), "element"), " for ",
      counted(length(traits), "trait"), ". Give one for all, one for each, or ",
      "name the traits that they are for."
    )
  }
  unname(as.list(family)[if (is.null(names(family))) TRUE else traits])
}
