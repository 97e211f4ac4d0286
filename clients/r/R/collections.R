# The answers for many series, by `by` or `each`, as a data frame with a row for each.

new_collection <- function(answer, request) {
  items <- answer$items
  answers <- lapply(items, `[[`, "result")
  series <- series_frame(items, request$model$sheet)
  labels <- do.call(paste, c(unname(series), sep = ", "))
  results <- lapply(seq_along(items), function(i) {
    if (!is.null(answers[[i]])) {
      require_own_order(answers[[i]], request)
      new_result(answers[[i]], item_request(request, i, labels[i]))
    }
  })
  summaries <- lapply(results, function(result) if (!is.null(result)) summary_row(result)[-1L])
  table <- list2DF(c(series, as_frame(summaries)))
  table$adjusted_p_value <- pluck(items, "adjusted_p_value")
  table$reject <- pluck(items, "reject", NA)
  table$error <- pluck(lapply(items, `[[`, "error"), "detail", "")
  table$result <- structure(stats::setNames(results, labels), class = "cvcore_results")
  raise_warnings(answer$warnings)
  structure(table, cvcore_id = answer[["id"]])
}

item_request <- function(request, item, label) {
  request$item <- item
  request$data_name <- paste0(request$data_name, ": ", label)
  request
}

# The user's own values of the `by` columns, and their own names of the `each` columns.
series_frame <- function(items, sheet) {
  keys <- lapply(items, `[[`, "series")
  columns <- lapply(names(keys[[1L]]), function(name) {
    sent <- pluck(keys, name, "")
    own <- sheet$by[[name]]
    if (is.null(own)) {
      return(unname(sheet$series[sent]))
    }
    plain(own)[match(if (is.numeric(sheet$columns[[name]])) as.double(sent) else sent, sheet$columns[[name]])]
  })
  stats::setNames(columns, names(keys[[1L]]))
}

# The column of whole results, which stays short when the table is printed, sorted or written.
`[.cvcore_results` <- function(x, ...) structure(NextMethod(), class = class(x))

format.cvcore_results <- function(x, ...) ifelse(vapply(x, is.null, NA), "", "<htest>")

as.character.cvcore_results <- format.cvcore_results

plot.cvcore_results <- function(x, ...) {
  for (i in which(!vapply(x, is.null, NA))) {
    do.call(plot, utils::modifyList(list(x = x[[i]], main = names(x)[i]), list(...)))
  }
  invisible(x)
}
