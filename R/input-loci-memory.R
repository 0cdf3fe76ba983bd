# What a result remembers of its markers, so that another cohort's can be checked against them.

# So many markers are enough to tell a build and a strand, and so many rows a frequency.
most_landmarks <- 500L
most_sampled_rows <- 1000L

# NULL without loci. It depends on the data alone, and holds:
#
# landmarks  the `name`, `chromosome`, `position`, `allele1` and `allele2` of evenly spaced markers
# reused     the names that markers at different places share
# ref_first  whether `allele2` is known to be the reference genome's
# ambiguous  the `column` of each A/T and C/G marker, and the `frequency` of its `allele1`
remember_markers <- function(data) {
  loci <- data$loci
  if (is.null(loci)) {
    return(NULL)
  }
  ambiguous <- if (!is_genetic_map(loci)) which(is_palindrome(loci$allele1, loci$allele2))
  markers <- if (is_genetic_map(loci)) which(!is_between_markers(loci$id)) else seq_len(nrow(loci))
  list(
    landmarks = marker_table(data, markers[evenly_spaced(length(markers), most_landmarks)]),
    reused = reused_names(data$names[seq_len(nrow(loci))], loci$position),
    ref_first = isTRUE(data$ref_first),
    ambiguous = list(column = ambiguous, frequency = allele_frequencies(data, ambiguous)$frequency)
  )
}

# Columns that are no markers have NA for all but their name.
marker_table <- function(data, columns) {
  field <- function(name, absent) (data$loci[[name]] %||% absent)[columns]
  list2DF(list(
    name = data$names[columns], chromosome = field("chromosome", NA_character_),
    position = field("position", NA_real_), allele1 = field("allele1", NA_character_),
    allele2 = field("allele2", NA_character_)
  ))
}

evenly_spaced <- function(count, most) {
  as.integer(round(seq(1, count, length.out = min(count, most))))
}

reused_names <- function(names, position) {
  unique(names[which(position != position[match(names, names)])])
}

# The `frequency` of the counted allele in each column, and how many `calls` it rests on.
allele_frequencies <- function(data, columns) {
  data$rows <- data$rows[evenly_spaced(length(data$rows), most_sampled_rows)]
  found <- list(frequency = double(length(columns)), calls = double(length(columns)))
  for (block in split(seq_along(columns), seq_along(columns) %/% 2000L)) {
    values <- read_columns(data, columns[block])
    found$frequency[block] <- colMeans(values, na.rm = TRUE) / 2
    found$calls[block] <- colSums(!is.na(values))
  }
  found
}
