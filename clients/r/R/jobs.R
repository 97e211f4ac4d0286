# Asking for an answer that may take a job: waiting, showing progress, and cancelling when R stops waiting.

seconds_before_progress <- 2
seconds_to_cancel <- 10

# The answer to a request, which is a POST where there is a body.
ask <- function(path, query = list(), body = NULL) ask_all(path, query, body, single_item)[[1L]]

single_item <- function(reply) list(list(body = checked_body(reply), status = reply$status_code))

# The answers to one request, which `items_of` reads as a list with a status and a body for each.
# A job that fails gives its problem to `on_problem`, whose value stands in for the answer.
ask_all <- function(path, query, body, items_of, on_problem = raise_problem) {
  under_way <- NULL
  # However R leaves this function, by an interrupt, a time limit or an error, no job is left running.
  on.exit(cancel_jobs(under_way, items_of))
  # With no wait on the server, R learns of a job at once.
  path <- paste0(path, "?", query_text(c(query, wait = 0L)))
  method <- if (is.null(body)) "GET" else "POST"
  progress <- new_progress()
  on.exit(progress$finish(), add = TRUE)
  keep <- function(exchange) under_way <<- exchange
  items <- items_of(send(method, path, body, on_begin = keep, meanwhile = compiling_watch()))
  answers <- lapply(seq_along(items), function(i) {
    item <- items[[i]]
    if (item$status == 202L) {
      follow_job(item$body, function(job) progress$show((i - 1 + job$progress) / length(items), job), on_problem)
    } else if (item$status >= 400L) {
      on_problem(item$body)
    } else {
      item$body
    }
  })
  under_way <- NULL
  answers
}

follow_job <- function(job, show, on_problem) {
  pause <- 0.01
  while (job$status %in% c("queued", "running")) {
    show(job)
    Sys.sleep(pause)
    pause <- min(pause * 1.3, 0.5)
    job <- checked_body(send("GET", paste0("/v1/jobs/", job$id), patient = TRUE))
  }
  if (job$status == "done") {
    return(checked_body(send("GET", paste0("/v1/results/", basename(job$result)), patient = TRUE)))
  }
  cancelled <- list(status = 409L, detail = "The job was cancelled. Ask again, and it goes on from where it stopped.")
  on_problem(if (job$status == "failed") job$error else cancelled)
}

# Cancelling a job that has ended does nothing.
cancel_jobs <- function(exchange, items_of) {
  if (is.null(exchange)) {
    return()
  }
  items <- tryCatch(items_of(await_exchange(exchange, seconds_to_cancel)), cvcore_error = function(error) list())
  for (item in Filter(function(each) each$status == 202L, items)) {
    reply <- await_exchange(begin_exchange("DELETE", paste0("/v1/jobs/", item$body$id)), seconds_to_cancel)
    if (is.character(reply)) break
  }
}

wants_progress <- function() isTRUE(getOption("cvcore.progress", TRUE))

tell <- function(...) message(new_condition(c("cvcore_progress", "message"), paste0(...)))

told <- new.env()

tell_of_compiling <- function() {
  if (is.null(told$compiling)) tell("cvcore: the server is compiling its numerical code. This is needed once.\n")
  told$compiling <- TRUE
}

# A request that is no job yet has no progress, so the server is asked now and then what keeps it.
compiling_watch <- function() {
  looked <- now()
  function() {
    if (wants_progress() && is.null(told$compiling) && now() - looked > seconds_before_progress) {
      if (isTRUE(health(seconds_before_progress)[["compiling"]])) tell_of_compiling()
      looked <<- now()
    }
  }
}

# A console gets one line that is rewritten. A log gets a line for each tenth.
new_progress <- function() {
  started <- now()
  shown <- ""
  finish <- function() if (interactive() && nzchar(shown)) tell("\r", strrep(" ", nchar(shown)), "\r")
  show <- function(share, job) {
    if (!wants_progress() || now() - started < seconds_before_progress) {
      return()
    }
    if (!is.null(job[["notice"]]) && is.null(told$compiling)) {
      finish()
      tell_of_compiling()
    }
    step <- if (interactive()) 1 else 10
    line <- paste0("cvcore: ", job$status, ", ", step * floor(100 * share / step), "%")
    line <- paste(c(line, job$error$detail), collapse = ". ")
    if (line != shown) tell_line(line, nchar(shown))
    shown <<- line
  }
  list(show = show, finish = finish)
}

tell_line <- function(line, width) if (interactive()) tell("\r", formatC(line, width = -width)) else tell(line, "\n")
