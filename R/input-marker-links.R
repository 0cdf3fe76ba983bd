# The columns of new data that might be each of some markers: by name, or by place.

# A name that more columns share than the alleles of one site could explain is no ID.
most_namesakes <- 10L

# A row for each `marker` of `old`, a marker_table(), and each such `column`, with:
#
# name, position   the old marker's
# same_name        whether the two have one name
# by_id            whether that name says more than their common position does
# placed           whether both have a position
# in_place         whether it is the same
# elsewhere        whether the old chromosome is among the new data's, and the column is not on it
# flipped, turned  see compare_alleles()
# palindrome       whether both are A/T or C/G; `shows_strand` if both are other substitutions
# reverses_indel   whether they are an insertion or deletion with the alleles swapped
link_markers <- function(old, likeliest, data) {
  near <- which(data$names %in% old$name)
  near <- sort(union(near, which(data$loci$position %in% old$position[which(old$position > 0)])))
  new <- marker_table(data, near)
  chromosomes <- comparable_chromosome(data$loci$chromosome)
  new$chromosome <- chromosomes[near]
  old$chromosome <- comparable_chromosome(old$chromosome)
  old$place <- place_keys(old)
  new$place <- place_keys(new)
  copies <- tabulate(match(new$name, new$name), nrow(new))[match(new$name, new$name)]
  hinted <- which(data$names[likeliest] == old$name[seq_along(likeliest)])
  ends <- unique(rbind(
    equal_keys(old$name, replace(new$name, copies > most_namesakes | new$name == ".", NA)),
    equal_keys(old$place, new$place), cbind(hinted, match(likeliest[hinted], near))
  ))
  alleles <- Map(
    function(side, rows) take_rows(plain_alleles(side$allele1, side$allele2), rows),
    list(old, new), list(ends[, 1L], ends[, 2L])
  )
  old <- take_rows(old, ends[, 1L])
  new <- take_rows(new, ends[, 2L])
  placed <- !is.na(old$place) & !is.na(new$place)
  elsewhere <- placed & old$chromosome != new$chromosome & old$chromosome %in% chromosomes
  # A chromosome that the new data lack by that name may be one that they spell otherwise.
  in_place <- placed & !elsewhere & old$position == new$position
  same_name <- old$name == new$name
  list2DF(c(link_alleles(alleles[[1L]], alleles[[2L]]), list(
    marker = ends[, 1L], column = near[ends[, 2L]], name = old$name, position = old$position,
    same_name = same_name, by_id = same_name & !(in_place & spells_position(old)),
    placed = placed, in_place = in_place, elsewhere = elsewhere
  )))
}

link_alleles <- function(old, new) {
  links <- compare_alleles(old, new)
  palindromes <- is_palindrome(old$first, old$second) + is_palindrome(new$first, new$second)
  bases <- cbind(old$first, old$second, new$first, new$second)
  substitution <- rowSums(array(bases %in% c("A", "C", "G", "T"), dim(bases))) == 4L
  c(links, list(
    palindrome = substitution & palindromes == 2L, shows_strand = substitution & palindromes == 0L,
    reverses_indel = links$flipped %in% TRUE & (old$first %in% "-" | old$second %in% "-")
  ))
}

# NA where PLINK has 0 for an unknown chromosome or position.
place_keys <- function(markers) {
  known <- markers$position > 0 & markers$chromosome != "0"
  replace(paste(markers$chromosome, markers$position), !known %in% TRUE, NA)
}

# A row for every two places, one in each vector, that hold the same key.
equal_keys <- function(left, right) {
  keys <- unique(right[!is.na(right)])
  found <- split(seq_along(right), factor(right, keys))[match(left, keys)]
  cbind(rep(seq_along(left), lengths(found)), as.integer(unlist(found, use.names = FALSE)))
}

# As in "1:20000:A:G" and "chr1_20000".
spells_position <- function(markers) {
  digits <- formatC(markers$position, format = "f", digits = 0L)
  parts <- strsplit(markers$name, "[:_-]", useBytes = TRUE)
  vapply(seq_along(parts), function(k) digits[k] %in% parts[[k]][-1L], NA)
}
