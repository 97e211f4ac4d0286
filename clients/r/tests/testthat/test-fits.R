test_that("an lm is its formula, on the rows that it used", {
  need_server()
  d$x[c(1, 50)] <- NA
  ours <- quick_f(lm(y ~ x * g + I(2 * x), d, subset = -(111:120)))
  by_hand <- quick_f(y ~ x * g, d[-c(1, 50, 111:120), ])
  expect_equal(statistic(ours), statistic(by_hand))
  expect_identical(ours$breaks$time, by_hand$breaks$time)
  expect_identical(quick_f(lm(Nile ~ 1))$breaks$time, 1898)
})

test_that("weights are those of lm(), but in the tests that weight dates", {
  need_server()
  by_hand <- statistic(quick_f(I(y * sqrt(w)) ~ 0 + sqrt(w) + I(x * sqrt(w)), d))
  expect_equal(statistic(quick_f(lm(y ~ x, d, weights = w))), by_hand)
  expect_equal(statistic(quick_f(y ~ x, d, weights = w)), by_hand)
  quietly(expect_warning(avg_f(y ~ x, d, weights = w, reps = 999), class = "cvcore_weights_are_of_dates"))
})

test_that("any fit with scores gives the statistic of strucchange's gefp", {
  need_server()
  skip_if_not_installed("strucchange")
  skip_if_not_installed("MASS")
  tested <- function(...) statistic(quietly(nyblom(..., null = "asymptotic")))
  logit <- glm(hit ~ x, binomial, d)
  fits <- list(logit, glm(count ~ x + offset(z), poisson, d), glm(z ~ x, Gamma, d), MASS::rlm(y ~ x, d, acc = 1e-9))
  for (fit in fits) {
    theirs <- strucchange::sctest(strucchange::gefp(fit, fit = NULL), functional = strucchange::meanL2BB)
    expect_equal(tested(fit), statistic(theirs), tolerance = 1e-4)
  }
  expect_equal(tested(hit ~ x, d, family = binomial), tested(logit))
  expect_equal(tested(scores = sandwich::estfun(logit)), tested(logit), tolerance = 1e-6)
  expect_s3_class(quick_f(fits[[3L]], changing = "x")$breaks$time, "Date")
  expect_error(nyblom(arima(Nile)), "estfun", class = "cvcore_input_error")
})

test_that("a fit does not take the dates of data that has changed since", {
  need_server()
  fit <- lm(y ~ x, d)
  d <- data.frame(date = d$date + 1000, x = d$x, y = rev(d$y))
  expect_identical(quick_f(fit)$breaks$time, 70L)
})

test_that("dynlm and ivreg fits are their formulas", {
  need_server()
  skip_if_not_installed("dynlm")
  skip_if_not_installed("AER")
  withr::local_package("zoo")
  ours <- quick_f(dynlm::dynlm(Nile ~ L(Nile, 1)))
  expect_equal(statistic(ours), statistic(quick_f(Nile ~ L(Nile, 1))))
  expect_identical(ours$breaks$time, 1898)
  expect_equal(
    statistic(quietly(end_of_sample(AER::ivreg(y ~ x | count + hit, data = d), m = 3))),
    statistic(quietly(end_of_sample(y ~ x | count + hit, d, m = 3)))
  )
})
