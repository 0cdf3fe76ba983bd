# All that R knows of each family of response. Other files ask a family for these
# properties and never for its name, which serves only the core and saved results.

# name            as in stats, with any link that is not canonical; the core knows it too
# link            the link that the screens use
# most_classes    how many classes the response may have; 0 for quantities
# per_class       whether each class has a linear predictor of its own
# least_squares   whether its fit is that of lm()
# has_status      whether the response is a time, with a status of event or censored
# has_counts      whether the response counts events
# takes_shares    whether the response may be shares of successes, with the trials as weights
# suits, needs    which values a quantity may take, and the words for them
# remedy          NULL, or a sentence on what to do with other values
# ssi_work_limit  the most n p^2 that SSI does in about a minute on two cores
# lasso           a stats family with the lasso's link and deviance
# glmnet          the `family` argument of glmnet
# measures        what cross-validation can measure, the default first
new_family <- function(name, link, ssi_work_limit, lasso, glmnet = name, most_classes = 0L,
                       per_class = FALSE, least_squares = FALSE, suits = is.finite,
                       needs = "numbers", measures = c("deviance", "mse", "mae"),
                       has_status = FALSE, remedy = NULL) {
  list(
    name = name, link = link, most_classes = most_classes, has_classes = most_classes > 0L,
    per_class = per_class, least_squares = least_squares, suits = suits, needs = needs,
    ssi_work_limit = ssi_work_limit, lasso = lasso, glmnet = glmnet, measures = measures,
    has_status = has_status, has_counts = identical(suits, is_count),
    takes_shares = most_classes == 2L, remedy = remedy
  )
}

is_count <- function(y) y >= 0 & y == round(y)
is_positive <- function(y) y > 0

linked_name <- function(name, link, canonical) {
  if (link == canonical) name else paste0(name, "(", link, ")")
}

# The inverse links can predict impossible means, so the lasso takes the log link.
positive_family <- function(make, link = make()$link) {
  new_family(
    linked_name(make()$family, link, make()$link), link, 8e9, make("log"), make("log"),
    suits = is_positive, needs = "positive numbers"
  )
}

family_makers <- list(
  gaussian = function() {
    new_family(
      "gaussian", "identity", 2e12, stats::gaussian(),
      least_squares = TRUE, measures = c("mse", "mae")
    )
  },
  binomial = function() {
    new_family(
      "binomial", "logit", 2e11, stats::binomial(),
      most_classes = 2L, measures = c("deviance", "mse", "mae", "class", "auc")
    )
  },
  poisson = function() {
    new_family(
      "poisson", "log", 2e11, stats::poisson(),
      suits = is_count, needs = "counts (whole numbers, not negative)",
      remedy = " For rates, pass the counts, with the log of the exposure as `offset`."
    )
  },
  Gamma = function() positive_family(stats::Gamma),
  inverse.gaussian = function() positive_family(stats::inverse.gaussian),
  "Gamma(log)" = function() positive_family(stats::Gamma, "log"),
  "inverse.gaussian(log)" = function() positive_family(stats::inverse.gaussian, "log"),
  multinomial = function() {
    new_family(
      "multinomial", "logit", 0, NULL,
      most_classes = 32L, per_class = TRUE, measures = c("deviance", "mse", "mae", "class")
    )
  },
  cox = function() {
    new_family("cox", "log", 8e9, NULL, has_status = TRUE, measures = c("deviance", "C"))
  }
)

family_named <- function(name) {
  family_makers[[name]]()
}

# For a response of so many distinct values.
default_family <- function(distinct, categorical) {
  family_named(if (distinct == 2L) "binomial" else if (categorical) "multinomial" else "gaussian")
}

survival_family <- function() {
  family_named("cox")
}

# A family from a user's name, stats family or function that makes one.
check_family <- function(family) {
  if (is.function(family)) {
    family <- tryCatch(family(), error = function(condition) NA)
  }
  from_stats <- inherits(family, "family")
  name <- if (from_stats) family$family else family
  check_not_overdispersed(name)
  # Only the canonical families go by a part of their name.
  known <- names(family_makers)
  linked <- is.character(name) && isTRUE(grepl("(", name, fixed = TRUE, useBytes = TRUE))
  chosen <- family_named(check_choice(name, "family", known[linked | !endsWith(known, ")")]))
  if (from_stats) with_link(chosen, family$link) else chosen
}

with_link <- function(family, link) {
  name <- linked_name(family$name, link, family$link)
  if (!name %in% names(family_makers)) {
    has_log <- linked_name(family$name, "log", family$link) %in% names(family_makers)
    abort(
      "`family` has the ", link, " link. The ", family$name, " family takes only its canonical ",
      "link, ", family$link, if (has_log && family$link != "log") ", or the log link", "."
    )
  }
  family_named(name)
}

check_not_overdispersed <- function(name) {
  if (is.character(name) && isTRUE(grepl("^(quasi|Negative Binomial)", name, useBytes = TRUE))) {
    nearest <- if (name == "quasibinomial") "binomial" else "poisson"
    abort(
      "The family ", quoted(name), " is not supported. Use the family with its link, such as ",
      "`family = \"", nearest, "\"`: the default test allows for overdispersion."
    )
  }
}
