#' How markers are matched between cohorts
#'
#' [test_pairs()] and [predict.pair_lasso()] find the markers of one cohort in the files of
#' another, by the rules on this page. A marker that cannot be matched is never replaced by a
#' neighbour: `test_pairs()` leaves its pairs untested, with the reason in `note`, and `predict()`
#' stops if the model uses it. Where either side is a matrix or a data frame, names alone count.
#'
#' @section IDs and positions:
#' A marker is looked for by its ID, and by its chromosome and position. Its alleles must fit
#' either way, which also tells apart the markers that share an ID or a position. An ID that has
#' moved to another chromosome is not matched. One that has moved along its chromosome is, with a
#' warning if the other markers have stayed.
#'
#' `chr1`, `Chr01`, `1` and `NC_000001.11` are one chromosome. So are `X`, `23`, `XY` and `PAR1`;
#' `M`, `MT` and `26`; and `chrIV` and `4`.
#'
#' @section Crosses:
#' The markers of a [cross][crosses] go by name alone. A position between markers, such as
#' `c4.loc20`, goes by its place, because R/qtl counts these names from each map's first marker. If
#' the two maps differ, the position keeps its place between the markers that they share. It is
#' matched to the nearest locus within 0.5 cM, so `qtl::calc.genoprob(step = 1)` gives every
#' position within the map a match.
#'
#' @section Genome builds:
#' A screen or fit remembers 500 of its markers. If most of those that the new files have by ID
#' are at other positions, or if they share no ID and the alleles at those positions disagree,
#' the files seem to be on different builds. A message says so, and only IDs are then used. An ID
#' that merely spells out the position, such as `1:20000:A:G`, does not count as one. Two different
#' rs numbers are taken for one marker only if other IDs show that the builds agree.
#'
#' @section Alleles:
#' If the new files count the other allele, the genotypes are turned round, so that `estimate`
#' and the predictions keep their meaning. Case does not matter, `0` and `.` stand for an allele
#' that no sample has, and `1` to `4` for `A`, `C`, `G` and `T`. An insertion or deletion may be
#' written `A`/`AT`, `-`/`T` or `D`/`I`.
#'
#' In a VCF or `.pvar` file, `A` to `AT` is an insertion and `AT` to `A` a deletion, and one is
#' never taken for the other. A `.bim` or BGEN file does not say which allele is the reference.
#' There the two are matched, with a warning unless they share an ID.
#'
#' @section Strands:
#' The other strand's letters are recognised: `A`/`G` matches `T`/`C`. An A/T or C/G marker reads
#' the same on both strands. It is taken to be on the other one if all the other markers are, and
#' otherwise as written. A warning says that its strand is in doubt if the allele frequencies of
#' the two cohorts speak against that choice. It does so too if they cannot tell, and either the
#' alleles are swapped or the other markers are on both strands.
#'
#' @name marker_matching
#' @seealso [read_genotypes()]
NULL

# Finds `wanted` among the columns of `data`. It has the fields of marker_table(), each marker's
# former `column`, and as `likeliest` the column that breaks a tie; any but `name` may be NA.
# `memory` is from remember_markers(), or NULL. Returns each one's `column` or NA, whether it is
# `flipped`, and the `fault` if it was not found.
match_markers <- function(wanted, memory, data) {
  grid <- match_grid(wanted, memory, data)
  wanted$name <- grid$name
  landmarks <- memory$landmarks %||% marker_table(data, 0L)
  old <- stack_rows(list(wanted[names(landmarks)], landmarks))
  if (is_genetic_map(data$loci)) {
    old$position <- rep(NA_real_, nrow(old))
  }
  links <- link_markers(old, wanted$likeliest, data)
  # A wanted marker may be a landmark too.
  once <- !duplicated(paste(links$name, links$position, links$column))
  builds <- compare_builds(take_rows(links, once))
  links$fault <- link_faults(links, builds, memory, data)
  sound <- take_rows(links, is.na(links$fault))
  links <- take_rows(links, links$marker <= nrow(wanted))
  chosen <- choose_links(links, wanted$likeliest)
  unlinked <- !seq_along(wanted$name) %in% links$marker
  chosen$fault[unlinked & wanted$name %in% data$names] <- "names several columns"
  chosen$link[!is.na(grid$fault)] <- NA
  chosen$fault <- ifelse(is.na(grid$fault), chosen$fault, grid$fault)
  found <- take_rows(links, chosen$link)
  report_places(found, builds, data)
  frequency <- memory$ambiguous$frequency[match(wanted$column, memory$ambiguous$column)]
  flipped <- settle_strands(found, as.double(frequency), sound, data)
  list(column = found$column, flipped = flipped %in% TRUE, fault = chosen$fault)
}

# So many markers make a pattern, and so many of them must have alleles that fit. By chance about
# half would.
least_evidence <- 5L
least_agreement <- 0.7

# What the links say of the two files: whether shared IDs show the `same` build or positions are
# `checked` at all, whether the builds `differ` and the `reason`, and whether IDs are `arbitrary`.
compare_builds <- function(links) {
  agreement <- function(kept) {
    markers <- unique(links$marker[kept])
    fitting <- markers %in% links$marker[kept & !is.na(links$flipped)]
    if (length(markers) >= least_evidence) mean(fitting) >= least_agreement else NA
  }
  by_id <- links$by_id & links$placed
  # IDs such as snp1, snp2 may number the markers of each file anew.
  arbitrary <- agreement(by_id & !links$in_place) %in% FALSE
  shared <- by_id & !is.na(links$flipped) & (links$in_place | !arbitrary)
  count <- length(unique(links$marker[shared]))
  moved <- count - length(unique(links$marker[shared & links$in_place]))
  in_place <- agreement(links$in_place)
  differ <- if (count > 0L) moved > count / 2 else in_place %in% FALSE
  reason <- if (count > 0L) {
    paste(with_commas(moved), "of", counted(count, "shared ID"), "compared are at other positions")
  } else {
    "they share no ID, and the alleles at the same positions differ"
  }
  list(
    same = count > 0L && !differ, checked = count > 0L || !is.na(in_place), differ = differ,
    reason = reason, arbitrary = arbitrary
  )
}

