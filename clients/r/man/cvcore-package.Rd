\name{cvcore-package}
\alias{cvcore-package}
\alias{cvcore}
\title{Tests and Critical Values for Structural Change}
\description{
R builds the model, and a cvcore server computes the answer. \code{\link{local_server}} starts one.
}
\section{Which function}{
\tabular{ll}{
  How many breaks, when, and what changed? \tab \code{\link{find_breaks}} \cr
  Is there a break at an unknown date? \tab \code{\link{sup_f}}, \code{\link{avg_f}}, \code{\link{exp_f}} \cr
  Do the coefficients drift, or change for a while? \tab \code{\link{nyblom}}, \code{\link{moving_estimates}} \cr
  Is there a break at a known date, or between groups? \tab \code{\link{chow}} \cr
  Are the last few rows different? \tab \code{\link{end_of_sample}} \cr
  What is a coefficient since the break? \tab \code{\link{post_break}} \cr
  Has the model broken as new rows arrive? \tab \code{\link{monitor}} \cr
  What is the critical value or p-value? \tab \code{\link{critical_value}}, \code{\link{p_value}} \cr
  What are a test's size and power? \tab \code{\link{power_study}}
}
}
\section{Errors and warnings}{
Both carry the server's text. Where that says \code{null=sieve}, write \code{null = "sieve"}.

Every error has the class \code{cvcore_error}, and one of \code{cvcore_input_error}, \code{cvcore_key_error},
\code{cvcore_connection_error}, \code{cvcore_cancelled} and \code{cvcore_server_error}. Its \code{parameter} names the
option at fault, where the server does.

Every warning has the class \code{cvcore_warning}, a stable \code{code} such as \code{"autocorrelated-errors"}, and a
class made from that code, such as \code{cvcore_autocorrelated_errors}.
}
\section{Long jobs}{
A job that takes over two seconds shows its progress, unless \code{options(cvcore.progress = FALSE)} is set. An
interrupt cancels the job on the server.
}
\examples{
\dontshow{if (server_available()) withAutoprint(\{}
fit <- find_breaks(Nile ~ 1)
confint(fit)
critical_value("sup-f", k = 2, alpha = 0.05)

tryCatch(critical_value("sup-f", k = 2, trim = 15), cvcore_input_error = conditionMessage)
\dontshow{\})}
}
