library(testthat)
library(cvcore)

test_check("cvcore")
