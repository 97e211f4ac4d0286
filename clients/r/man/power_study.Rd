\name{power_study}
\alias{power_study}
\title{Size and Power by Simulation}
\description{How often tests reject, on samples from a design that you choose.}
\usage{power_study(test, ...)}
\arguments{
  \item{test}{The server's names of tests, such as \code{"sup-f"}, or a list of lists such as
    \code{list(test = "exp-f", c = 1)}.}
  \item{...}{The design, such as \code{n_obs}, \code{error_ar}, \code{break_at}, \code{magnitude}, \code{alpha} and
    \code{reps}. A \code{formula} on \code{data} is read in the server's grammar.}
}
\value{A data frame with the \code{rejection_rate} of each test, magnitude and level, and its standard error.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
power_study("nyblom", n_obs = 100, magnitude = c(0, 0.5, 1), alpha = 0.05, reps = 500)
\dontshow{\})}
}
