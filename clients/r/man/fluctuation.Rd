\name{fluctuation}
\alias{fluctuation}
\alias{moving_estimates}
\alias{cusum}
\alias{nyblom}
\title{Fluctuation Tests}
\description{
\code{fluctuation} compares the estimates up to each date with the full sample's; for a mean it is the OLS-CUSUM test.
\code{moving_estimates} does so in a moving window, which suits a change that reverts. \code{cusum} cumulates the
one-step forecast errors. \code{nyblom} suits coefficients that drift.
}
\usage{
fluctuation(formula = NULL, data = NULL, ...)
moving_estimates(formula = NULL, data = NULL, ...)
cusum(formula = NULL, data = NULL, ...)
nyblom(formula = NULL, data = NULL, ...)
}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{...}{The options of \link{cvcore-models}. \code{moving_estimates} also takes \code{h}, the window as a share of the
    sample (0.5), and \code{sided}, \code{"two"} or \code{"one"}.}
}
\value{A \link[=cvcore_test]{test}.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
plot(cusum(Nile ~ 1))
fluctuation(Nile ~ 1)
moving_estimates(Nile ~ 1)
nyblom(Nile ~ 1)
\dontshow{\})}
}
