# The pairs of a real table that anova() finds plainly beside all the main effects, and why any of
# them is not reported. Each cause is shown with lm(), glm() or coxph() alone: one thing is added to
# both models, and the pair is no longer significant. The first such thing is its cause.

# anova() needs room for all the main effects, and the pairs must be few enough to fit one by one.
most_table_predictors <- 40L

# A table's complete rows as a data frame of `y` and the predictors, with the names of those
# `predictors`, the `specials` of its formula and its `family`. NULL if anova() has no model for it.
table_model <- function(package, name) {
  given <- sweep_table_call(package, name)
  terms <- stats::terms(given[[1L]], data = given$data)
  labels <- attr(terms, "term.labels")
  specials <- c(grep("^(strata|cluster)[(]", labels, value = TRUE), offset_labels(terms))
  apart <- all.vars(str2expression(grep("^offset", specials, value = TRUE, invert = TRUE)))
  predictors <- setdiff(gsub("`", "", labels), c(specials, apart))
  frame <- given$data[union(predictors, all.vars(str2expression(specials)))]
  frame[] <- lapply(frame, function(column) {
    labels <- is.character(column) || is.factor(column)
    if (labels) factor(column, ordered = FALSE) else c(column) + 0
  })
  frame$.y <- eval(given[[1L]][[2L]], given$data)
  frame <- droplevels(stats::na.omit(frame))
  classes <- if (NCOL(frame$.y) == 1L) length(unique(frame$.y)) else Inf
  family <- given$family %||% if (classes == 2L) "binomial" else "gaussian"
  family <- if (inherits(frame$.y, "Surv")) "cox" else family
  if (classes == 2L) {
    frame$.y <- factor(frame$.y)
  }
  predictors <- Filter(function(name) length(unique(frame[[name]])) > 1L, predictors)
  if (length(predictors) %in% 2:most_table_predictors && (classes == 2L || is.numeric(frame$.y))) {
    list(frame = frame, predictors = predictors, specials = specials, family = family)
  }
}

offset_labels <- function(terms) {
  vapply(as.list(attr(terms, "variables"))[1L + attr(terms, "offset")], deparse1, "")
}

ticked <- function(names) paste0("`", names, "`", recycle0 = TRUE)

fit_table <- function(model, terms, rows = TRUE) {
  specials <- grep("^cluster", model$specials, value = TRUE, invert = TRUE)
  formula <- stats::reformulate(c(ticked(model$predictors), specials, terms), ".y")
  frame <- model$frame[rows, ]
  suppressWarnings(if (model$family == "cox") {
    survival::coxph(formula, frame, model = TRUE, x = TRUE)
  } else {
    # An inverse link needs a start at which every mean is positive.
    power <- c(Gamma = 1, inverse.gaussian = 2)[model$family]
    columns <- ncol(stats::model.matrix(formula, frame))
    start <- if (!is.na(power)) c(mean(frame$.y)^-power, numeric(columns - 1L))
    do.call(stats::glm, list(formula, model$family, frame, x = TRUE, start = start, maxit = 200L))
  })
}

# The p-value of a pair beside the main effects and these further terms. It is 1 without a test.
pair_p_value <- function(model, pair, terms = NULL, rows = TRUE, quasi = FALSE, smaller = NULL) {
  test <- if (quasi || !model$family %in% c("binomial", "poisson", "cox")) "F" else "Chisq"
  if (quasi) {
    model$family <- paste0("quasi", model$family)
  }
  larger <- fit_table(model, c(terms, paste(ticked(pair), collapse = ":")), rows)
  if (identical(larger$df.residual, 0L) && test == "F") {
    return(1)
  }
  smaller <- smaller %||% fit_table(model, terms, rows)
  p_value <- rev(suppressWarnings(stats::anova(smaller, larger, test = test)))[[1L]][2L]
  if (is.na(p_value)) 1 else p_value
}

