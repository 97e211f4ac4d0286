# Lags, and telling from an expression whether it reads the response's past.

# While a formula is evaluated, `series` says to which series each row belongs. NA is a row that is left out.
lag_context <- new.env()

within_series <- function(series, code) {
  earlier <- lag_context$series
  on.exit(lag_context$series <- earlier)
  lag_context$series <- series
  code
}

L <- function(x, k = 1) { # nolint: object_name_linter.
  if (!is.numeric(k) || !all(length(k) > 0L, is.finite(k), k == round(k))) {
    refuse("In L(x, k), k must be whole numbers of rows, such as 1 or 1:4.")
  }
  values <- plain(x)
  if (length(k) > 1L) {
    if (NCOL(x) > 1L || !any(is.numeric(values), is.logical(values))) {
      refuse("L() takes several lags only of one series of numbers. Write L(x, 1) + L(x, 2).")
    }
    return(matrix(values[unlist(lapply(k, earlier_rows, NROW(x)))], ncol = length(k), dimnames = list(NULL, k)))
  }
  rows <- earlier_rows(k, NROW(x))
  x[] <- if (is.null(dim(values))) values[rows] else values[rows, ]
  x
}

padded_diff <- function(x, lag = 1L, differences = 1L) {
  for (step in seq_len(differences)) x <- x - L(x, lag)
  x
}

# For each of n rows, the row of its own series that lies k before it.
earlier_rows <- function(k, n) {
  series <- if (length(lag_context$series) == n) lag_context$series else rep(1L, n)
  earlier <- rep(NA_integer_, n)
  for (rows in split(seq_len(n), series)) {
    places <- seq_along(rows) - k
    earlier[rows] <- rows[replace(places, places < 1L, NA)]
  }
  earlier
}

# Other packages' lags count too: dplyr's lag, data.table's shift, and dynlm's L.
lag_functions <- c("L", "lag", "shift", "Lag", "flag")

called_name <- function(expression) {
  if (!is.call(expression)) {
    return("")
  }
  called <- expression[[1L]]
  if (is.call(called) && identical(called[[1L]], quote(`::`))) called <- called[[3L]]
  if (is.name(called)) as.character(called) else ""
}

arguments_of <- function(call) {
  arguments <- as.list(call)[-1L]
  arguments[!vapply(arguments, identical, NA, quote(expr = ))] # nolint: spaces_inside_linter.
}

calls_to <- function(expression, functions) {
  if (!is.call(expression)) {
    return(list())
  }
  inner <- do.call(c, lapply(unname(arguments_of(expression)), calls_to, functions))
  c(if (called_name(expression) %in% functions) list(expression), inner)
}

# As all.vars, but d$x is one variable, and not d and x.
variables_in <- function(expression) {
  if (is.name(expression) || called_name(expression) %in% c("$", "[[", "[", "@")) {
    return(deparse1(expression))
  }
  if (is.call(expression)) unique(unlist(lapply(arguments_of(expression), variables_in)))
}

reads_past_of <- function(expression, response) {
  is_past <- function(call) {
    arguments <- arguments_of(call)
    is_lead <- called_name(call) == "L" && length(arguments) > 1L && called_name(arguments[[2L]]) == "-" &&
      length(arguments[[2L]]) == 2L
    !is_lead && length(arguments) && any(variables_in(arguments[[1L]]) %in% variables_in(response))
  }
  any(vapply(calls_to(expression, lag_functions), is_past, NA))
}

# The formula's environment, in which L() is found even where the package is not attached.
lag_environment <- function(formula) {
  environment <- environment(formula)
  if (!length(calls_to(formula, "L")) || exists("L", environment, mode = "function")) {
    return(environment)
  }
  list2env(list(L = L), parent = environment)
}

# x and k, where the expression is this package's L(x, k) and nothing more.
lag_arguments <- function(expression, environment) {
  if (called_name(expression) != "L") {
    return(NULL)
  }
  called <- expression[[1L]]
  found <- if (is.name(called)) get0("L", environment, mode = "function") else eval(called, environment)
  if (identical(found, L)) utils::modifyList(list(k = 1), as.list(match.call(L, expression))[-1L])
}
