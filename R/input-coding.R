# A coding turns predictors into the columns of a model matrix: a number stays
# one column, and a category becomes an indicator for each level but its first.
# It is learnt on training rows and then serves any rows.
#
# By predictor: `columns` (its number), `fill` (for a missing value), `widths`.
# By model column: `source` (which predictor), `level` (NA for a number),
# `names` and `centres`.

# With `bins`, every predictor is binned and treated as a category.
learn_coding <- function(data, columns = seq_along(data$names), bins = NULL,
                         values = read_columns(data, columns, bins)) {
  categorical <- data$categorical[columns] | !is.null(bins)
  fill <- colMeans(values, na.rm = TRUE)
  fill[is.nan(fill)] <- 0
  levels <- rep(list(NA_real_), length(columns))
  for (k in which(categorical)) {
    counts <- tabulate(values[, k] + 1)
    fill[k] <- which.max(counts) - 1
    levels[[k]] <- which(counts > 0L)[-1L] - 1
  }
  source <- rep(seq_along(columns), lengths(levels))
  coding <- list(
    columns = columns, bins = bins, fill = fill, widths = lengths(levels),
    source = source, level = as.double(unlist(levels)),
    names = data$names[columns][source], centres = fill[source],
    filled = sum(is.na(values))
  )
  for (k in which(!is.na(coding$level))) {
    codes <- values[, source[k]]
    codes[is.na(codes)] <- fill[source[k]]
    coding$centres[k] <- mean(codes == coding$level[k])
    label <- data$labels[[columns[source[k]]]][coding$level[k] + 1]
    coding$names[k] <- paste0(coding$names[k], label)
  }
  coding
}

# The model columns for the analysed rows of `data`.
encode <- function(coding, data,
                   values = read_columns(data, coding$columns, coding$bins)) {
  if (anyNA(values)) {
    gaps <- which(is.na(values))
    values[gaps] <- coding$fill[(gaps - 1) %/% nrow(values) + 1]
  }
  indicators <- which(!is.na(coding$level))
  if (length(indicators) == 0L && all(coding$widths == 1L)) {
    return(values)
  }
  values <- values[, coding$source, drop = FALSE]
  for (k in indicators) {
    values[, k] <- values[, k] == coding$level[k]
  }
  values
}

# The model columns whose products make up each pair: `left`, `right` and `pair`.
product_terms <- function(coding, i, j) {
  first <- cumsum(coding$widths) - coding$widths + 1L
  a <- match(i, coding$columns)
  b <- match(j, coding$columns)
  sizes <- coding$widths[a] * coding$widths[b]
  pair <- rep(seq_along(a), sizes)
  within <- sequence(sizes) - 1L
  across <- coding$widths[a][pair]
  list(
    left = first[a][pair] + within %% across,
    right = first[b][pair] + within %/% across,
    pair = pair
  )
}

# Products of model columns, each centred by its training mean.
products <- function(coding, main, left, right) {
  centres <- coding$centres
  product <- function(k) {
    (main[, left[k]] - centres[left[k]]) * (main[, right[k]] - centres[right[k]])
  }
  values <- vapply(seq_along(left), product, numeric(nrow(main)))
  dim(values) <- c(nrow(main), length(left))
  values
}

# The coding of only the predictors behind these model columns. `kept` has the
# former numbers of its own model columns.
subset_coding <- function(coding, model_columns) {
  needed <- sort(unique(coding$source[model_columns]))
  kept <- which(coding$source %in% needed)
  for (field in c("columns", "fill", "widths")) {
    coding[[field]] <- coding[[field]][needed]
  }
  for (field in c("level", "names", "centres")) {
    coding[[field]] <- coding[[field]][kept]
  }
  coding$source <- match(coding$source[kept], needed)
  coding$kept <- kept
  coding
}
