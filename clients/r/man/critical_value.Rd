\name{critical_value}
\alias{critical_value}
\alias{p_value}
\alias{critical_table}
\alias{lookup_batch}
\alias{boundary_crossing}
\alias{laws}
\title{Critical Values and P-Values}
\description{Critical values and p-values of the tests' limit laws, computed for any parameters.}
\usage{
critical_value(law, ..., alpha = NULL, details = FALSE)
p_value(law, statistic, ..., details = FALSE)
critical_table(law, ...)
lookup_batch(requests)
boundary_crossing(lower = NULL, upper = NULL, ...)
laws()
}
\arguments{
  \item{law}{The name of a law, as below.}
  \item{...}{Its parameters, which in \code{critical_table} may be vectors. Also \code{method}, and for a simulation
    \code{reps} or \code{precision}, \code{seed} and \code{grid}.}
  \item{alpha}{Upper-tail probabilities. By default 0.1, 0.05 and 0.01.}
  \item{statistic}{Values of the statistic.}
  \item{details}{Whether to return a data frame, with each value's uncertainty and method.}
  \item{requests}{A data frame with a row for each lookup: \code{law}, its parameters, and \code{alpha} or
    \code{statistic}. \code{NA} leaves a parameter out.}
  \item{lower, upper}{The boundaries that the moving-estimates process with window \code{h} may cross.}
}
\section{Laws}{
\code{k} counts the coefficients that may change.
\tabular{ll}{
  \code{"sup-f"} \tab \code{k}, \code{trim}, \code{breaks}, \code{scale} \cr
  \code{"avg-f"} \tab \code{k}, \code{trim}, \code{breaks}, \code{scale}, \code{weights} \cr
  \code{"exp-f"} \tab \code{k}, \code{trim}, \code{breaks}, \code{weights}, \code{c} \cr
  \code{"me"} \tab \code{k}, \code{h}, \code{sided}, \code{digits} \cr
  \code{"fluctuation"}, \code{"nyblom"} \tab \code{k} \cr
  \code{"cusum"}, \code{"post-break"} \tab none \cr
  \code{"sequential-f"} \tab \code{k}, \code{trim}, \code{breaks} under the null \cr
  \code{"udmax"}, \code{"wdmax"} \tab \code{k}, \code{trim}, \code{max_breaks} \cr
  \code{"break-date"} \tab \code{xi}, \code{phi} \cr
  \code{"monitor"} \tab \code{k}, \code{boundary}, \code{gamma}, \code{horizon}
}
}
\value{
\code{critical_value}, \code{p_value} and \code{boundary_crossing} return numbers. \code{critical_table} returns a data
frame with a row for each value, and \code{laws} one with a row for each law. \code{lookup_batch} adds \code{value},
\code{uncertainty} and \code{error} to \code{requests}: each lookup succeeds or fails alone.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
critical_value("sup-f", k = 2, alpha = 0.05)
p_value("sup-f", c(11.2, 15), k = 2)
critical_table("sup-f", k = 1:3, trim = c(0.05, 0.15), alpha = 0.05)
lookup_batch(data.frame(law = c("nyblom", "me"), k = 2, statistic = c(0.8, 1.6)))
boundary_crossing(-1.1, 1.5, h = 0.5)
\dontshow{\})}
}
