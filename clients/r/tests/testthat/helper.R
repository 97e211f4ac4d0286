options(cvcore.progress = FALSE)

# Where CVCORE_URL names a server, it must answer: a skip would hide that it does not.
need_server <- function() testthat::skip_if(!nzchar(Sys.getenv("CVCORE_URL")), "CVCORE_URL names no server")

quietly <- function(code) suppressWarnings(code, classes = "cvcore_warning")

# The limit law spares a simulation.
quick_f <- function(...) quietly(sup_f(..., null = "asymptotic"))

statistic <- function(result) unname(result$statistic)

d <- withr::with_seed(1, {
  rows <- seq_len(120)
  x <- rnorm(120)
  data.frame(
    date = seq(as.Date("2000-01-01"), by = "month", length.out = 120), x = x, z = runif(120) + 0.5,
    g = factor(rep(c("a", "b", "c"), 40)), w = runif(120) + 0.5, y = 1 + x + 2 * (rows > 70) + rnorm(120),
    hit = rbinom(120, 1, plogis(x)), count = rpois(120, exp(0.5 + 0.3 * x))
  )
})