# Why each link joins two different markers, or NA. A later rule overrides an earlier one.
link_faults <- function(links, builds, memory, data) {
  is_rs <- function(names) grepl("^rs[0-9]+$", names)
  new_name <- data$names[links$column]
  renamed <- links$name != new_name
  moved <- links$placed & !links$in_place
  reused <- c(memory$reused, reused_names(new_name, data$loci$position[links$column]))
  ordered <- (memory$ref_first %||% TRUE) && isTRUE(data$ref_first)
  fault <- rep(NA_character_, nrow(links))
  fault[is.na(links$flipped)] <- "has other alleles"
  fault[links$in_place & links$reverses_indel & ordered] <-
    "is absent: one file has an insertion there and the other a deletion"
  fault[moved & (builds$arbitrary | links$name %in% reused)] <- "is at another position"
  fault[links$elsewhere] <- "is on another chromosome"
  fault[renamed & is.na(links$flipped)] <- "is absent"
  fault[renamed & is_rs(links$name) & is_rs(new_name) & !builds$same] <-
    "is absent: the marker at its position has another rs number"
  fault[renamed & new_name %in% links$name[links$by_id & moved] & !builds$arbitrary] <- "is absent"
  fault[builds$differ & !links$by_id] <- "is absent by ID, and the genome builds seem to differ"
  fault
}

# For each wanted marker, its best `link` or else the `fault`.
choose_links <- function(links, likeliest) {
  markers <- seq_along(likeliest)
  rank <- 4 * !(links$same_name & links$in_place) + 2 * links$turned + links$reverses_indel
  rank <- rank - 0.5 * ((links$column == likeliest[links$marker]) %in% TRUE)
  rank[!is.na(links$fault)] <- Inf
  sorted <- order(links$marker, rank, !links$same_name)
  link <- sorted[match(markers, links$marker[sorted])]
  fault <- replace(links$fault[link], is.na(link), "is absent")
  ties <- tabulate(links$marker[rank == rank[link][links$marker]], length(markers))
  fault[is.na(fault) & ties > 1L] <- "names several columns"
  list(link = replace(link, !is.na(fault), NA), fault = fault)
}

report_places <- function(found, builds, data) {
  named <- function(kept) quoted(unique(found$name[which(kept)]))
  argument <- paste0("`", data$argument, "`")
  moved <- found$placed & !found$in_place
  if (builds$differ) {
    inform(
      argument, " seems to be on another genome build than the first data: ", builds$reason,
      ". Markers are matched by ID alone."
    )
  } else if (any(moved, na.rm = TRUE)) {
    warn(
      "The ID ", named(moved), " is at another position in ", argument, ", though other markers ",
      "are not. It is matched by that ID: check that it is the same marker."
    )
  }
  if (!builds$checked && any(!found$same_name, na.rm = TRUE)) {
    inform(
      "Matched ", named(!found$same_name), " by position. Too few markers are shared to check ",
      "that ", argument, " is on the same genome build."
    )
  }
  if (any(found$reverses_indel & !found$by_id, na.rm = TRUE)) {
    warn(
      "The alleles of ", named(found$reverses_indel & !found$by_id), " are swapped in ", argument,
      ". They are taken as one marker, but may be an insertion and a deletion at one position."
    )
  }
}

# Cohorts of one ancestry differ in allele frequency by about this share of its variance (Fst),
# and the frequencies decide a strand at odds of 1,000 to 1.
usual_drift <- 0.01
decisive_log_odds <- log(1000)

# Whether each found marker is flipped, once the A/T and C/G ones have a strand. `frequency` is
# that of the counted allele in the first data, and the `sound` links show the files' strands.
settle_strands <- function(found, frequency, sound, data) {
  ambiguous <- which(found$palindrome & !is_genetic_map(data$loci))
  if (length(ambiguous) == 0L) {
    return(found$flipped)
  }
  turned <- sound$turned[sound$shows_strand & !duplicated(sound$column)]
  all_turned <- length(turned) >= least_evidence && all(turned)
  flipped <- xor(found$flipped[ambiguous], all_turned)
  now <- allele_frequencies(data, found$column[ambiguous])
  seen <- ifelse(flipped, 1 - now$frequency, now$frequency)
  then <- pmin(pmax(frequency[ambiguous], 0.01), 0.99)
  variance <- then * (1 - then) * (usual_drift + 1 / (2 * now$calls))
  support <- ((seen - (1 - then))^2 - (seen - then)^2) / (2 * variance)
  support[is.na(support)] <- 0
  suspect <- flipped | any(turned) & !all_turned
  doubtful <- support < ifelse(suspect, decisive_log_odds, -decisive_log_odds)
  if (any(doubtful)) {
    warn(
      "The strand of ", quoted(unique(found$name[ambiguous[doubtful]])), " is in doubt: A/T and ",
      "C/G read the same on both strands, and the allele frequencies in `", data$argument, "` ",
      if (any(support < -decisive_log_odds)) "suggest the other one" else "do not settle it",
      ". On the wrong strand, a marker's effects have the wrong sign. See ?marker_matching."
    )
  }
  replace(found$flipped, ambiguous, flipped)
}
