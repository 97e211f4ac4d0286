\name{end_of_sample}
\alias{end_of_sample}
\title{Andrews' End-of-Sample Test}
\description{
Tests for a change in a window of as little as one row. The critical values come from the same statistic on every other
window, so the errors may be non-normal, heteroskedastic and autocorrelated. The data must be stationary.
}
\usage{end_of_sample(formula = NULL, data = NULL, m = NULL, ...)}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{m}{The rows in the window.}
  \item{...}{\code{start}, the first date of a window that is not at the end; \code{variant} (\code{"Sd"});
    \code{estimator}; and the options of \link{cvcore-models}.}
}
\value{A \link[=cvcore_test]{test}.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
deaths <- window(log(UKDriverDeaths), end = c(1983, 4))
test <- end_of_sample(deaths ~ L(deaths, 12), m = 3)
test
plot(test)
\dontshow{\})}
}
