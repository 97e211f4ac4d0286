# A server of this R session's own.

own_server <- new.env()

server_available <- function() is.character(health(seconds_to_connect)[["version"]])

local_server <- function(command = Sys.getenv("CVCORE_COMMAND", "cvcore"), port = 0, timeout = 120) {
  if (!is.null(own_server$url) && identical(server_url(), own_server$url) && server_available()) {
    return(invisible(own_server$url))
  }
  program <- installed_command(command)
  stop_server()
  log <- tempfile("cvcore-", fileext = ".log")
  file.create(log)
  # The server lives as long as this pipe, so it ends with R even where R crashes.
  own_server$input <- pipe(serving_command(program, port, log), "w")
  own_server$earlier_url <- Sys.getenv("CVCORE_URL", NA)
  own_server$process <- Sys.getpid()
  on.exit(stop_server())
  own_server$url <- await_address(log, timeout)
  Sys.setenv(CVCORE_URL = own_server$url)
  on.exit()
  invisible(own_server$url)
}

stop_server <- function() {
  if (!identical(own_server$process, Sys.getpid())) {
    return(invisible(FALSE))
  }
  if (identical(Sys.getenv("CVCORE_URL"), own_server$url)) {
    if (is.na(own_server$earlier_url)) Sys.unsetenv("CVCORE_URL") else Sys.setenv(CVCORE_URL = own_server$earlier_url)
  }
  input <- own_server$input
  rm(list = ls(own_server), envir = own_server)
  # closeAllConnections() has stopped the server, and may have given the pipe's number to another connection.
  if (identical(tryCatch(attr(getConnection(input), "conn_id"), error = identity), attr(input, "conn_id"))) {
    # A line stops it even where a forked R holds the pipe open too. These fail harmlessly if it has ended.
    try(writeLines("", input), silent = TRUE)
    try(flush(input), silent = TRUE)
    try(suppressWarnings(close(input)), silent = TRUE)
  }
  invisible(TRUE)
}

installed_command <- function(command) {
  found <- Sys.which(path.expand(command))
  if (!nzchar(found)) {
    fail(
      "cvcore_connection_error", "The command ", in_quotes(command), " was not found. ",
      "Install it with `pip install .` in a clone of cvcore, or give its path, ",
      "as in local_server(\"cvcore/.venv/bin/cvcore\")."
    )
  }
  found
}

ended <- "cvcore-has-ended"

serving_command <- function(program, port, log) {
  to_log <- paste(">>", shQuote(log))
  line <- paste(shQuote(program), "serve --attached --port", shQuote(port), to_log, "2>&1")
  # Windows' shell strips the outermost quotes of a line.
  if (.Platform$OS.type == "windows") {
    paste0("\"", line, " & echo ", ended, " ", to_log, "\"")
  } else {
    paste0("LD_LIBRARY_PATH=", shQuote(users_library_path()), " ", line, "; echo ", ended, " ", to_log)
  }
}

# R puts the system's folders first, where a Python from pyenv or conda would find another Python's library.
users_library_path <- function() {
  settings <- file.path(R.home("etc"), "ldpaths")
  script <- paste("unset LD_LIBRARY_PATH; .", shQuote(settings), "; echo \"$LD_LIBRARY_PATH\"")
  added <- suppressWarnings(system(script, intern = TRUE, ignore.stderr = TRUE))
  folders <- function(path) unlist(strsplit(path, ":", fixed = TRUE))
  paste(setdiff(folders(Sys.getenv("LD_LIBRARY_PATH")), folders(added)), collapse = ":")
}

await_address <- function(log, timeout) {
  deadline <- now() + timeout
  repeat {
    lines <- readLines(log, warn = FALSE)
    has_ended <- startsWith(lines, ended)
    if (any(has_ended) || now() > deadline) {
      fail(
        "cvcore_connection_error", "The server did not start", if (!any(has_ended)) paste(" in", timeout, "seconds"),
        ". It said:\n", paste(utils::tail(lines[!has_ended], 20L), collapse = "\n")
      )
    }
    if (any(grepl("startup complete", lines, fixed = TRUE))) {
      return(sub(".*cvcore is at ", "", grep("cvcore is at ", lines, value = TRUE)[1L]))
    }
    Sys.sleep(0.05)
  }
}

.onLoad <- function(...) reg.finalizer(own_server, function(...) stop_server(), onexit = TRUE)

.onUnload <- function(...) stop_server()
