# Draws the README's figure. Run from the checkout, with the package installed and
# BOLTSSI_TEST_DATA set.

source("tools/benchmarks/common.R")
cross <- read_plink(public_file("yeast", "cross"))
found <- find_interactions(cross, read_phenotypes(public_file("yeast", "traits.tsv"), cross))
png("man/figures/yeast.png", width = 900, height = 760, res = 130)
plot(found, n = 5)
invisible(dev.off())
