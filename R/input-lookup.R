# The arguments of a call, of which those with a value for each row are looked up in the formula's
# data first, as lm() does.

row_arguments <- c("weights", "offset", "groups")

# In place of list(...), in a function that takes `x`, `y` and `data` as call_inputs() does. With
# `names`, it gives those arguments of the function instead.
call_arguments <- function(x, y, data = NULL, names = NULL) {
  frame <- parent.frame()
  caller <- outside_caller()
  listed <- as.call(c(quote(list), lapply(names %||% "...", as.name)))
  code <- as.list(eval(call("substitute", listed), frame))[-1L]
  symbols <- names %||% paste0("..", seq_along(code))
  names(code) <- names %||% names(code)
  model <- formula_and_data(x, y, data)
  values <- lapply(seq_along(code), function(k) {
    argument <- intersect(names(code)[k], row_arguments)
    if (length(argument) == 0L || !names_column(code[[k]], model$data)) {
      return(eval(as.name(symbols[k]), frame))
    }
    scope <- argument_scope(code[[k]], caller, environment(model$formula) %||% globalenv())
    # As a formula, `groups` keeps its column out of the predictors.
    if (argument == "groups") {
      return(stats::as.formula(call("~", call("I", code[[k]])), scope))
    }
    what <- paste0("`", argument, "` from")
    from_predictors(term_value(code[[k]], as.data.frame(model$data), scope, what))
  })
  stats::setNames(values, names(code))
}

names_column <- function(code, data) {
  operator_of(code) != "~" && !is.null(colnames(data)) && any(free_names(code) %in% colnames(data))
}

# The frame from which the package was called.
outside_caller <- function() {
  generation <- 2L
  while (identical(parent.env(parent.frame(generation)), topenv())) {
    generation <- generation + 1L
  }
  parent.frame(generation)
}

# The caller's local variables, and then those that the formula can see.
argument_scope <- function(code, caller, formula_scope) {
  scope <- new.env(parent = formula_scope)
  for (name in unique(all.names(code))) {
    for (value in find_in_frames(name, local_frames(caller), "any")) {
      scope[[name]] <- value
    }
  }
  scope
}
