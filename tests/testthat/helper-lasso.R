lasso_design <- function(x, screen, train = x) {
  centred <- sweep(x, 2, colMeans(train))
  cbind(x, centred[, screen$i, drop = FALSE] * centred[, screen$j, drop = FALSE])
}

mixed_frame <- function(n) {
  d <- data.frame(
    dose = rnorm(n, 10), weight = rnorm(n), noise = rnorm(n),
    arm = factor(sample(c("a", "b", "c"), n, replace = TRUE)),
    town = sample(c("Ayr", "Ely"), n, replace = TRUE), smoker = runif(n) < 0.4
  )
  d$y <- 3 * d$weight * (d$arm == "c") + d$dose + 2 * d$smoker + rnorm(n)
  d
}

# Whether the bytes of a number are anywhere in the saved object.
holds_number <- function(object, number) {
  bytes <- writeBin(number, raw(), endian = "big")
  length(grepRaw(bytes, serialize(object, NULL), fixed = TRUE)) > 0L
}
