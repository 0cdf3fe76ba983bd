# Writes the simulated fileset and traits in inst/extdata. Run from the checkout.

source("tests/testthat/helper-plink.R")
set.seed(1)
n <- 600
p <- 300
genotypes <- vapply(runif(p, 0.2, 0.5), rbinom, integer(n), n = n, size = 2)
# Every tenth marker is in linkage with the one before.
for (k in seq(10, p, by = 10)) {
  linked <- runif(n) < 0.9
  genotypes[linked, k] <- genotypes[linked, k - 1]
}
ids <- sprintf("s%03d", seq_len(n))
dimnames(genotypes) <- list(ids, paste0("snp", seq_len(p)))
centred <- scale(genotypes, scale = FALSE)
sex <- sample(c("female", "male"), n, replace = TRUE)
traits <- data.frame(
  FID = ids, IID = ids,
  height = round(
    165 + 12 * (sex == "male") + 5 * centred[, 45] * centred[, 212] + rnorm(n, sd = 6), 1
  ),
  age = sample(20:70, n, replace = TRUE), sex = sex
)
case <- rbinom(n, 1, plogis(1.8 * centred[, 23] * centred[, 157]))
genotypes[sample(n * p, n * p / 200)] <- NA

write_fileset(
  genotypes, case + 1,
  chromosome = rep(1:3, each = p / 3), position = rep(seq_len(p / 3) * 20000, 3),
  prefix = "inst/extdata/example"
)
write.table(
  traits[sample(n), ], "inst/extdata/example-traits.txt",
  quote = FALSE, row.names = FALSE
)
