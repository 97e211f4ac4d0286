\name{post_break}
\alias{post_break}
\title{A Coefficient After or Before a Break}
\description{
Elliott and Mueller's test and interval for one coefficient, with a single break at an unknown date in the middle 70\% of
the sample. They hold their level whatever the size of the break.
}
\usage{post_break(formula = NULL, data = NULL, ...)}
\arguments{
  \item{formula}{A formula, a series or a fitted model: see \link{cvcore-models}.}
  \item{data}{A data frame, a list, or a \code{ts} or \code{zoo} series with named columns.}
  \item{...}{\code{coefficient}, by its name in \code{lm}; \code{side}, \code{"post"} or \code{"pre"};
    \code{null_value} (0); \code{alpha} (0.05); and the options of \link{cvcore-models}. In place of a model, \code{estimates}
    is a data frame of \code{pre}, \code{post}, \code{pre_variance} and \code{post_variance} at each of 71 splits.}
}
\value{A \link[=cvcore_test]{test} with \code{conf.int}. Its p-value is \code{NA}.}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
test <- post_break(Nile ~ 1, null_value = 900)
test
confint(test)
\dontshow{\})}
}
