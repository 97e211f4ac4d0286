\name{sup_f}
\alias{sup_f}
\alias{avg_f}
\alias{exp_f}
\title{F Tests for a Break at an Unknown Date}
\description{
The largest, the average and the exponential average of the F statistics over the candidate dates. The default assumes
independent errors of one variance, and warns where the residuals say otherwise. \code{null = "sieve"} does not.
}
\usage{
sup_f(formula = NULL, data = NULL, ..., form = NULL)
avg_f(formula = NULL, data = NULL, ..., form = NULL)
exp_f(formula = NULL, data = NULL, ..., form = NULL)
}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{...}{The options below, and the options of \link{cvcore-models}.}
  \item{form}{\code{"f"}, \code{"lm"}, or \code{"wald"} with a known \code{sigma}.}
}
\section{Options}{
\describe{
  \item{\code{trim}}{The share at each end that holds no break (0.15). Or give \code{trim_from} and \code{trim_to}, or
    the outermost dates, \code{first} and \code{last}.}
  \item{\code{changing}}{The terms or coefficients that may change, or \code{"variance"}. By default, all terms.}
  \item{\code{breaks}}{The number of breaks under the alternative (1).}
  \item{\code{weights}}{In \code{avg_f} and \code{exp_f}, the weight of a break at each date: \code{"uniform"},
    \code{"nyblom"} or a column.}
  \item{\code{c}}{In \code{exp_f}, the size of break that the test aims at (\code{Inf}).}
}
}
\value{A \link[=cvcore_test]{test}.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
test <- sup_f(Nile ~ 1)
test
plot(test)

exp_f(log(drivers) ~ log(PetrolPrice), data = Seatbelts, null = "sieve", reps = 999)
\dontshow{\})}
}
