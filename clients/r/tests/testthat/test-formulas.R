test_that("L() moves values and keeps the kind of series", {
  expect_identical(L(1:4), c(NA, 1:3))
  expect_identical(L(1:4, -1), c(2:4, NA))
  expect_identical(unname(L(1:3, 1:2)), cbind(c(NA, 1:2), c(NA, NA, 1L)))
  expect_identical(tsp(L(Nile)), tsp(Nile))
  expect_identical(levels(L(d$g)), levels(d$g))
  expect_error(L(1:4, 0.5), "whole numbers", class = "cvcore_input_error")
})

test_that("the server is told which regressors are the response's past", {
  sent <- function(formula) formula_model(formula, d, chosen_rows(list(), d))$fields$formula
  expect_identical(sent(y ~ L(y, 1:2) + L(x)), "`y` ~ lag(`y`, 1) + lag(`y`, 2) + lag(`x`, 1)")
  expect_identical(sent(y ~ x:L(y)), "`y` ~ lagged(`x:L(y)`)")
  fit <- lm(y ~ x + L(y), d)
  expect_identical(fit_model(fit, fit_origin(fit, NULL), list())$fields$formula, "`y` ~ `x` + lagged(`L(y)`)")
})

test_that("a formula means what it means to strucchange", {
  need_server()
  skip_if_not_installed("strucchange")
  for (formula in c(y ~ x * g, y ~ poly(x, 2) + log(z), y ~ 0 + g, y ~ g / x, y ~ (x + z)^2, y ~ x + x^2)) {
    theirs <- strucchange::Fstats(formula, data = d)
    ours <- quick_f(formula, d)
    expect_equal(ours$details$path$value, as.vector(theirs$Fstats))
    expect_equal(ours$breaks$row, theirs$breakpoint)
  }
})

test_that("lags, offsets, the dot and odd names give the model that is built by hand", {
  need_server()
  same <- function(ours, formula, data) expect_equal(statistic(ours), statistic(quick_f(formula, data)))
  lagged <- data.frame(d[-1, ], before = d$y[-120])
  same(quick_f(y ~ x + L(y), d), y ~ x + before, lagged)
  same(quick_f(y ~ g * L(y), d), y ~ g * before, lagged)
  same(quick_f(y ~ x + offset(z), d), I(y - z) ~ x, d)
  same(quick_f(y ~ ., d[c("date", "y", "x")]), y ~ x, d)
  odd <- stats::setNames(d[c("y", "x", "z", "w")], c("a b", "intercept", "trend", "\"`\\"))
  same(quick_f(`a b` ~ ., odd), y ~ x + z + w, d)
  expect_error(sup_f(y ~ lag(x), d), "Use L", class = "cvcore_input_error")
})

test_that("diff() is R's where that fits the other columns, and else starts with NA", {
  need_server()
  by_hand <- quick_f(change ~ x, data.frame(d[-1, ], change = diff(d$y)))
  for (ours in list(quick_f(diff(y) ~ x[-1], d), quick_f(diff(y) ~ x, d), quick_f(diff(y) ~ x, d, where = z > 0))) {
    expect_equal(statistic(ours), statistic(by_hand))
    expect_identical(ours$breaks$time, by_hand$breaks$time)
  }
  expect_equal(statistic(quick_f(diff(y) ~ 1, d, where = g == "a")), statistic(quick_f(diff(y) ~ 1, d[d$g == "a", ])))
})

test_that("subset acts after lags, and where before", {
  need_server()
  lagged <- data.frame(d, before = L(d$y))
  after <- quick_f(y ~ L(y), d, subset = g != "a")
  expect_equal(statistic(after), statistic(quick_f(y ~ before, lagged[d$g != "a", ])))
  before <- quick_f(y ~ log(abs(L(y))), d, where = g != "a")
  expect_equal(statistic(before), statistic(quick_f(y ~ log(abs(L(y))), d[d$g != "a", ])))
  expect_identical(d$date[before$breaks$row], before$breaks$time)
})

test_that("a missing value inside the sample is refused until the user says what to do", {
  need_server()
  d$x[50] <- NA
  expect_error(quick_f(y ~ x, d), "row 50", class = "cvcore_input_error")
  expect_equal(statistic(quick_f(y ~ x, d, na.action = na.omit)), statistic(quick_f(y ~ x, d[-50, ])))
  d$x[50] <- Inf
  expect_error(quick_f(y ~ x, d), "infinite in row 50", class = "cvcore_input_error")
})

test_that("changing takes R's terms and coefficients", {
  need_server()
  expect_identical(quick_f(y ~ x + g, d, changing = "g")$parameters$changing, c("gb", "gc"))
  expect_identical(quick_f(y ~ L(y, 1:2), d, changing = "(Intercept)")$parameters$changing, "(Intercept)")
})

test_that("dates come back as the data has them", {
  need_server()
  skip_if_not_installed("xts")
  time_of <- function(...) quick_f(...)$breaks$time
  expect_identical(time_of(Nile), 1898)
  expect_identical(time_of(y ~ x, d), d$date[70])
  expect_identical(time_of(y ~ x, d[120:1, ]), d$date[70])
  expect_identical(time_of(y ~ x, d, index = FALSE), 70L)
  expect_equal(time_of(y ~ x, ts(d[c("y", "x")], start = 2000, frequency = 12)), 2005.75)
  expect_equal(time_of(y ~ x, zoo::zoo(d[c("y", "x")], zoo::as.yearmon(d$date))), zoo::as.yearmon(2005.75))
  expect_equal(time_of(y ~ x, xts::xts(d[c("y", "x")], d$date)), d$date[70], ignore_attr = c("tclass", "tzone"))
  hours <- as.POSIXct("2021-10-29", tz = "Europe/Paris") + 3600 * 1:120
  expect_identical(time_of(y ~ x, d, index = hours), hours[70])
})

test_that("a place may be named in any of R's ways", {
  need_server()
  monthly <- ts(d$y, start = 2000, frequency = 12)
  for (place in list(c(2005, 10), 2005.75, as.Date("2005-10-01"), "2005-10", 70)) {
    expect_identical(quietly(chow(monthly ~ 1, break_ = place))$breaks$row, 70L)
  }
})

test_that("series whose rows would be paired wrongly are refused", {
  need_server()
  later <- ts(d$x[1:100], start = 1900)
  expect_error(sup_f(Nile ~ later), "different dates", class = "cvcore_input_error")
  expect_error(quick_f(y ~ log(L(z)), d[120:1, ]), "oldest first", class = "cvcore_input_error")
})
