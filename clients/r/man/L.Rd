\name{L}
\alias{L}
\title{Lags in a Formula}
\description{
The values of \code{x} from \code{k} rows before. The server is told which regressors are lags of the response, since
its simulations must then rebuild them. With \code{by} or \code{where}, a lag stays within its own series.
}
\usage{L(x, k = 1)}
\arguments{
  \item{x}{A vector, a factor or a series.}
  \item{k}{Whole numbers of rows. A negative one is a lead.}
}
\details{
\code{stats::lag} shifts the dates of a series and not its values, which a formula ignores. So it is refused.
}
\value{\code{x} with its values moved and \code{NA} at the start, or a matrix with a column for each of several lags.}
\examples{
L(1:5)
L(1:5, 1:2)
coef(lm(Nile ~ L(Nile, 1:2)))
}
