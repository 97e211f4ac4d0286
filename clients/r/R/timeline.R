# The dates of the rows: R's own objects for the user, and their labels for the server.

date_classes <- c("Date", "POSIXt", "yearmon", "yearqtr")

is_series <- function(x) inherits(x, c("ts", "zoo"))

# The values of a series, without its dates.
plain <- function(x) {
  if (inherits(x, "zoo")) {
    return(zoo::coredata(x))
  }
  if (inherits(x, "ts")) {
    oldClass(x) <- NULL
    attr(x, "tsp") <- NULL
  }
  x
}

# `frequency` is set where the times are years and their fractions.
new_timeline <- function(times, name = "time", frequency = NULL) {
  if (is.factor(times)) times <- as.character(times)
  if (inherits(times, "POSIXlt")) times <- as.POSIXct(times)
  if (inherits(times, "yearmon")) frequency <- 12
  if (inherits(times, "yearqtr")) frequency <- 4
  timeline <- list(times = unname(times), name = name, frequency = frequency)
  if (inherits(times, "POSIXct")) timeline$format <- time_format(times)
  timeline$labels <- labels_of(times, timeline)
  timeline
}

series_timeline <- function(x) {
  if (inherits(x, "zoo")) {
    need_package(if (inherits(x, "xts")) "xts" else "zoo", "This series")
    times <- zoo::index(x)
    new_timeline(times, frequency = if (is.numeric(times) && !is.object(times)) attr(x, "frequency"))
  } else if (inherits(x, "ts")) {
    new_timeline(as.double(stats::time(x)), frequency = stats::frequency(x))
  }
}

# A data frame's one column of dates, or else row names such as "1947" or "1983-04".
evident_timeline <- function(data) {
  if (!is.data.frame(data)) {
    return(series_timeline(data))
  }
  dated <- names(Filter(function(column) inherits(column, date_classes), data))
  row_names <- attr(data, "row.names")
  if (length(dated) == 1L) {
    new_timeline(data[[dated]], dated)
  } else if (looks_dated(row_names)) {
    new_timeline(row_names)
  }
}

# Taking rows from a data frame leaves it whole numbers for names, and those are no years.
looks_dated <- function(names) is.character(names) && all(grepl("^[12][0-9]{3}($|[^0-9])", names))

last_rows <- function(timeline, n) {
  timeline[c("times", "labels")] <- lapply(timeline[c("times", "labels")], utils::tail, n)
  timeline
}

time_format <- function(times) {
  seconds <- as.double(times[!is.na(times)])
  if (all(format(times, "%H%M%S") == "000000", na.rm = TRUE) && all(seconds == round(seconds))) {
    return("%Y-%m-%d")
  }
  # Where the clocks change, only the offset keeps the hours in order.
  has_offsets <- length(unique(format(times[!is.na(times)], "%z"))) > 1L
  paste0("%Y-%m-%d %H:%M:", if (all(seconds == round(seconds))) "%S" else "%OS6", if (has_offsets) "%z")
}

labels_of <- function(times, timeline) {
  labels <- if (inherits(times, "POSIXt") && !is.null(timeline$format)) {
    zone <- attr(timeline$times, "tzone")[1L] %||% ""
    sub("([+-][0-9]{2})([0-9]{2})$", "\\1:\\2", format(as.POSIXct(times), timeline$format, tz = zone))
  } else if (inherits(times, c("Date", "POSIXt"))) {
    format(times, "%Y-%m-%d")
  } else if (!is.null(timeline$frequency) && is.numeric(unclass(times))) {
    period_labels(as.double(times), timeline$frequency)
  } else if (is.numeric(times)) {
    number_text(times, option_digits)
  } else {
    as.character(times)
  }
  replace(labels, is.na(times), NA)
}

# 1898, 1983H2, 1983Q4 or 1983-04. Any other time is a decimal, with too many places to be taken for a month.
period_labels <- function(times, frequency) {
  count <- round(times * frequency)
  form <- c("2" = "%dH%d", "4" = "%dQ%d", "12" = "%d-%02d")[as.character(frequency)]
  is_dated <- all(abs(times * frequency - count) < 0.01 & times >= 1000 & times < 10000, na.rm = TRUE)
  if (!is.na(form) && is_dated) {
    sprintf(form, count %/% frequency, count %% frequency + 1)
  } else if (all(times == round(times), na.rm = TRUE)) {
    number_text(times, option_digits)
  } else {
    sprintf("%.6f", times)
  }
}

# Places in the sample, as the server names them.
position_labels <- function(places, timeline) {
  if (any(is.null(timeline), is.character(places), is.factor(places))) {
    return(if (is.numeric(places)) places else labels_of(places, NULL))
  }
  if (is.list(places) && !inherits(places, "POSIXlt")) {
    return(vapply(places, position_labels, "", timeline))
  }
  if (!is.null(timeline$frequency)) places <- in_years(places, timeline)
  rows <- if (is.numeric(places) || !is.null(timeline$frequency)) vapply(as.double(places), row_at, 0L, timeline)
  labels <- labels_of(places, timeline)
  replace(labels, which(!is.na(rows)), timeline$labels[rows[!is.na(rows)]])
}

# A date, or ts's way to name a time, c(1983, 4), as a time of the series.
in_years <- function(places, timeline) {
  frequency <- timeline$frequency
  if (inherits(places, c("Date", "POSIXt"))) {
    parts <- as.POSIXlt(places)
    return(if (12 %% frequency == 0) 1900 + parts$year + floor(parts$mon * frequency / 12) / frequency else places)
  }
  is_pair <- all(length(places) == 2L, frequency > 1, !is.object(places), places[2L] %in% seq_len(frequency)) &&
    (places[2L] <= places[1L] || places[2L] > max(as.double(timeline$times)))
  if (is_pair) places[1L] + (places[2L] - 1) / frequency else places
}

# The row with this time. A whole number is a row where it cannot be mistaken for a time.
row_at <- function(number, timeline) {
  times <- timeline$times
  n <- length(times)
  if (is.numeric(times) || !is.null(timeline$frequency)) {
    gaps <- abs(as.double(times) - number)
    if (isTRUE(min(gaps, na.rm = TRUE) <= if (is.null(timeline$frequency)) 0 else 0.02 / timeline$frequency)) {
      return(which.min(gaps))
    }
    may_be_row <- n < min(as.double(times), na.rm = TRUE)
  } else {
    may_be_row <- n < 1000L && !number_text(number, option_digits) %in% timeline$labels
  }
  if (may_be_row) match(number, seq_len(n)) else NA_integer_
}

# The user's own dates for rows, or the rows where there are none.
times_at <- function(rows, timeline) if (is.null(timeline)) rows else timeline$times[rows]

labels_at <- function(rows, timeline) if (is.null(timeline)) as.character(rows) else timeline$labels[rows]

# A value for each row, as the kind of series that the response was.
as_series <- function(values, like) {
  if (!is_series(like) || NROW(like) != length(values)) {
    return(values)
  }
  if (NCOL(like) > 1L) like <- like[, 1L]
  like[] <- values
  like
}
