# A test's answer as an htest.

# The title of each test, and the name of its statistic where that is not a variant's.
test_names <- list(
  "sup-f" = c("sup-F test for a break at an unknown date", "sup-F"),
  "avg-f" = c("Avg-F test for a break at an unknown date", "Avg-F"),
  "exp-f" = c("Exp-F test for a break at an unknown date", "Exp-F"),
  "me" = c("Moving-estimates test", "ME"),
  "fluctuation" = c("Fluctuation test", "RE"),
  "cusum" = c("CUSUM test", "S"),
  "nyblom" = c("Nyblom's test", "L"),
  "end-of-sample" = c("Andrews' end-of-sample instability test", "S"),
  "chow" = c("Chow test", "F"),
  "post-break" = c("Elliott-M\u00fcller test of a pre- or post-break value", "LR"),
  "breaks" = c("Structural breaks", "statistic"),
  "monitor" = c("Monitoring for a break", "statistic")
)

new_result <- function(answer, request) {
  model <- request$model
  parameters <- simplified(answer$parameters)
  for (name in intersect(c("changing", "coefficient"), names(without_nulls(parameters)))) {
    parameters[[name]] <- r_names(parameters[[name]], model$sheet)
  }
  warnings <- warning_frame(answer$warnings)
  result <- list(
    statistic = stats::setNames(as.double(answer$statistic %||% NA), statistic_name(answer)),
    parameter = c(unlist(parameters[intersect(c("k", "h", "m"), names(parameters))]), n = answer$n_obs),
    p.value = as.double(answer[["p_value"]] %||% NA),
    method = method_name(answer), data.name = request$data_name,
    p_value_is_bound = "p-value-is-upper-bound" %in% warnings$code,
    p_value_uncertainty = as.double(answer$p_value_uncertainty %||% NA),
    critical_values = as_frame(answer$critical_values), breaks = point_frame(answer$breaks, model$timeline),
    conclusion = answer$conclusion, warnings = warnings, n_obs = answer$n_obs, test = answer$test,
    parameters = parameters, details = read_details(answer$details, model), id = answer[["id"]],
    provenance = simplified(answer$provenance)
  )
  result <- structure(result, class = c("cvcore_test", "htest"), timeline = model$timeline)
  switch(answer$test,
    "post-break" = with_interval(result, answer),
    "breaks" = with_regimes(result, answer, request),
    "monitor" = with_alarm(result, answer),
    result
  )
}

statistic_name <- function(answer) {
  variant <- answer$parameters[["variant"]]
  if (identical(answer$details[["branch"]], "t")) {
    "t"
  } else if (is.null(variant)) {
    test_names[[answer$test]][2L]
  } else if (answer$test == "chow") {
    toupper(variant)
  } else {
    variant
  }
}

method_name <- function(answer) {
  given <- answer$parameters
  notes <- c(
    given[["family"]], if (!is.null(given[["select"]])) paste(given[["select"]], "choice"),
    if (!is.null(given[["covariance"]])) paste(given[["covariance"]], "covariance"),
    if (!is.null(given[["null"]])) paste(given[["null"]], "null")
  )
  paste0(test_names[[answer$test]][1L], if (length(notes)) paste0(" (", paste(notes, collapse = ", "), ")"))
}

# Places in the data: the user's own `time` for each, its `label`, and its `row`.
point_frame <- function(points, timeline) {
  rows <- pluck(points, "row", 0L)
  labels <- pluck(lapply(points, function(point) list(label = point$label %||% as.character(point$row))), "label", "")
  list2DF(list(time = times_at(rows, timeline), label = labels, row = rows))
}

read_details <- function(details, model) {
  details <- simplified(details)
  if (is.list(details[["coefficients"]]) && !is.data.frame(details[["coefficients"]])) {
    values <- unlist(details$coefficients)
    details$coefficients <- stats::setNames(values, r_names(names(values), model$sheet))
  }
  if (is.character(details[["response"]])) details$response <- r_names(details$response, model$sheet)
  details$path_is_thinned <- details[["path"]][["thinned"]]
  is_path <- vapply(details, function(each) is.list(each) && !is.null(each[["thinned"]]), NA)
  details[is_path] <- lapply(details[is_path], function(path) {
    columns <- path[lengths(path) == length(path$row) & !names(path) %in% c("name", "points", "thinned")]
    list2DF(c(list(time = times_at(as.integer(path$row), model$timeline)), columns))
  })
  details
}

with_interval <- function(result, answer) {
  given <- result$parameters
  ends <- as_vector(answer$interval[c("lower", "upper")])
  name <- paste(given$coefficient %||% "coefficient", if (given$side == "pre") "before" else "after", "the break")
  result$conf.int <- structure(as.double(ends), conf.level = 1 - given$alpha)
  result$null.value <- stats::setNames(given$null_value, name)
  result$alternative <- "two.sided"
  result
}

