# One exchange with the server.

seconds_to_connect <- 10
seconds_of_silence <- 600
seconds_to_retry <- 60

server_url <- function() {
  url <- sub("/+$", "", trimws(Sys.getenv("CVCORE_URL")))
  if (!nzchar(url)) "http://localhost:8000" else if (grepl("://", url, fixed = TRUE)) url else paste0("http://", url)
}

# The server's address without any password in it.
shown_url <- function() sub("://[^/]*@", "://", server_url())

now <- function() proc.time()[["elapsed"]]

new_handle <- function(method, path, body) {
  handle <- curl::new_handle(
    url = paste0(server_url(), path), customrequest = method, connecttimeout = seconds_to_connect,
    low_speed_time = seconds_of_silence, followlocation = FALSE, forbid_reuse = TRUE, useragent = "cvcore-r"
  )
  if (grepl("://(localhost|127\\.[0-9.]+|\\[::1\\])([:/]|$)", shown_url())) curl::handle_setopt(handle, noproxy = "*")
  key <- trimws(Sys.getenv("CVCORE_API_KEY"))
  if (grepl("[^!-~]", key, perl = TRUE)) {
    fail("cvcore_key_error", "CVCORE_API_KEY holds a space or a character that no key has. Set it to the key alone.")
  }
  headers <- list(Accept = "application/json")
  if (nzchar(key)) headers$Authorization <- paste("Bearer", key)
  if (!is.null(body)) {
    headers[["Content-Type"]] <- "application/json"
    curl::handle_setopt(handle, postfields = charToRaw(enc2utf8(body)))
  }
  curl::handle_setheaders(handle, .list = headers)
}

# A request under way. It outlives an interrupt, so that a job which it starts can still be found and cancelled.
begin_exchange <- function(method, path, body = NULL) {
  exchange <- new.env()
  exchange$pool <- curl::new_pool()
  keep <- function(outcome) exchange$outcome <- outcome
  exchange$handle <- curl::multi_add(new_handle(method, path, body), done = keep, fail = keep, pool = exchange$pool)
  exchange
}

# curl's reply, or the text of its failure.
await_exchange <- function(exchange, seconds = Inf, meanwhile = function() NULL) {
  deadline <- now() + seconds
  pause <- 0.001
  while (is.null(exchange$outcome)) {
    if (now() > deadline) {
      curl::multi_cancel(exchange$handle)
      return("No reply came in time")
    }
    # Waiting in curl would spin, and swallow an interrupt. Sys.sleep delivers it.
    suspendInterrupts(curl::multi_run(timeout = 0, pool = exchange$pool))
    is_sending <- length(curl::multi_fdset(exchange$pool)$writes) > 0L
    pause <- if (is_sending) 0.001 else min(pause * 1.1, 0.02)
    if (is.null(exchange$outcome)) {
      Sys.sleep(pause)
      meanwhile()
    }
  }
  exchange$outcome
}

# The server's state, or NULL where none answers.
health <- function(seconds) {
  reply <- await_exchange(begin_exchange("GET", "/healthz"), seconds)
  if (!is.character(reply)) reply_body(reply)
}

reply_text <- function(reply) {
  text <- rawToChar(reply$content[reply$content != 0L])
  Encoding(text) <- "UTF-8"
  text
}

reply_header <- function(reply, name) curl::parse_headers_list(reply$headers)[[name]]

# NULL unless the reply holds a JSON object.
reply_body <- function(reply) {
  body <- tryCatch(jsonlite::parse_json(reply_text(reply)), error = function(error) NULL)
  if (is.list(body) && !is.null(names(body))) body
}

no_server <- function(...) {
  fail(
    "cvcore_connection_error", "No cvcore server answers at ", shown_url(), " (", ..., ").\n",
    "Start one from R with local_server(), or in a terminal with `cvcore serve`, ",
    "or set the environment variable CVCORE_URL to the address of one."
  )
}

# The body of a good reply. Anything else is an error.
checked_body <- function(reply) {
  if (is.character(reply)) no_server(reply)
  body <- reply_body(reply)
  if (reply$status_code < 300L && !is.null(body)) {
    return(body)
  }
  if (is.character(body[["detail"]]) && is.numeric(body[["status"]])) raise_problem(body)
  if (reply$status_code == 413L) refuse("A proxy before ", shown_url(), " refuses so much data. Raise its limit.")
  moved <- reply_header(reply, "location")
  no_server("something else replies with status ", reply$status_code, if (!is.null(moved)) paste(", moved to", moved))
}

# How long a busy server asks to be left alone, or NULL.
retry_after <- function(reply) {
  if (is.character(reply) || !reply$status_code %in% c(429L, 503L)) {
    return(NULL)
  }
  seconds <- suppressWarnings(as.double(reply_header(reply, "retry-after")))
  if (isTRUE(seconds >= 0)) max(seconds, 0.1)
}

is_away <- function(reply) is.character(reply) || reply$status_code %in% 502:504

# The reply, after any pauses that the server asks for. `patient` also sits out a server that is being restarted.
# `on_begin` is shown each exchange before it runs, and `...` is for await_exchange().
send <- function(method, path, body = NULL, patient = FALSE, on_begin = identity, ...) {
  deadline <- now() + seconds_to_retry
  repeat {
    exchange <- begin_exchange(method, path, body)
    on_begin(exchange)
    reply <- await_exchange(exchange, ...)
    pause <- retry_after(reply) %||% if (patient && is_away(reply)) 1
    if (is.null(pause) || now() + pause > deadline) {
      return(reply)
    }
    Sys.sleep(pause)
  }
}
