\name{chow}
\alias{chow}
\title{Chow Test at a Known Date or Between Groups}
\description{The default statistic, MacKinnon's HR1, is robust to heteroskedasticity.}
\usage{chow(formula = NULL, data = NULL, break_ = NULL, ...)}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{break_}{The last date of the old regime. For several, give a list.}
  \item{...}{\code{group}, a column in place of \code{break_}; \code{changing}; \code{variant}, one of \code{"hr1"},
    \code{"f"}, \code{"hr2"} and \code{"2v"}; and the options of \link{cvcore-models}.}
}
\value{A \link[=cvcore_test]{test}.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
summary(chow(log(drivers) ~ log(PetrolPrice), data = Seatbelts, break_ = c(1983, 1)))
chow(mpg ~ wt, data = mtcars, group = am, variant = "f")
\dontshow{\})}
}
