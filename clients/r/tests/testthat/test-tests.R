test_that("a test is an htest that prints, plots and gives a row", {
  need_server()
  withr::local_pdf(NULL)
  results <- quietly(list(
    sup_f(y ~ x, d, null = "asymptotic", form = "lm"), avg_f(y ~ x, d, null = "asymptotic"),
    exp_f(y ~ x, d, c = 1, reps = 999), moving_estimates(y ~ x, d, null = "asymptotic"), cusum(y ~ x, d),
    fluctuation(y ~ x, d, null = "asymptotic"), nyblom(y ~ x, d), end_of_sample(y ~ x, d, m = 4),
    chow(y ~ x, d, d$date[70]), post_break(y ~ x, d, coefficient = "x")
  ))
  for (result in results) {
    expect_s3_class(result, "htest")
    expect_output(print(result), "data:  y ~ x in d")
    expect_output(print(summary(result)), "Critical values")
    expect_invisible(plot(result, main = "Mine", ylab = "Mine"))
    expect_true(all(findInterval(as.double(d$date[c(30, 90)]), par("usr")[1:2]) == 1L))
    expect_identical(as.data.frame(result)$statistic, statistic(result))
    expect_identical(nobs(result), 120L)
  }
  expect_identical(results[[1L]]$parameters$form, "lm")
  expect_equal(results[[3L]]$parameters$c, 1)
})

test_that("the statistics are strucchange's", {
  need_server()
  skip_if_not_installed("strucchange")
  theirs <- function(...) strucchange::sctest(y ~ x, data = d, ...)
  expect_equal(statistic(quietly(avg_f(y ~ x, d, null = "asymptotic"))), statistic(theirs(type = "aveF")))
  expect_equal(statistic(quietly(exp_f(y ~ x, d, null = "asymptotic"))), statistic(theirs(type = "expF")))
  ours <- quietly(chow(y ~ x, d, 40, variant = "f"))
  expect_equal(ours$p.value, unname(theirs(type = "Chow", point = 40)$p.value))
})

test_that("a bound is not printed as if it were the p-value", {
  need_server()
  expect_warning(result <- sup_f(Nile ~ 1, reps = 999), class = "cvcore_p_value_is_upper_bound")
  expect_output(print(result), "p-value < 0.001")
})

test_that("post_break has an interval under the coefficient's name in R", {
  need_server()
  result <- quietly(post_break(y ~ I(2 * x), d, coefficient = "I(2*x)", null_value = 0.5))
  expect_identical(rownames(confint(result)), "I(2 * x) after the break")
  expect_identical(findInterval(0.5, confint(result)), 1L)
  expect_error(confint(result, level = 0.9), "alpha = 0.1")
})

test_that("nonlinear formulas, moments and likelihoods are read by the server", {
  need_server()
  tested <- function(...) statistic(quietly(nyblom(..., data = d, covariance = "hc0", null = "asymptotic")))
  expect_equal(tested(y ~ a + b * x, start_values = c(a = 0, b = 0)), tested(y ~ x), tolerance = 1e-6)
  expect_equal(tested(moments = expression(z - mu), start_values = c(mu = 0)), tested(z ~ 1), tolerance = 1e-6)
  expect_equal(tested(log_likelihood = ~ -(z - mu)^2, start_values = c(mu = 0)), tested(z ~ 1), tolerance = 1e-6)
})

test_that("an answer becomes a table for a paper", {
  need_server()
  expect_match(paper_table(quick_f(Nile ~ 1)), "\\toprule", fixed = TRUE, all = FALSE)
  expect_match(paper_table(critical_table("sup-f", k = 1:2), "md"), "11.87", all = FALSE)
})

test_that("a monitor's alarm is the first date past its boundary, and there is none before it", {
  need_server()
  withr::local_pdf(NULL)
  watch <- function(series) quietly(monitor(series ~ 1, history = 1895, null = "asymptotic"))
  whole <- watch(Nile)
  path <- whole$details$path
  expect_identical(whole$alarm$time, path$time[path$value > path$boundary][1L])
  expect_invisible(plot(whole))
  early <- watch(window(Nile, end = whole$alarm$time - 1))
  expect_identical(nrow(early$alarm), 0L)
  expect_identical(as.data.frame(early)$alarm, NA_character_)
  expect_invisible(plot(early))
})
