# The search of find_interactions() for one response: scan, take the peaks, and look again.

# A scan returns so many candidates, and more while strong ones that do not enter crowd them.
fewest_candidates <- 1000
most_crowded <- 64000

# The `peaks`, best first, with the number of pairs `tested`, the `skipped` columns, the
# predictors with clear `mains`, and the best further pairs if the test were `unguarded`.
find_peaks <- function(problem, plan, linkage, engine, level) {
  runner <- engine$runner
  tested <- open_tested(problem$data, plan$scope, runner)
  on.exit(release_handles(list(tested)))
  check_usable(tested$skipped, problem$data, plan$scope)
  backgrounds <- fit_backgrounds(problem, plan, runner, linkage$predictors)
  on.exit(release_handles(backgrounds), add = TRUE)
  # A formula may give a marker other partners than its tag has.
  tags <- if (is.null(plan$scope$crossing)) linkage$tags else plan$scope$between
  searched <- lapply(backgrounds, function(background) {
    count <- fewest_candidates * if (plan$bins_numbers) 16 else 1
    repeat {
      scanned <- background
      pairs <- scan_tags(background, problem, plan, tags, count, engine)
      step <- take_peaks(background, linkage, tested, pairs, runner)
      background <- with_fit(background, step$fit)
      hides <- step$crowded && (step$grew || count < min(most_crowded, tested$count))
      if (!hides && !(step$grew && has_moved(background, scanned))) break
      count <- count * if (step$grew) 1 else 4
    }
    peaks <- report_peaks(background, linkage, tested, step$hopeful, level, runner)
    # The report may have dropped some of the pairs that the background held.
    terms <- background_terms(background)
    pairs <- stack_rows(list(pairs_job(step$hopeful), pairs_job(terms$pairs)))
    unguarded <- unguarded_peaks(background, linkage, tested, pairs, runner)
    list(peaks = peaks, mains = terms$mains, unguarded = unguarded)
  })
  unguarded <- stack_rows(lapply(searched, `[[`, "unguarded"))
  unguarded$log_value <- unguarded$log_value + log(length(searched))
  unguarded[c("var_i", "var_j")] <- lapply(pairs_job(unguarded), function(k) problem$data$names[k])
  list(
    peaks = merge_contrasts(lapply(searched, `[[`, "peaks")), tested = tested$count,
    skipped = tested$skipped, mains = sort(unique(unlist(lapply(searched, `[[`, "mains")))),
    unguarded = unguarded
  )
}

# Whether a scan of the `background` could find pairs that one of the `earlier` missed. Its residual
# must differ noticeably for that, unless it has further main effects.
has_moved <- function(background, earlier) {
  a <- background$residual
  b <- earlier$residual
  sum(a * b)^2 < 0.98 * sum(a^2) * sum(b^2) ||
    !all(background_terms(background)$mains %in% background_terms(earlier)$mains)
}

# The best pairs of tags. Those with one main effect or two need less evidence, and get lists of
# their own.
scan_tags <- function(background, problem, plan, tags, count, engine) {
  task <- function(between, count) {
    scope <- replace(plan$scope, "between", list(between))
    background_scan_task(background, problem, plan, new_selection(count), scope)
  }
  pairs <- pairs_job(engine$scan(task(tags, count))$pairs)
  mains <- background_terms(background)$mains
  mains <- lapply(plan$scope$between %||% list(mains, mains), intersect, mains)
  for (between in unique(c(Map(list, mains, rev(tags)), list(mains)))) {
    if (all(lengths(between) > 0L)) {
      scanned <- run_task(task(between, count / 4), engine$runner, "Screening")
      pairs <- stack_rows(list(pairs, pairs_job(scanned)))
    }
  }
  pairs
}

# Several contrasts of classes each pay for their number, and two loci are reported once.
merge_contrasts <- function(contrasts) {
  peaks <- stack_rows(contrasts)
  price <- log(length(contrasts))
  peaks$log_value <- peaks$log_value + price
  for (column in c("log_p", "log_p_any_scale")) {
    peaks[[column]] <- pmin(peaks[[column]] + price, 0)
  }
  contrast <- rep(seq_along(contrasts), vapply(contrasts, nrow, 1L))
  kept <- integer()
  for (row in order(peaks$log_value, peaks$log_p, peaks$i, peaks$j)) {
    ends <- c(peaks$i[row], peaks$j[row])
    repeats <- vapply(kept[contrast[kept] != contrast[row]], function(other) {
      any(ends %in% peaks$near_i[[other]] & rev(ends) %in% peaks$near_j[[other]])
    }, NA)
    kept <- c(kept, row[!any(repeats)])
  }
  take_rows(peaks, kept)
}
