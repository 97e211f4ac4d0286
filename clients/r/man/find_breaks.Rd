\name{find_breaks}
\alias{find_breaks}
\alias{coef.cvcore_breaks}
\alias{confint.cvcore_breaks}
\alias{fitted.cvcore_breaks}
\alias{residuals.cvcore_breaks}
\alias{as.data.frame.cvcore_breaks}
\title{Find and Date Breaks}
\description{
How many breaks a regression has, the date of each with an interval, and each regime's coefficients. By default the
number is chosen by tests that allow for autocorrelated and heteroskedastic errors.
}
\usage{
find_breaks(formula = NULL, data = NULL, ...)

\method{coef}{cvcore_breaks}(object, ...)
\method{confint}{cvcore_breaks}(object, parm = NULL, level = NULL, ...,
        type = c("time", "label", "row"))
\method{fitted}{cvcore_breaks}(object, ...)
\method{residuals}{cvcore_breaks}(object, ...)
\method{as.data.frame}{cvcore_breaks}(x, ...)
}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{...}{The options below, and the options of \link{cvcore-models}. \code{coef}, \code{confint}, \code{fitted} and
    \code{residuals} take \code{breaks}, \code{level} and \code{date_interval}, and then ask the server again.}
  \item{object, x}{What \code{find_breaks} returned.}
  \item{parm}{The numbers of the breaks. By default, all.}
  \item{level}{The coverage. By default, that of the fit.}
  \item{type}{Whether dates are given as the data has them, as text, or as rows.}
}
\section{Options}{
\describe{
  \item{\code{max_breaks}}{The most breaks that are looked for: 5, or as many as fit.}
  \item{\code{trim}, \code{min_size}}{The shortest regime, as a share of the sample (0.15) or in rows.}
  \item{\code{changing}}{The terms or coefficients that may change, or \code{"variance"}. By default, all terms.}
  \item{\code{select}}{\code{"sieve"}, Bai and Perron's \code{"sequential"}, \code{"bic"} or \code{"lwz"}.}
  \item{\code{breaks}}{Fixes the number of breaks. In \pkg{strucchange} that name is the most that are looked for.}
  \item{\code{date_interval}, \code{level}}{\code{"lr"} or \code{"bai"}, and the coverage (0.95).}
}
}
\value{
A \link[=cvcore_test]{test} of no break, with the data frames \code{breaks}, \code{regimes} and \code{coefficients}.

\code{confint} gives a data frame with a row for each break, \code{coef} a matrix with a row for each regime, and
\code{as.data.frame} a row for each regime and coefficient. \code{fitted} and \code{residuals} give a value for each row
of the data, which is \code{NA} where the row was not used.
}
\references{
Bai, J. and Perron, P. (1998). Estimating and testing linear models with multiple structural changes.
\emph{Econometrica} 66, 47-78.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
fit <- find_breaks(Nile ~ 1)
summary(fit)
plot(fit)
confint(fit)
coef(fit)
coef(fit, breaks = 2)
\dontshow{\})}
}
