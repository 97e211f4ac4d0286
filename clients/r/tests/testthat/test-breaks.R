test_that("the Nile has one break, and R's generics read it", {
  need_server()
  withr::local_pdf(NULL)
  fit <- quietly(find_breaks(Nile ~ 1))
  expect_s3_class(fit, "htest")
  expect_output(print(summary(fit)), "1871 to 1898")
  expect_invisible(plot(fit))
  means <- c(mean(Nile[1:28]), mean(Nile[29:100]))
  expect_equal(coef(fit), matrix(means, dimnames = list(c("1871 to 1898", "1899 to 1970"), "(Intercept)")))
  expect_equal(fitted(fit), ts(rep(means, c(28, 72)), start = 1871))
  expect_equal(fitted(fit) + residuals(fit), Nile)
  expect_identical(confint(fit)$estimate, 1898)
  expect_equal(confint(fit, type = "row"), confint(fit) - 1870)
  expect_identical(as.data.frame(fit)$last, c(1898, 1970))
})

test_that("another level or number of breaks is asked for, never passed over", {
  need_server()
  fit <- quietly(find_breaks(Nile ~ 1))
  width <- function(interval) interval$upper - interval$lower
  expect_lt(width(confint(fit, level = 0.5)), width(confint(fit)))
  expect_identical(nrow(coef(fit, breaks = 2)), 3L)
  expect_identical(nrow(confint(fit, breaks = 0)), 0L)
  expect_error(coef(fit, trim = 0.1), "find_breaks", class = "cvcore_input_error")
})

test_that("dates, coefficients and the fit are strucchange's", {
  need_server()
  skip_if_not_installed("strucchange")
  deaths <- log10(UKDriverDeaths)
  ours <- quietly(find_breaks(deaths ~ L(deaths, c(1, 12)), trim = 0.1, breaks = 2, reps = 199))
  lagged <- ts.intersect(y = deaths, one = lag(deaths, -1), twelve = lag(deaths, -12))
  theirs <- strucchange::breakpoints(y ~ one + twelve, data = lagged, h = 0.1)
  expect_equal(confint(ours)$estimate, strucchange::breakdates(theirs, breaks = 2))
  expect_equal(coef(ours), coef(theirs, breaks = 2), ignore_attr = TRUE)
  expect_equal(as.vector(fitted(ours)), c(rep(NA, 12), fitted(theirs, breaks = 2)))
  # As where the server has thinned a long series.
  thinned <- ours
  thinned$details$path_is_thinned <- TRUE
  expect_equal(residuals(thinned), residuals(ours))
})

test_that("weights and an offset give lm()'s fit of each regime", {
  need_server()
  fit <- quietly(find_breaks(y ~ x + offset(z), d, weights = w, breaks = 1, reps = 199))
  late <- d$date > fit$breaks$time
  expect_equal(fitted(fit), unname(fitted(lm(y ~ x * late + offset(z), d, weights = w))))
})

test_that("a glm's fit is on the scale of its response, and a variance has none", {
  need_server()
  fit <- quietly(find_breaks(glm(count ~ x, poisson, d), breaks = 1, reps = 199))
  late <- d$date > fit$breaks$time
  expected <- unname(fitted(glm(count ~ x * late, poisson, d)))
  expect_equal(fitted(fit), expected, tolerance = 1e-6)
  expect_output(print(summary(fit)), "log_likelihood")
  fit$details$path_is_thinned <- TRUE
  expect_equal(fitted(fit), expected, tolerance = 1e-6)
  spread <- quietly(find_breaks(y ~ x, d, changing = "variance", breaks = 1, reps = 199))
  expect_identical(colnames(coef(spread)), "variance")
  expect_error(residuals(spread), "variance", class = "cvcore_input_error")
})
