# The ways in which files spell a marker's two alleles, and whether two markers have the same.

# `first` and `second` in one spelling: capitals, NA for an unknown allele, and for an insertion
# or deletion the bases that differ, or else "I", against "-". `has_strand` says whether the other
# strand's letters could stand for them.
plain_alleles <- function(first, second) {
  written <- cbind(as.character(first), as.character(second))
  alleles <- toupper(written)
  by_case <- which(alleles[, 1L] == alleles[, 2L])
  alleles[by_case, ] <- written[by_case, ]
  alleles[alleles %in% c("0", ".", "", "?")] <- NA
  # PLINK's --allele1234. A file of only 1 and 2 may number its alleles in any way.
  if (all(alleles %in% c(1:4, NA)) && any(alleles %in% 3:4)) {
    alleles[] <- chartr("1234", "ACGT", alleles)
  }
  has_strand <- (nchar(alleles[, 1L]) == nchar(alleles[, 2L])) %in% c(TRUE, NA)
  bases <- matrix(grepl("^[ACGTN]+$", alleles), ncol = 2L)
  for (k in which(bases[, 1L] & bases[, 2L] & rowSums(nchar(alleles)) > 2L)) {
    alleles[k, ] <- differing_bases(alleles[k, ])
  }
  alleles[alleles %in% c("+", "INS", "<INS>")] <- "I"
  alleles[alleles %in% c("DEL", "<DEL>")] <- "-"
  other <- alleles[, 2:1, drop = FALSE]
  # Beside I or D, R is the reference allele.
  plain <- replace(alleles, alleles %in% "R" & other %in% "D", "I")
  plain[alleles %in% "D" & other %in% c("I", "R", NA) | alleles %in% "R" & other %in% "I"] <- "-"
  list2DF(list(first = plain[, 1L], second = plain[, 2L], has_strand = has_strand))
}

# A VCF pads both alleles with the base before them, and a split site with bases after them.
differing_bases <- function(alleles) {
  bases <- strsplit(alleles, "")
  shared <- function(bases, most) {
    sum(cumprod(bases[[1L]][seq_len(most)] == bases[[2L]][seq_len(most)]))
  }
  shortest <- min(lengths(bases))
  after <- shared(lapply(bases, rev), shortest - 1L)
  left <- substr(alleles, shared(bases, shortest - after) + 1L, lengths(bases) - after)
  replace(left, !nzchar(left), "-")
}

other_strand <- function(alleles) {
  long <- which(nchar(alleles) > 1L)
  alleles[long] <- vapply(strsplit(alleles[long], ""), function(x) paste(rev(x), collapse = ""), "")
  chartr("ACGT", "TGCA", alleles)
}

# A/T and C/G read the same on both strands.
is_palindrome <- function(first, second) {
  kinds <- c("A T", "T A", "C G", "G C", "1 4", "4 1", "2 3", "3 2")
  toupper(paste(first, second)) %in% kinds
}

# For markers side by side, from plain_alleles(): whether the new one counts the other allele, as
# `flipped`, which is NA if the alleles differ; and whether that took the other strand's letters,
# as `turned`. Those are tried only where the letters as written do not fit.
compare_alleles <- function(old, new) {
  agree <- function(a, b) is.na(a) | is.na(b) | a == b | a == "I" & b != "-" | b == "I" & a != "-"
  orientation <- function(first, second) {
    same <- agree(first, old$first) & agree(second, old$second)
    ifelse(same | agree(first, old$second) & agree(second, old$first), !same, NA)
  }
  flipped <- orientation(new$first, new$second)
  turned <- is.na(flipped) & old$has_strand & new$has_strand
  flipped[turned] <- orientation(other_strand(new$first), other_strand(new$second))[turned]
  list(flipped = flipped, turned = turned & !is.na(flipped))
}
