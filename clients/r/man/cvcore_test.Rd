\name{cvcore_test}
\alias{cvcore_test}
\alias{print.cvcore_test}
\alias{summary.cvcore_test}
\alias{plot.cvcore_test}
\alias{confint.cvcore_test}
\alias{nobs.cvcore_test}
\alias{as.data.frame.cvcore_test}
\alias{print.summary.cvcore_test}
\alias{paper_table}
\title{A Test's Answer}
\description{
Every test returns an \code{htest}. \code{summary} adds its tables and warnings, \code{plot} draws it in base graphics,
and \code{as.data.frame} gives one row. \code{paper_table} gives the server's table of it, for a paper.
}
\usage{
\method{summary}{cvcore_test}(object, ...)
\method{plot}{cvcore_test}(x, ...)
paper_table(x, format = c("tex", "md", "html"))
}
\arguments{
  \item{object, x}{A test's answer. \code{paper_table} also takes the data frame of \code{\link{critical_table}},
    \code{\link{power_study}} or many series.}
  \item{...}{For \code{plot}, arguments of \code{\link{plot.default}}, such as \code{main} and \code{xlim}.}
  \item{format}{LaTeX with booktabs, Markdown or HTML.}
}
\value{
Beside the usual components of an \code{htest}, an answer has:
\item{p_value_is_bound}{\code{TRUE} where the p-value is known only to be below \code{p.value}.}
\item{p_value_uncertainty}{The standard error of a simulated p-value, or the numerical error of an exact one.}
\item{critical_values}{A data frame with a row for each level.}
\item{breaks}{A data frame with each break's \code{time} as the data has it, its \code{label} and its \code{row}.}
\item{conclusion}{The answer in words.}
\item{warnings}{A data frame of codes and messages.}
\item{parameters}{Every setting that was used, defaults filled in.}
\item{details}{What is particular to the test, such as the \code{path} of its statistic.}

\code{paper_table} returns lines of text, for \code{\link{writeLines}}.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
test <- sup_f(Nile ~ 1)
test$breaks
head(test$details$path)
as.data.frame(test)
paper_table(test, "md")
\dontshow{\})}
}
