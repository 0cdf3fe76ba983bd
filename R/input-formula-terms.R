# The right side of a formula, as terms() reads it.
#
# terms() needs memory and stack that grow as the square of the columns, and `.^2` may stand for
# millions of products. But variables that are only ever listed together are interchangeable. So
# each such kind goes to terms() as three stand-ins at most, which is enough to show its main
# effects, its pairs and any longer products.

# What a side asks for:
#
# variables   by label, a column's number in `data` or an expression, for all that a term holds
# kinds       the kind of each, from 1; with `each_alone`, no two share one
# terms       for each term in the order written, the kinds of its variables
# contrasts   for each term, whether each of those leaves out its first level
# intercept   whether the side keeps it
# multiplies  whether it writes any product, even one that it removes
read_terms <- function(side, data, not_in_dot, each_alone = FALSE) {
  seen <- list2env(list(data = data, not_in_dot = not_in_dot, lists = list(), added = logical()))
  outline <- outline_part(side, TRUE, seen)
  listed <- do.call(c, c(list(list()), seen$lists))
  stored <- is_stored(listed)
  keys <- paste(stored, replace(names(listed), stored, unlist(listed[stored])))
  variable <- match(keys, unique(keys))
  list_of <- rep(seq_along(seen$lists), lengths(seen$lists))
  check_removed(listed[!variable %in% variable[seen$added[list_of]]])
  company <- vapply(split(list_of, variable), function(lists) toString(unique(lists)), "")
  kinds <- if (each_alone) seq_along(company) else match(company, unique(company))
  members <- split(kinds[variable], factor(list_of, seq_along(seen$lists)))
  read <- expand_outline(outline, members, kinds)
  kept <- listing_order(variable, seen$added[list_of])
  kept <- kept[kinds[kept] %in% unlist(read$terms)]
  c(read, list(
    variables = listed[match(kept, variable)], kinds = kinds[kept],
    multiplies = isTRUE(seen$multiplies)
  ))
}

# As in lm(), a variable that is removed and added again goes where it was added.
listing_order <- function(variable, added) {
  places <- seq_along(variable)
  removed_at <- replace(integer(max(variable, 0L)), variable[!added], places[!added])
  again <- added & places > removed_at[variable]
  unique(variable[again | !variable %in% variable[again]])
}

check_removed <- function(removed) {
  unknown <- vapply(removed, is.name, NA)
  if (any(unknown)) {
    abort("The formula removes ", quoted(unique(names(removed)[unknown])), ", which `data` lacks.")
  }
}

# `members` has the kinds in each of the outline's lists.
expand_outline <- function(outline, members, kinds) {
  kind_of <- rep(seq_len(max(kinds, 0L)), pmin(tabulate(kinds, max(kinds, 0L)), 3L))
  stand_ins <- paste0("v", seq_along(kind_of), recycle0 = TRUE)
  sums <- lapply(members, function(own) sum_of(lapply(stand_ins[kind_of %in% own], as.name)))
  side <- do.call(substitute, list(outline, stats::setNames(sums, list_name(seq_along(sums)))))
  read <- stats::terms(stats::as.formula(call("~", side), baseenv()), keep.order = TRUE)
  codes <- attr(read, "factors")
  kinds <- kind_of[match(rownames(codes), stand_ins)]
  each <- function(get) lapply(seq_along(attr(read, "order")), function(term) get(codes[, term]))
  list(
    terms = each(function(code) kinds[code > 0L]),
    contrasts = each(function(code) unname(code[code > 0L] == 1L)),
    intercept = attr(read, "intercept") == 1L
  )
}

# In halves, so that a long sum is not deep.
sum_of <- function(parts) {
  if (length(parts) <= 1L) {
    return(if (length(parts) == 1L) parts[[1L]])
  }
  first <- seq_len(length(parts) %/% 2L)
  call("+", sum_of(parts[first]), sum_of(parts[-first]))
}

list_name <- function(number) {
  paste0("list", number, recycle0 = TRUE)
}

product_operators <- c(":", "*", "/", "%in%", "^")

is_variable <- function(part) {
  is.language(part) && !operator_of(part) %in% c("+", "-", "(", "|", "~", product_operators)
}

has_product <- function(side) {
  parts <- chain_parts(side, c("+", "-"))$parts
  operators <- vapply(parts, operator_of, "")
  nested <- lapply(parts[operators == "("], `[[`, 2L)
  any(operators %in% product_operators) || any(vapply(nested, has_product, NA))
}