# Natural splines for the numbers among these predictors.
curve_terms <- function(model, names) {
  values <- vapply(model$frame[names], function(x) if (is.numeric(x)) length(unique(x)) else 0L, 1L)
  room <- max(min(nrow(model$frame) %/% (3L * length(names)), 5L), 2L)
  curved <- values > 2L
  knots <- function(name, count) {
    inner <- stats::quantile(unique(model$frame[[name]]), seq_len(count - 1L) / count)
    sprintf("splines::ns(%s, knots = c(%s))", ticked(name), toString(inner))
  }
  unlist(Map(knots, names[curved], pmin(values[curved] - 1L, room)), use.names = FALSE)
}

# Each row's part in the score of the pair's fitted interaction, and in its information.
row_parts <- function(model, pair, terms) {
  smaller <- fit_table(model, terms)
  larger <- fit_table(model, c(terms, paste(ticked(pair), collapse = ":")))
  cox <- model$family == "cox"
  residual <- stats::residuals(smaller, if (cox) "martingale" else "pearson")
  root <- sqrt(pmax(if (cox) smaller$y[, ncol(smaller$y)] - residual else smaller$weights, 1e-12))
  moved <- larger$linear.predictors - smaller$linear.predictors
  direction <- stats::lm.fit(cbind(1, smaller$x) * root, moved * root)$residuals
  direction * residual / if (cox) root else 1
}

# The pair's p-value after each of the causes is allowed for, on top of those before it. `reported`
# lists our findings.
p_values_by_cause <- function(model, pair, reported) {
  curves <- curve_terms(model, model$predictors)
  others <- c(curves, vapply(reported, function(own) paste(ticked(own), collapse = ":"), ""))
  counts <- model$family == "poisson" || model$family == "binomial" && is.matrix(model$frame$.y)
  parts <- row_parts(model, pair, others)
  cluster <- all.vars(str2expression(grep("^cluster", model$specials, value = TRUE)))
  sums <- if (length(cluster) > 0L) rowsum(parts, model$frame[[cluster]]) else parts
  kept <- rank(-abs(parts), ties.method = "first") > 3L
  c(
    "a curve in one of the two" = pair_p_value(model, pair, curve_terms(model, pair)),
    "a curve in another predictor" = pair_p_value(model, pair, curves),
    "a pair that is reported" = pair_p_value(model, pair, others),
    "overdispersion" = pair_p_value(model, pair, others, quasi = counts),
    "three rows" = pair_p_value(model, pair, others, kept, counts),
    # The sandwich score test along the fitted interaction, as if that had been chosen beforehand.
    "uneven noise or repeated rows" = 2 * stats::pnorm(-abs(sum(sums)) / sqrt(sum(sums^2)))
  )
}

# The first cause after which the pair is not significant at `level`, or else not plain.
cause_of <- function(p_values, level) {
  weakened <- if (any(p_values > level / plain_margin, na.rm = TRUE)) "weakened, but significant"
  c(names(which(p_values > level)), weakened, "none of these")[1L]
}

# A row for each plain pair, with its `p_value`, its `cause`, and the p-values of the `steps`.
plain_pairs <- function(package, name) {
  model <- table_model(package, name)
  if (is.null(model)) {
    return(NULL)
  }
  smaller <- fit_table(model, NULL)
  pairs <- utils::combn(model$predictors, 2L, simplify = FALSE)
  level <- 0.05 / length(pairs)
  p_value <- vapply(pairs, function(pair) pair_p_value(model, pair, smaller = smaller), 0)
  plain <- p_value < level / plain_margin
  if (!any(plain)) {
    return(NULL)
  }
  formula <- stats::reformulate(c(ticked(model$predictors), model$specials), ".y")
  found <- find_interactions(formula, model$frame, family = model$family, threads = 1) |>
    suppressWarnings()
  reported <- Map(c, found$var_i, found$var_j)
  explain <- function(pair) {
    if (any(vapply(reported, setequal, NA, pair))) {
      return(data.frame(cause = "reported", steps = ""))
    }
    p_values <- p_values_by_cause(model, pair, reported)
    data.frame(cause = cause_of(p_values, level), steps = toString(signif(p_values, 1L)))
  }
  data.frame(
    table = paste0(package, "::", name), n = nrow(model$frame), family = model$family,
    pair = vapply(pairs[plain], paste, "", collapse = ":"), level, p_value = p_value[plain],
    do.call(rbind, lapply(pairs[plain], explain))
  )
}
