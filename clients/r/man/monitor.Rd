\name{monitor}
\alias{monitor}
\title{Monitor a Regression as Rows Arrive}
\description{
Fits the model on a history that is known to be stable, and watches the rows after it. Run it again whenever rows arrive:
the chance of ever raising a false alarm stays at \code{alpha}.
}
\note{\pkg{strucchange} has a \code{monitor} too. Where both are attached, write \code{cvcore::monitor}.}
\usage{monitor(formula = NULL, data = NULL, history = NULL, ...)}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{history}{The last date that is known to be stable.}
  \item{...}{\code{horizon}, the end of the watch in multiples of the history (5); \code{detector}, \code{"scores"} or
    \code{"residuals"}; \code{boundary} and \code{gamma}; \code{alpha} (0.05); and the options of \link{cvcore-models}.}
}
\value{
A \link[=cvcore_test]{test} with \code{alarm}, a data frame of the alarm's \code{time}, \code{label} and \code{row}. It
has no row while there is no alarm.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
watch <- monitor(Nile ~ 1, history = 1895)
watch$alarm
plot(watch)
\dontshow{\})}
}
