\name{cvcore-models}
\alias{cvcore-models}
\title{Models, Dates and Rows}
\description{What every test takes as its model, and the options that they share.}
\section{The model}{
\describe{
  \item{A formula}{It means what it means in \code{\link{lm}}, since R builds the model matrix. Write lags with
    \code{\link{L}}, and a trend as \code{seq_along(y)}. Where \code{diff(y)} would be a row too short, as in
    \code{diff(y) ~ x} or with \code{by}, it starts each series with \code{NA}. In \code{y ~ x + w | z + w}, all instruments follow the bar.}
  \item{A series}{\code{Nile} stands for \code{Nile ~ 1}.}
  \item{A fit}{The server refits an \code{lm}, \code{dynlm} or \code{ivreg}, and a plain logit, probit or Poisson
    \code{glm}, on the fit's own rows and matrix. Any other fit is tested through its scores,
    \code{sandwich::estfun(fit)}. The F tests, \code{nyblom}, \code{fluctuation}, \code{moving_estimates} and
    \code{chow} take scores.}
  \item{\code{scores}}{In place of a formula: a matrix of each row's scores or moments, or columns of \code{data}.}
  \item{\code{start_values}}{A named vector makes the formula nonlinear in those parameters. It also goes with
    \code{moments} or \code{log_likelihood}, in place of a formula. The server differentiates these, so they are in its
    own grammar: arithmetic, the usual functions, and \code{lag(x, 1)}.}
}
}
\section{Dates}{
The dates are those of a \code{ts} or \code{zoo} series, or a data frame's only column of dates, or row names that
are dates. \code{index} names another column, and \code{index = FALSE} numbers the rows.

Give a place in the sample as the series has it: \code{1898}, \code{c(1983, 2)}, a \code{Date}, or text such as
\code{"1983-02"}. A whole number that cannot be a date is a row. A break is the last row of the old regime.
}
\section{Shared options}{
An option that stands for a column takes its name, its values, or an expression in the columns of \code{data}.
\describe{
  \item{\code{subset}, \code{where}}{Conditions on the rows. As in \code{lm}, \code{subset} acts after lags are taken.
    \code{where} acts before, which suits a table of many series.}
  \item{\code{sample_from}, \code{sample_to}}{The first and last row to test. Lags may reach outside them.}
  \item{\code{missing}}{By default, incomplete rows are dropped at the ends and refused inside the sample.
    \code{"drop"}, or \code{na.action = na.omit}, drops them all.}
  \item{\code{sort}}{\code{TRUE} orders the rows by their dates.}
  \item{\code{row_weights}}{Weights for weighted least squares. \code{weights} means the same, except in
    \code{\link{avg_f}} and \code{\link{exp_f}}.}
  \item{\code{family}}{\code{"logit"}, \code{"probit"} or \code{"poisson"}, or the \code{\link{family}} of \code{glm}.}
  \item{\code{covariance}}{\code{"classical"}, \code{"hc0"} to \code{"hc3"}, or \code{"hac"} with \code{kernel},
    \code{prewhiten} and \code{lags}.}
  \item{\code{null}}{\code{"sieve"} holds for autocorrelated and heteroskedastic errors. The others are
    \code{"finite-sample"}, \code{"bootstrap"} and \code{"asymptotic"}.}
  \item{\code{alpha}, \code{reps}, \code{seed}}{The levels, and a simulation's draws and seed. \code{set.seed} has no
    effect on the server.}
}
Any other option goes to the server under its own name. The server refuses one that the test cannot honour, and lists
them all at its address \code{/docs}.
}
\section{Many series}{
\code{by} tests each group of rows. \code{each} names columns, or is \code{"*"} for all, and the formula calls them
\code{each}. A response of several columns does the same.

The value is then a data frame with a row for each series. \code{adjusted_p_value} and \code{reject} allow for their
number, by Holm's rule or with \code{adjust = "bh"}. \code{error} says why a series failed, and \code{result} holds each whole answer;
\code{plot} of that column draws them all.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
deaths <- log(UKDriverDeaths)
sup_f(deaths ~ L(deaths, c(1, 12)), null = "asymptotic", sample_to = c(1982, 12))

nyblom(lm(log(drivers) ~ log(PetrolPrice) + log(kms), data = Seatbelts))

seats <- nyblom(log(each) ~ 1, data = Seatbelts, each = c("front", "rear"))
seats
plot(seats$result)
\dontshow{\})}
}
