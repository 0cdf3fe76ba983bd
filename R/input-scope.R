# A formula's environment is often the frame of a function that holds the training data,
# and saving a fit would save all of it. So a fit keeps copies of only the constants and
# functions that its terms name.

# `height` is the number of training rows.
storable_recipe <- function(recipe, height) {
  if (!is.null(recipe)) {
    recipe$terms <- lapply(recipe$terms, fold_summaries, recipe, height)
    code <- as.expression(unname(recipe$terms))
    recipe$scope <- copy_scope(code, recipe$scope, recipe$variables, height)
  }
  recipe
}

# Puts its value in the place of a summary of other data, such as mean(cohort$age).
fold_summaries <- function(code, recipe, height) {
  if (!is.call(code) || term_label(code[[1L]]) %in% c("function", "quote", "~")) {
    return(code)
  }
  value <- if (summarises_data(code, recipe, height)) {
    tryCatch(eval(code, recipe$scope), error = function(condition) NULL)
  }
  if (is.atomic(value) && length(value) > 0L && !may_hold_rows(value, height)) {
    return(value)
  }
  for (k in which(vapply(as.list(code), is.call, NA))) {
    code[[k]] <- fold_summaries(code[[k]], recipe, height)
  }
  code
}

summarises_data <- function(code, recipe, height) {
  names <- free_names(code)
  frames <- local_frames(recipe$scope)
  is_data <- function(name) may_hold_rows(find_in_frames(name, frames, "any"), height)
  !any(names %in% recipe$variables) && any(vapply(names, is_data, NA))
}

# As all.vars(), without the names that follow a `$`.
free_names <- function(code) {
  if (!is.call(code)) {
    return(all.vars(code))
  }
  operands <- as.list(code)[if (identical(code[[1L]], quote(`$`))) 2L else -1L]
  unique(unlist(lapply(operands, free_names)))
}

# The environments from `scope` up to the first shared one, which is left out.
local_frames <- function(scope) {
  if (is_shared(scope)) list() else c(scope, local_frames(parent.env(scope)))
}

# R saves these by name, without their contents.
is_shared <- function(scope) {
  isNamespace(scope) || any(vapply(c(globalenv(), baseenv(), emptyenv()), identical, NA, scope))
}

# What `code` takes from the unshared part of `scope`, other than the names in `given`.
# `open` has the functions that are being copied and their copies, for those that recur.
copy_scope <- function(code, scope, given, height, open = list(), copy = new.env()) {
  frames <- local_frames(scope)
  shared <- if (length(frames) > 0L) parent.env(frames[[length(frames)]]) else scope
  parent.env(copy) <- shared
  variables <- setdiff(all.vars(code), given)
  for (name in unique(all.names(code))) {
    found <- find_in_frames(name, frames, if (name %in% variables) "any" else "function")
    if (length(found) == 0L) next
    if (is.function(found[[1L]])) {
      copy[[name]] <- copy_function(found[[1L]], height, open)
    } else if (may_hold_rows(found[[1L]], height)) {
      withhold(name, copy)
    } else {
      copy[[name]] <- found[[1L]]
    }
  }
  if (length(copy) > 0L) copy else shared
}

# A list of the value, or an empty one. An argument that was not supplied has no value.
find_in_frames <- function(name, frames, mode) {
  for (frame in frames) {
    found <- tryCatch(list(get(name, frame, mode = mode, inherits = FALSE)), error = identity)
    if (!inherits(found, "error")) {
      return(found)
    }
  }
  list()
}

copy_function <- function(original, height, open) {
  if (is.primitive(original) || is_shared(environment(original))) {
    return(original)
  }
  for (pair in open) {
    if (identical(pair$original, original)) {
      return(pair$copy)
    }
  }
  copy <- utils::removeSource(original)
  environment(copy) <- new.env()
  copy_scope(
    as.expression(c(formals(original), body(original))), environment(original),
    names(formals(original)), height, c(open, list(list(original = original, copy = copy))),
    environment(copy)
  )
  copy
}

may_hold_rows <- function(value, height) {
  if (is.function(value)) {
    return(!is.primitive(value) && !is_shared(environment(value)))
  }
  if (is.environment(value)) {
    return(!is_shared(value))
  }
  parts <- c(if (is.list(value)) unclass(value), attributes(value))
  NROW(value) >= height || any(vapply(parts, may_hold_rows, NA, height))
}

# Reading `name` becomes an error. Left unbound, it might find another object of that name.
withhold <- function(name, scope) {
  text <- paste0(
    "it needs ", quoted(name), ", which may hold the training data, and a fit keeps none. ",
    "Refit with the term as a column of `data`, or with just the constants that it needs."
  )
  refuse <- as.function(list(call("stop", text, call. = FALSE, domain = NA)), baseenv())
  makeActiveBinding(name, refuse, scope)
}
