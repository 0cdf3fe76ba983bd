# Dates, times and durations are read as numbers, whose meaning depends on their unit.
# A column's unit is kept as an empty vector of its class; plain numbers have NULL.

time_unit <- function(column) {
  if (inherits(column, "Date")) {
    .Date(double())
  } else if (inherits(column, "POSIXct")) {
    .POSIXct(double(), attr(column, "tzone"))
  } else if (inherits(column, "difftime")) {
    .difftime(double(), units(column))
  }
}

# One for each column of a table.
time_units <- function(x) {
  if (is.data.frame(x)) unname(lapply(x, time_unit)) else vector("list", ncol(x))
}

describe_time_unit <- function(unit) {
  if (inherits(unit, "difftime")) {
    return(paste("durations in", units(unit)))
  }
  if (is.null(unit)) "plain numbers" else if (inherits(unit, "Date")) "dates" else "date-times"
}

# What turns numbers in the unit `now` into numbers in the unit `then`. A date is not
# turned into a time, since that takes a time zone and an hour.
time_factor <- function(now, then, what) {
  if (inherits(now, "difftime") && inherits(then, "difftime")) {
    return(as.double(.difftime(1, units(now)), units = units(then)))
  }
  if (!identical(class(now), class(then))) {
    report <- if (is.null(now) || is.null(then)) warn else abort
    report(
      what, " holds ", describe_time_unit(now), ", but the model was fitted on ",
      describe_time_unit(then), ". Convert it, so that its numbers mean the same."
    )
  }
  1
}

# Labels that tell the numbers apart as dates or times, or NULL if none do.
time_labels <- function(values, unit) {
  if (!inherits(unit, c("Date", "POSIXct"))) {
    return(NULL)
  }
  labels <- format(`attributes<-`(c(values), attributes(unit)))
  if (length(unique(labels)) == length(unique(c(values)))) array(labels, dim(values))
}
