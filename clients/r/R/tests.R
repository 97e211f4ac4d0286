# One function for each of the server's tests.
# `form` is a named argument wherever it is an option, or R would take it as short for `formula`.

sup_f <- function(formula = NULL, data = NULL, ..., form = NULL) run_test("sup-f", ..., form = form)

avg_f <- function(formula = NULL, data = NULL, ..., form = NULL) run_test("avg-f", ..., form = form)

exp_f <- function(formula = NULL, data = NULL, ..., form = NULL) run_test("exp-f", ..., form = form)

moving_estimates <- function(formula = NULL, data = NULL, ...) run_test("me", ...)

fluctuation <- function(formula = NULL, data = NULL, ...) run_test("fluctuation", ...)

cusum <- function(formula = NULL, data = NULL, ...) run_test("cusum", ...)

nyblom <- function(formula = NULL, data = NULL, ...) run_test("nyblom", ...)

end_of_sample <- function(formula = NULL, data = NULL, m = NULL, ...) run_test("end-of-sample", m = m, ...)

chow <- function(formula = NULL, data = NULL, break_ = NULL, ...) run_test("chow", break_ = break_, ...)

post_break <- function(formula = NULL, data = NULL, ...) run_test("post-break", ...)

find_breaks <- function(formula = NULL, data = NULL, ...) run_test("breaks", ...)

monitor <- function(formula = NULL, data = NULL, history = NULL, ...) run_test("monitor", history = history, ...)