# The part with a name in the place of each list of variables. `seen` gathers those `lists`, and
# whether each is `added` or removed.
outline_part <- function(part, added, seen) {
  operator <- operator_of(part)
  if (is_variable(part)) {
    outline_list(list(part), added, seen)
  } else if (operator == "(") {
    outline_part(part[[2L]], added, seen)
  } else if (operator %in% c("+", "-")) {
    outline_sum(chain_parts(part, c("+", "-")), added, seen)
  } else if (operator %in% product_operators && length(part) == 3L) {
    outline_product(part, added, seen)
  } else if (is.null(part) || is.numeric(part) && identical(part %in% 0:1, TRUE)) {
    part
  } else {
    abort(
      "The formula has the term ", quoted(term_label(part)), ", which is no predictor or product ",
      "of predictors.", if (operator == "|") " For a random effect, use cluster() or `groups`."
    )
  }
}

# Walks down the left of a chain of `operators`, which may be thousands long. Returns its `parts`,
# and the operator `before` each.
chain_parts <- function(side, operators) {
  parts <- list()
  before <- character()
  while (operator_of(side) %in% operators) {
    parts[length(parts) + 1L] <- list(side[[length(side)]])
    before[length(parts)] <- operator_of(side)
    side <- if (length(side) == 3L) side[[2L]]
  }
  list(parts = c(list(side), rev(parts)), before = c(operators[1L], rev(before)))
}

# Neighbouring variables of one sign make one list.
outline_sum <- function(chain, added, seen) {
  single <- vapply(chain$parts, is_variable, NA)
  last <- length(single)
  joins <- single[-1L] & single[-last] & chain$before[-1L] == chain$before[-last]
  outline <- NULL
  for (run in split(seq_len(last), cumsum(c(TRUE, !joins)))) {
    sign <- chain$before[run[1L]]
    piece <- if (single[run[1L]]) {
      outline_list(chain$parts[run], added == (sign == "+"), seen)
    } else {
      outline_part(chain$parts[[run]], added == (sign == "+"), seen)
    }
    outline <- call(sign, outline, piece)
  }
  outline
}

outline_product <- function(part, added, seen) {
  operator <- operator_of(part)
  if (operator == "^") {
    return(outline_power(part, added, seen))
  }
  seen$multiplies <- TRUE
  # terms() would take for ever over a * b * c * ..., which is a power of their sum.
  factors <- chain_parts(part, "*")$parts
  plain <- vapply(factors, function(own) is_variable(own) && !identical(own, quote(.)), NA)
  if (length(factors) > 3L && all(plain)) {
    return(call("^", outline_list(factors, added, seen), length(factors)))
  }
  call(operator, outline_part(part[[2L]], added, seen), outline_part(part[[3L]], added, seen))
}

outline_power <- function(part, added, seen) {
  base <- part[[2L]]
  power <- part[[3L]]
  label <- quoted(term_label(part))
  if (!is_single_number(power) || !is_whole(power) || power < 1) {
    abort(
      "The formula has the term ", label, ", but `^` there multiplies terms, and takes a whole ",
      "number, as in (a + b + c)^2. For arithmetic, put the term in I()."
    )
  }
  if (is_variable(base) && !identical(base, quote(.))) {
    warn("In a formula, ", label, " is just ", quoted(term_label(base)), ". For a power, use I().")
    power <- 1
  }
  outline <- outline_part(base, added, seen)
  if (power == 1) {
    return(outline)
  }
  seen$multiplies <- TRUE
  call("^", outline, min(power, 100))
}

outline_list <- function(parts, added, seen) {
  number <- length(seen$lists) + 1L
  variables <- lapply(parts, part_variables, seen$data, seen$not_in_dot)
  seen$lists[number] <- list(do.call(c, variables))
  seen$added[number] <- added
  as.name(list_name(number))
}

part_variables <- function(part, data, not_in_dot) {
  if (identical(part, quote(.))) {
    if (is.null(data)) {
      abort("A formula with `.` needs `data`.")
    }
    columns <- which(!names(data) %in% not_in_dot)
    return(stats::setNames(as.list(columns), names(data)[columns]))
  }
  label <- term_label(part)
  columns <- if (is.name(part)) which(names(data) == label)
  if (length(columns) > 1L) {
    abort("More than one column of `data` is named ", quoted(label), ". Rename them.")
  }
  stats::setNames(list(if (length(columns) == 1L) columns else part), label)
}