with_alarm <- function(result, answer) {
  result$alarm <- point_frame(without_nulls(list(answer[["alarm"]])), attr(result, "timeline"))
  result
}

format_p <- function(p, is_bound, digits) {
  if (!is_bound) {
    return(paste("=", format(p, digits = digits)))
  }
  # A bound is rounded up, so that it still holds.
  unit <- 10^(floor(log10(p)) - 1)
  paste("<", format(ceiling(signif(p / unit, 10L)) * unit, scientific = p < 1e-9))
}

say <- function(...) writeLines(strwrap(paste0(...)))

# As print.htest, which would show a bound as if it were the p-value.
print_heading <- function(x, digits) {
  writeLines(c("", strwrap(x$method, prefix = "\t"), "", paste0("data:  ", x$data.name)))
  numbers <- c(x$statistic, x$parameter)
  shown <- paste(names(numbers), "=", vapply(numbers, format, "", digits = max(1L, digits - 2L)))
  p <- if (!is.na(x$p.value)) paste("p-value", format_p(x$p.value, x$p_value_is_bound, max(1L, digits - 3L)))
  say(paste(c(shown, p), collapse = ", "))
}

print_conclusion <- function(x) {
  say(x$conclusion)
  # A stored result is read long after its warnings have scrolled away.
  codes <- setdiff(x$warnings$code, "p-value-is-upper-bound")
  if (length(codes)) say("Warnings: ", paste(codes, collapse = ", "), ". summary() shows them.")
  cat("\n")
}

print.cvcore_test <- function(x, digits = getOption("digits"), ...) {
  print_heading(x, digits)
  print_conclusion(x)
  invisible(x)
}

summary.cvcore_test <- function(object, ...) structure(list(result = object), class = "summary.cvcore_test")

print.summary.cvcore_test <- function(x, digits = getOption("digits"), ...) {
  result <- x$result
  print_heading(result, digits)
  say(result$conclusion)
  tables <- summary_tables(result)
  for (title in names(tables)) {
    cat("\n", title, ":\n", sep = "")
    print(tables[[title]], digits = max(3L, digits - 3L), row.names = FALSE)
  }
  if (nrow(result$warnings)) cat("\nWarnings:\n")
  writeLines(strwrap(result$warnings$message, indent = 1L, exdent = 3L))
  cat("\n")
  invisible(x)
}

# The data frames that summary() shows, under their titles.
summary_tables <- function(result) {
  if (result$test == "breaks") {
    return(breaks_tables(result))
  }
  tables <- list("Critical values" = result$critical_values)
  if (result$test == "chow" && !is.null(result$details[["variants"]])) {
    variants <- result$details$variants
    tables$Variants <- data.frame(
      variant = names(variants), statistic = pluck(variants, "statistic"), p_value = pluck(variants, "p_value")
    )
  }
  tables
}

nobs.cvcore_test <- function(object, ...) object$n_obs

as.data.frame.cvcore_test <- function(x, ...) list2DF(summary_row(x))

summary_row <- function(x) {
  row <- list(
    test = x$test, n_obs = x$n_obs %||% NA_integer_, statistic = unname(x$statistic), p_value = x$p.value,
    p_value_is_bound = x$p_value_is_bound, sieve_p_value = as.double(x$details[["sieve_p_value"]] %||% NA),
    breaks = paste(x$breaks$label, collapse = ", ")
  )
  if (x$test == "monitor") row$alarm <- x$alarm$label[1L]
  c(row, warnings = paste(unique(x$warnings$code), collapse = ", "))
}

confint.cvcore_test <- function(object, parm, level = NULL, ...) {
  interval <- object[["conf.int"]] %||% refuse("This test has no interval. find_breaks() gives one for each date.")
  if (!is.null(level) && !isTRUE(all.equal(level, attr(interval, "conf.level")))) {
    refuse("For that level, run post_break() with alpha = ", 1 - level, ".")
  }
  matrix(interval, 1L, dimnames = list(names(object$null.value), c("lower", "upper")))
}

paper_table <- function(x, format = c("tex", "md", "html")) {
  id <- (if (is.data.frame(x)) attr(x, "cvcore_id") else if (is.list(x)) x[["id"]]) %||%
    refuse("x must be a stored answer, as a test, critical_table() or power_study() returns it.")
  reply <- send("GET", paste0("/v1/results/", curl::curl_escape(id), "?format=", match.arg(format)))
  if (is.character(reply) || reply$status_code != 200L) checked_body(reply)
  structure(strsplit(reply_text(reply), "\n", fixed = TRUE)[[1L]], class = "Latex")
}
