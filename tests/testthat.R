library(testthat)
library(boltssi)

test_check("boltssi")
