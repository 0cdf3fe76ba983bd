# Tables of counts, in each of the ways that glm() takes them.

admissions <- as.data.frame(UCBAdmissions)

test_that("a table gives the test of glm() with weights, with two columns, and as a response", {
  peer <- anova(glm(Admit ~ Gender * Dept, binomial, admissions, Freq), test = "LRT")[4, ]
  expect_message(
    weighted <- find_interactions(Admit ~ Gender + Dept, data = admissions, weights = Freq),
    "counts of 4,526 independent individuals.*`robust = TRUE`"
  )
  wide <- cbind(admissions[c(TRUE, FALSE), ], Rejected = admissions$Freq[c(FALSE, TRUE)])
  columns <- suppressMessages(find_interactions(cbind(Freq, Rejected) ~ Gender + Dept, wide))
  for (found in list(weighted, columns)) {
    expect_equal(found$statistic, peer$Deviance, tolerance = 1e-3)
    expect_equal(found$p_value, peer[["Pr(>Chi)"]], tolerance = 0.01)
  }
  colours <- as.data.frame(margin.table(HairEyeColor, 1:2))
  found <- find_interactions(Freq ~ Hair + Eye, colours, family = "poisson")
  peer <- glm(Freq ~ Hair + Eye, poisson, colours)
  expect_equal(found$statistic, deviance(peer), tolerance = 1e-6)
})

test_that("a table has the findings of its individuals", {
  cells <- as.data.frame(Titanic)
  model <- Survived ~ Class + Sex + Age
  table <- suppressMessages(find_interactions(model, cells, weights = Freq))
  people <- find_interactions(model, cells[rep(1:32, cells$Freq), ])
  expect_identical(tidy(table)[c("var_i", "var_j", "df")], tidy(people)[c("var_i", "var_j", "df")])
  expect_equal(table$statistic, people$statistic, tolerance = 0.02)
  expect_false(any(grepl("trust the model", capture.output(print(table)))))
})

test_that("a survey's whole weights are no counts, and the user can say otherwise", {
  set.seed(1)
  survey <- data.frame(a = gl(3, 1, 300), b = gl(4, 3, 300), y = runif(300) < 0.4)
  survey$weight <- ceiling(50 * rlnorm(300))
  expect_message(
    found <- find_interactions(y ~ a + b, survey, weights = weight),
    "taken as sampling weights.*`robust = FALSE`"
  )
  expect_identical(nrow(found), 0L)
  counted <- expect_silent(find_interactions(y ~ a + b, survey, weights = weight, robust = FALSE))
  peer <- anova(glm(y ~ a * b, binomial, survey, weight))
  expect_equal(counted$statistic, peer$Deviance[4], tolerance = 1e-3)
  sampled <- find_interactions(Admit ~ Gender + Dept, admissions, weights = Freq, robust = TRUE)
  expect_identical(nrow(sampled), 0L)
})

test_that("sampling weights leave trials their evidence", {
  set.seed(2)
  x <- normals(150, 4)
  successes <- rbinom(150, 20, plogis(0.3 * x[, 1] * x[, 2]))
  y <- cbind(successes, 20 - successes)
  plain <- find_interactions(x, y, family = "binomial")
  weighted <- find_interactions(x, y, family = "binomial", weights = runif(150, 0.9, 1.1))
  expect_equal(log(weighted$p_value), log(plain$p_value), tolerance = 0.15)
})
