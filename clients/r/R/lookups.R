# Critical values and p-values of the limit laws.

# A longer query would pass what servers and proxies allow in an address.
statistics_a_request <- 200L

lookup_path <- function(route, law) {
  if (!is.character(law) || length(law) != 1L || !isTRUE(grepl("^[[:alnum:]]", law))) {
    refuse("law must be one name, such as \"sup-f\". laws() lists them.")
  }
  paste0("/v1/", route, "/", curl::curl_escape(chartr("_", "-", law)))
}

look_up <- function(path, options) {
  answer <- ask(path, checked_options(options))
  raise_warnings(answer$warnings)
  answer
}

value_frame <- function(answer) {
  as_frame(lapply(answer$values, function(value) c(value, if (is.null(value$method)) answer["method"])))
}

laws <- function() {
  items <- checked_body(send("GET", "/v1/distributions"))$items
  data.frame(
    name = pluck(items, "name", ""), title = pluck(items, "title", ""),
    has_p_values = pluck(items, "has_p_values", NA), description = pluck(items, "description", "")
  )
}

critical_value <- function(law, ..., alpha = NULL, details = FALSE) {
  values <- value_frame(look_up(lookup_path("critical-values", law), list(..., alpha = alpha)))
  if (details) {
    return(values)
  }
  # Levels that the caller did not choose are named, so that the numbers can be told apart.
  stats::setNames(as.double(values$critical_value), if (is.null(alpha) && nrow(values) > 1L) percent(values$alpha))
}

p_value <- function(law, statistic, ..., details = FALSE) {
  if (!is.numeric(statistic) && !all(is.na(statistic))) refuse("statistic must be numbers.")
  known <- which(!is.na(statistic))
  options <- checked_options(list(...))
  answers <- lapply(unname(split(known, (seq_along(known) - 1L) %/% statistics_a_request)), function(part) {
    ask(lookup_path("p-values", law), c(options, list(statistic = statistic[part])))
  })
  raise_warnings(do.call(c, lapply(answers, `[[`, "warnings")))
  values <- do.call(rbind, lapply(answers, value_frame)) %||% data.frame(statistic = double(), p_value = double())
  values <- values[match(seq_along(statistic), known), ]
  if (details) `rownames<-`(values, NULL) else stats::setNames(as.double(values$p_value), names(statistic))
}

critical_table <- function(law, ...) {
  answer <- look_up(lookup_path("tables", law), list(...))
  values <- value_frame(answer)
  first <- intersect(c(names(answer$axes), "alpha", "critical_value", "uncertainty"), names(values))
  structure(values[union(first, names(values))], cvcore_id = answer$id)
}

boundary_crossing <- function(lower = NULL, upper = NULL, ...) {
  as.double(look_up("/v1/boundary-crossing", list(lower = lower, upper = upper, ...))$probability)
}

lookup_batch <- function(requests) {
  if (!is.data.frame(requests) || is.null(requests[["law"]])) {
    refuse("requests must be a data frame with the column law, and alpha or statistic.")
  }
  paths <- vapply(seq_len(nrow(requests)), batch_path, "", requests = requests)
  body <- to_json(list(requests = I(paths)))
  answers <- ask_all("/v1/batch", list(), body, function(reply) checked_body(reply)$items, on_problem = identity)
  values <- lapply(answers, function(answer) answer[["values"]][[1L]])
  requests$value <- pluck(lapply(values, function(each) list(x = each$p_value %||% each$critical_value)), "x")
  requests$uncertainty <- pluck(values, "uncertainty")
  requests$error <- pluck(answers, "detail", "")
  raise_warnings(do.call(c, lapply(answers, `[[`, "warnings")))
  failed <- which(!is.na(requests$error))
  if (length(failed)) {
    count <- paste(length(failed), "of", nrow(requests), "lookups failed")
    warn("lookups-failed", paste0(count, ", such as row ", failed[1L], ": ", requests$error[failed[1L]]))
  }
  requests
}

batch_path <- function(row, requests) {
  fields <- lapply(requests, function(column) as.vector(column[[row]]))
  fields <- Filter(function(value) !anyNA(value), fields)
  asked <- fields[intersect(c("alpha", "statistic"), names(fields))]
  if (length(unlist(asked)) != 1L) refuse("Row ", row, " of requests needs one alpha or one statistic, and not both.")
  route <- if (names(asked) == "alpha") "critical-values" else "p-values"
  paste0(lookup_path(route, fields$law), "?", query_text(fields[names(fields) != "law"]))
}

percent <- function(share) paste0(signif(100 * share, 10L), "%")
