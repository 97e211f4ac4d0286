# The columns that a request carries, and the names that R and the server give the same things.

new_sheet <- function(rows) {
  sheet <- new.env()
  sheet$rows <- rows
  sheet$columns <- list()
  # For each regressor or series, R's name under the server's.
  sheet$names <- c(intercept = "(Intercept)")
  # The server's regressors under each name that `changing` may use: a coefficient's, or a term's.
  sheet$terms <- list()
  sheet
}

# The name under which the server gets these values. Equal columns of one name are sent once.
add_column <- function(sheet, name, values) {
  if (NCOL(values) != 1L || NROW(values) != sheet$rows) {
    refuse(in_quotes(name), " needs one value for each of the ", sheet$rows, " rows, and has ", length(values), ".")
  }
  values <- plain(values)
  values <- if (is.numeric(values) || is.logical(values)) as.double(values) else labels_of(values, NULL)
  # The server trims names and composes their accents, which could make two of them one.
  name <- trimws(gsub("[`\u0300-\u036f]", "", gsub("[\\s\\p{Z}\\p{C}]", " ", enc2utf8(name), perl = TRUE)))
  while (name %in% c("", ".", "intercept", "each") || !identical(sheet$columns[[name]] %||% values, values)) {
    name <- paste0(name, "_")
  }
  sheet$columns[[name]] <- values
  name
}

backticked <- function(name) paste0("`", name, "`")

# `code` is the regressor in the server's grammar.
add_regressor <- function(sheet, code, name, term) {
  label <- gsub("`", "", code, fixed = TRUE)
  sheet$names[[label]] <- name
  for (each in unique(c(name, term))) sheet$terms[[each]] <- union(sheet$terms[[each]], label)
  code
}

# The server's spelling of a name differs from R's in backticks and spaces.
match_name <- function(names, known) {
  bare <- function(text) gsub("[` ]", "", text)
  exact <- match(names, known)
  ifelse(is.na(exact), match(bare(names), bare(known)), exact)
}

r_names <- function(names, sheet) {
  found <- match_name(names, names(sheet$names))
  as.character(ifelse(is.na(found), names, sheet$names[found]))
}

# The server's regressors for coefficients or terms. A name that R does not know is left for the server to judge.
server_names <- function(names, sheet) {
  if (inherits(names, "formula")) names <- attr(stats::terms(names), "term.labels")
  found <- match_name(names, names(sheet$terms))
  unlist(Map(function(name, at) if (is.na(at)) name else sheet$terms[[at]], names, found), use.names = FALSE)
}

# JSON has no infinity, and a row that holds one must not pass for a missing one.
sheet_json <- function(sheet, used) {
  finite <- function(values, name) {
    for (row in which(is.infinite(values) & used)) {
      refuse(in_quotes(name), " is infinite in row ", row, ". Change the formula, or leave that row out with subset.")
    }
    replace(values, is.infinite(values), NA)
  }
  columns_json(Map(finite, sheet$columns, names(sheet$columns)))
}
