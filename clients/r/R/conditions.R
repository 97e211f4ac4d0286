# Errors and warnings, the server's and the package's own, as R conditions.

new_condition <- function(classes, message, ...) {
  structure(list(message = message, call = NULL, ...), class = c(classes, "condition"))
}

fail <- function(kind, ..., status = NULL, parameter = NULL) {
  stop(new_condition(c(kind, "cvcore_error", "error"), paste0(...), status = status, parameter = parameter))
}

refuse <- function(...) fail("cvcore_input_error", ...)

# `problem` is the body of an error, as RFC 9457 has it.
raise_problem <- function(problem) {
  status <- problem[["status"]] %||% 500L
  kind <- switch(as.character(status),
    "401" = "cvcore_key_error",
    "409" = "cvcore_cancelled",
    "404" = ,
    "413" = ,
    "422" = "cvcore_input_error",
    "cvcore_server_error"
  )
  hint <- if (status == 401L) " In R, the key is read from the environment variable CVCORE_API_KEY."
  fail(kind, problem[["detail"]], hint, status = status, parameter = problem[["parameter"]])
}

warn <- function(code, message) {
  classes <- c(paste0("cvcore_", chartr("-", "_", code)), "cvcore_warning", "warning")
  warning(new_condition(classes, message, code = code))
}

warning_frame <- function(warnings) {
  data.frame(code = pluck(warnings, "code", ""), message = pluck(warnings, "message", ""))
}

raise_warnings <- function(warnings) {
  found <- unique(warning_frame(warnings))
  for (i in seq_len(nrow(found))) warn(found$code[i], found$message[i])
}

need_package <- function(name, purpose) {
  if (!requireNamespace(name, quietly = TRUE)) {
    refuse(purpose, " needs the package ", name, ". Run install.packages(\"", name, "\").")
  }
}

in_quotes <- function(names) paste0("'", names, "'", collapse = ", ")
