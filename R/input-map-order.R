# The order of markers along the genome. The null model and the peaks look for a marker's
# neighbours among the columns beside it, so they are given the columns in this order.

# The numbers of the columns in that order, or NULL if they are in it. It does not depend on the
# order of a file, except among markers without a position. A cross is in order by its own rules.
map_order <- function(data) {
  loci <- data$loci
  if (is.null(loci) || is_genetic_map(loci)) {
    return(NULL)
  }
  chromosome <- chromosome_ranks(loci$chromosome)
  # PLINK writes 0 for an unknown chromosome or position, and some programs one number throughout.
  position <- ifelse(plain_chromosome(loci$chromosome) != "0" & loci$position > 0, loci$position, 0)
  spread <- chromosome %in% chromosome[position != position[match(chromosome, chromosome)]]
  name <- ifelse(spread & position > 0, data$names[seq_along(position)], "")
  columns <- order(chromosome, position, name, method = "radix")
  if (is.unsorted(columns)) c(columns, seq_along(data$names)[-seq_along(columns)])
}

# Numbered chromosomes come first, then X, Y, XY and MT, and then the others by name.
chromosome_ranks <- function(chromosome) {
  chromosome <- plain_chromosome(chromosome)
  names <- unique(chromosome)
  number <- function(names) suppressWarnings(as.numeric(names))
  numbers <- ifelse(is.na(number(names)), number(comparable_chromosome(names)), number(names))
  named <- match(names, c("X", "Y", "XY", "MT", "M"))
  match(chromosome, names[order(numbers, named, names, method = "radix")])
}

# Each function below takes an `order` from map_order(), and changes nothing if that is NULL.

data_in_order <- function(data, order) {
  if (!is.null(order)) {
    data$blocks <- picked_blocks(data$blocks, order)
    data$loci <- take_rows(data$loci, order[seq_len(nrow(data$loci))])
    for (field in c("names", "categorical", "labels", "time_units")) {
      data[[field]] <- data[[field]][order]
    }
  }
  data
}

scope_in_order <- function(scope, order) {
  if (!is.null(order) && !is.null(scope$between)) {
    scope$between <- lapply(scope$between, function(set) which(order %in% set))
  }
  if (!is.null(order) && !is.null(scope$spacing)) {
    markers <- order[seq_along(scope$spacing$position)]
    places <- c("chromosome", "position")
    scope$spacing[places] <- lapply(scope$spacing[places], `[`, markers)
  }
  scope
}

pairs_in_order <- function(pairs, order) {
  renumber_pairs(pairs, optional(base::order, order))
}

# Gives the sides of `pairs` these `numbers`, with `i` at most `j`. A background's covariates come
# after the predictors, and keep theirs.
renumber_pairs <- function(pairs, numbers) {
  if (!is.null(numbers)) {
    ends <- lapply(pairs[c("i", "j")], renumber_columns, numbers)
    pairs[c("i", "j")] <- list(pmin(ends$i, ends$j), pmax(ends$i, ends$j))
  }
  pairs
}

renumber_columns <- function(columns, numbers) {
  own <- columns <= length(numbers)
  if (any(own)) replace(columns, own, numbers[columns[own]]) else columns
}
