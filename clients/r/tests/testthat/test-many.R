panel <- data.frame(d, unit = factor(rep(c("north", "south"), each = 60)), period = rep(1951:2010, 2))

test_that("by gives a row for each series, with lags taken within it", {
  need_server()
  tested <- function(...) quietly(nyblom(y ~ L(y) + abs(L(x)), ..., index = period, null = "asymptotic"))
  table <- tested(panel, by = unit)
  expect_s3_class(table, "data.frame")
  expect_identical(table$unit, factor(c("north", "south")))
  expect_equal(table$statistic, c(statistic(tested(panel[1:60, ])), statistic(tested(panel[61:120, ]))))
  expect_equal(table$adjusted_p_value, p.adjust(table$p_value, "holm"))
  expect_s3_class(table[2:1, ]$result[[1L]], "htest")
  expect_output(write.csv(table), "south")
})

test_that("each and a response of several columns agree, and a series fails alone", {
  need_server()
  d$flat <- 1
  quietly(expect_warning(
    table <- sup_f(each ~ L(each), d, each = c("y", "z", "flat"), null = "asymptotic"),
    "1 of 3", class = "cvcore_series_failed"
  ))
  expect_identical(table$each, c("y", "z", "flat"))
  expect_identical(is.na(table$error), c(TRUE, TRUE, FALSE))
  expect_equal(table$statistic[2L], statistic(quick_f(z ~ L(z), d)))
  expect_equal(quick_f(cbind(y, z) ~ x, d)$statistic, quick_f(each ~ x, d, each = c("y", "z"))$statistic)
})

test_that("the breaks of one series of many can be read and asked again", {
  need_server()
  south <- quietly(find_breaks(y ~ 1, panel, by = unit, index = period, breaks = 1, reps = 199))$result$south
  alone <- quietly(find_breaks(y ~ 1, panel[61:120, ], index = period, breaks = 1, reps = 199))
  expect_identical(confint(south), confint(alone))
  expect_equal(quietly(coef(south, breaks = 0))[[1L]], mean(d$y[61:120]))
})
