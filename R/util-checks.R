# Checks of single arguments. Each returns the value in its canonical type.

is_single_number <- function(x) {
  is.numeric(x) && length(x) == 1L && !is.na(x)
}

is_whole <- function(x) {
  is.numeric(x) && !anyNA(x) && all(x == round(x))
}

describe_range <- function(least, most) {
  if (most < .Machine$double.xmax) {
    paste0(" from ", least, " to ", format(most, big.mark = ","))
  } else if (least > -.Machine$double.xmax) {
    paste0(" of at least ", least)
  }
}

check_number <- function(x, name, least = -.Machine$double.xmax,
                         most = .Machine$double.xmax) {
  if (!is_single_number(x) || x < least || x > most) {
    abort("`", name, "` must be one number", describe_range(least, most), ".")
  }
  as.double(x)
}

check_count <- function(x, name, least = 1, most = .Machine$double.xmax) {
  if (!is_single_number(x) || !is_whole(x) || x < least || x > most) {
    abort(
      "`", name, "` must be one whole number", describe_range(least, most), "."
    )
  }
  as.double(x)
}

check_flag <- function(x, name) {
  if (!isTRUE(x) && !isFALSE(x)) {
    abort("`", name, "` must be TRUE or FALSE.")
  }
  isTRUE(x)
}

# As match.arg() in either case, with the argument's name in the error.
check_choice <- function(x, name, choices) {
  if (identical(x, choices)) {
    return(choices[1L])
  }
  valid <- is.character(x) && length(x) == 1L && validEnc(x)
  found <- if (valid) pmatch(chartr("A-Z", "a-z", x), chartr("A-Z", "a-z", choices)) else NA
  if (is.na(found)) {
    abort("`", name, "` must be one of ", quoted(choices, Inf), ".")
  }
  choices[found]
}

# Applies a check to an argument that may be NULL.
optional <- function(check, x, ...) {
  if (!is.null(x)) check(x, ...)
}

# Stops unless every one of `given`, a list from `...`, has a name in `known`.
check_names <- function(given, known = character(), similar = known) {
  labels <- names(given) %||% character(length(given))
  if (!all(nzchar(labels))) {
    abort("There is an argument too many. Give the later ones by name.")
  }
  if (anyDuplicated(labels)) {
    abort("The argument `", labels[anyDuplicated(labels)], "` is given twice.")
  }
  unknown <- setdiff(labels, known)
  if (length(unknown) > 0L) {
    abort("Unknown argument `", unknown[1L], "`.", argument_hint(unknown[1L], similar))
  }
  given
}

# What other packages call the arguments here.
argument_synonyms <- c(
  ncores = "threads", cores = "threads", nthreads = "threads", num.threads = "threads",
  thread_num = "threads", extra_pairs = "keep", code_num = "levels", verbose = "progress",
  covar = "covariates", data = "newdata"
)

argument_hint <- function(name, known) {
  synonym <- intersect(argument_synonyms[name], known)
  distance <- utils::adist(name, known)
  if (name %in% c("formula", "data") && length(synonym) == 0L) {
    " A formula goes first, without a name, as in (y ~ ., data = frame)."
  } else if (length(synonym) > 0L || any(distance <= 2L)) {
    paste0(" Did you mean `", c(synonym, known[which.min(distance)])[1L], "`?")
  }
}

# For a function whose `...` takes nothing. The arguments are not evaluated.
check_no_dots <- function(...) {
  caller <- names(formals(sys.function(sys.parent())))
  given <- as.list(substitute(list(...)))[-1L]
  invisible(check_names(given, similar = setdiff(caller, c("x", "y", "..."))))
}

check_installed <- function(package, purpose) {
  if (!requireNamespace(package, quietly = TRUE)) {
    abort(purpose, " needs the package ", package, ". Install it first.")
  }
}

# bit64 keeps its integers in the bits of doubles.
is_integer64 <- function(x) {
  inherits(x, "integer64")
}
