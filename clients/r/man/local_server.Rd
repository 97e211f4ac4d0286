\name{local_server}
\alias{local_server}
\alias{stop_server}
\alias{server_available}
\title{Find or Start a Server}
\description{
The package asks the server at the environment variable \env{CVCORE_URL}, by default \code{http://localhost:8000}, and
sends the key in \env{CVCORE_API_KEY}.

\code{local_server} starts the installed \command{cvcore} command on this machine and points \env{CVCORE_URL} at it. That
server stops at \code{stop_server} or when R ends, even by a crash. It keeps its answers in the command's own store.
}
\usage{
local_server(command = Sys.getenv("CVCORE_COMMAND", "cvcore"), port = 0,
             timeout = 120)
stop_server()
server_available()
}
\arguments{
  \item{command}{The command's name or path.}
  \item{port}{The port. 0 takes any that is free.}
  \item{timeout}{The seconds to wait for it to start.}
}
\value{
\code{local_server} returns the address, and \code{stop_server} whether there was a server to stop, both invisibly.
\code{server_available} returns whether a server answers.
}
\examples{
if (nzchar(Sys.which(Sys.getenv("CVCORE_COMMAND", "cvcore")))) {
  local_server()
  print(critical_value("sup-f", k = 2))
  stop_server()
}
}
