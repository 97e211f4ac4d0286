# From R values to the text of a request, and from a reply's lists to vectors and data frames.

`%||%` <- function(value, otherwise) if (is.null(value)) otherwise else value

without_nulls <- function(items) items[!vapply(items, is.null, NA)]

# Data keeps every bit. The server reads an option as an exact decimal, so 1 - 0.95 must arrive as 0.05.
data_digits <- 17L
option_digits <- 15L

number_text <- function(numbers, digits) {
  numbers <- as.double(numbers)
  text <- sprintf(paste0("%.", digits, "g"), numbers)
  long <- which(abs(numbers) >= 1e15 & abs(numbers) < 1e19)
  text[long] <- sprintf("%.0f", numbers[long])
  text[is.infinite(numbers)] <- tolower(text[is.infinite(numbers)])
  text
}

# jsonlite's own numbers stop at 15 digits.
json_array <- function(values, digits = data_digits) {
  if (!is.numeric(values)) {
    values <- if (is.logical(values)) as.vector(values) else enc2utf8(as.character(values))
    return(as.character(jsonlite::toJSON(values, na = "null")))
  }
  text <- number_text(values, digits)
  text[is.na(values)] <- "null"
  text[is.infinite(values)] <- paste0("\"", text[is.infinite(values)], "\"")
  paste0("[", paste(text, collapse = ","), "]")
}

json_object <- function(texts) {
  paste0("{", paste0(vapply(names(texts), to_json, ""), ":", texts, collapse = ",", recycle0 = TRUE), "}")
}

# A vector of one is a single value, unless it is wrapped in I().
to_json <- function(value, digits = option_digits) {
  if (inherits(value, "json")) {
    return(as.character(value))
  }
  if (is.list(value)) {
    parts <- vapply(without_nulls(value), to_json, "", digits = digits)
    return(if (is.null(names(value))) paste0("[", paste(parts, collapse = ","), "]") else json_object(parts))
  }
  if (inherits(value, "formula")) value <- deparse1(value)
  text <- json_array(value, digits)
  if (length(value) == 1L && !inherits(value, "AsIs")) substr(text, 2L, nchar(text) - 1L) else text
}

verbatim <- function(text) structure(text, class = "json")

columns_json <- function(columns) verbatim(json_object(vapply(columns, json_array, "")))

query_text <- function(fields) {
  pair <- function(name, value) {
    if (is.numeric(value)) value <- number_text(value, if (name == "statistic") data_digits else option_digits)
    paste0(curl::curl_escape(name), "=", paste(curl::curl_escape(as.character(value)), collapse = ","))
  }
  paste(unlist(Map(pair, names(fields), fields)), collapse = "&")
}

# The options in `...`. One that is NULL is left out, and any other goes to the server, which names a wrong one.
checked_options <- function(options) {
  options <- without_nulls(options)
  if (length(options) && (is.null(names(options)) || !all(nzchar(names(options))))) {
    refuse("Every option needs its name, as in k = 2 or trim = 0.1.")
  }
  for (name in names(options)[duplicated(names(options))]) refuse(name, " is given twice. Give it once.")
  Map(check_option, names(options), options)
  options
}

check_option <- function(name, value) {
  if (!is.atomic(value) && !is.list(value) && !inherits(value, "formula")) {
    refuse(name, " must be a number or text, not a ", class(value)[1L], ".")
  }
  if (is.atomic(value) && anyNA(value)) refuse(name, " holds NA. Give a value, or leave it out.")
}

# JSON has no infinity, so the server writes "inf".
as_vector <- function(items) {
  items[vapply(items, is.null, NA)] <- NA
  values <- unlist(items, use.names = FALSE)
  if (is.character(values) && all(unlist(Filter(is.character, items)) %in% c("inf", "-inf"))) {
    return(vapply(items, as.double, 0, USE.NAMES = FALSE))
  }
  values
}

# One field of each record. `type` is what an empty or wholly missing result is made of.
pluck <- function(records, name, type = 0) {
  as.vector(as_vector(lapply(records, `[[`, name)) %||% type[0L], typeof(type))
}

# A column for each field. A field that holds a record gives a column for each of its own, such as lower_row.
as_frame <- function(records) {
  flatten <- function(record) {
    for (name in names(Filter(function(each) is.list(each) && !is.null(names(each)), record))) {
      inner <- flatten(record[[name]])
      record <- c(record[names(record) != name], stats::setNames(inner, paste0(name, "_", names(inner))))
    }
    record
  }
  records <- lapply(records, flatten)
  fields <- unique(unlist(lapply(records, names)))
  column <- function(name) {
    cells <- lapply(records, `[[`, name)
    if (any(vapply(cells, is.list, NA))) I(lapply(cells, simplified)) else as_vector(cells)
  }
  list2DF(stats::setNames(lapply(fields, column), fields))
}

# Arrays of values become vectors, and arrays of records data frames.
simplified <- function(value) {
  if (!is.list(value) || !length(value)) {
    return(if (isTRUE(value %in% c("inf", "-inf"))) as.double(value) else value)
  }
  nested <- vapply(value, is.list, NA)
  if (!is.null(names(value))) {
    lapply(value, simplified)
  } else if (!any(nested)) {
    as_vector(value)
  } else if (!any(vapply(value, function(each) is.null(names(each)), NA))) {
    as_frame(value)
  } else {
    lapply(value, simplified)
  }
}
