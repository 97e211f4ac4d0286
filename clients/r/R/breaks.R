# The answer of find_breaks(), and what R's generics read from it.

with_regimes <- function(result, answer, request) {
  timeline <- request$model$timeline
  ends <- function(records, name) {
    points <- point_frame(lapply(records, `[[`, name), timeline)
    stats::setNames(points, c(name, paste0(name, c("_label", "_row"))))
  }
  result$breaks <- cbind(result$breaks, ends(answer$breaks, "lower"), ends(answer$breaks, "upper"))
  sizes <- pluck(answer$regimes, "n_obs", 0L)
  result$regimes <- cbind(ends(answer$regimes, "first"), ends(answer$regimes, "last"), n_obs = sizes)
  terms <- lapply(answer$regimes, `[[`, "coefficients")
  cells <- do.call(c, terms)
  result$coefficients <- data.frame(
    regime = rep(seq_along(terms), lengths(terms)), term = r_names(pluck(cells, "name", ""), request$model$sheet),
    sapply(c("estimate", "std_error", "lower", "upper"), pluck, records = cells, simplify = FALSE)
  )
  structure(result, class = c("cvcore_breaks", class(result)), request = request)
}

# The answer with other options, such as another number of breaks. They must never be passed over in silence.
asked_again <- function(result, ...) {
  options <- checked_options(list(...))
  if (!length(options)) {
    return(result)
  }
  request <- attr(result, "request")
  if (!all(names(options) %in% c("breaks", "level", "date_interval"))) {
    refuse("Only breaks, level and date_interval can be changed here. For any other option, run find_breaks() again.")
  }
  if (!is.null(options[["breaks"]])) request$fields$select <- NULL
  request$fields <- utils::modifyList(request$fields, options)
  said_before <- function(warning) if (warning$message %in% result$warnings$message) invokeRestart("muffleWarning")
  answer <- withCallingHandlers(answer_request(request), cvcore_warning = said_before)
  if (is.null(request$item)) answer else answer$result[[request$item]] %||% refuse(answer$error[request$item])
}

span_text <- function(first, last) ifelse(first == last, first, paste(first, "to", last))

regime_names <- function(result) span_text(result$regimes$first_label, result$regimes$last_label)

coef.cvcore_breaks <- function(object, ...) {
  object <- asked_again(object, ...)
  cells <- object$coefficients
  names <- list(regime_names(object), cells$term[cells$regime == 1L])
  matrix(cells$estimate, nrow(object$regimes), byrow = TRUE, dimnames = names)
}

confint.cvcore_breaks <- function(object, parm = NULL, level = NULL, ..., type = c("time", "label", "row")) {
  if (isTRUE(all.equal(level, object$parameters$level))) level <- NULL
  breaks <- asked_again(object, level = level, ...)$breaks
  type <- match.arg(type)
  suffix <- if (type != "time") paste0("_", type)
  table <- breaks[c(paste0("lower", suffix), type, paste0("upper", suffix))]
  names(table) <- c("lower", "estimate", "upper")
  rownames(table) <- make.unique(breaks$label)
  if (!is.null(parm) && !(is.numeric(parm) && all(parm %in% seq_len(nrow(table))))) {
    refuse("parm must be numbers of breaks, of which there are ", nrow(table), ". For terms, see $coefficients.")
  }
  table[parm %||% seq_len(nrow(table)), ]
}

fitted.cvcore_breaks <- function(object, ...) regime_fit(asked_again(object, ...), "fitted")

residuals.cvcore_breaks <- function(object, ...) regime_fit(asked_again(object, ...), "residuals")

is_of_variance <- function(result) {
  !is.null(result$details$partitions[["log_likelihood"]]) && is.null(result$parameters[["family"]])
}

# A value for each row of the data, and NA where the row was not used.
regime_fit <- function(result, what) {
  if (is_of_variance(result)) refuse("Only the variance changes, so the fit is that of lm(). coef() has the variances.")
  model <- attr(result, "request")$model
  details <- result$details
  fit <- if (isTRUE(details$path_is_thinned)) {
    computed_fit(result, model)
  } else {
    list(rows = details$path$row, y = details$path$value, fitted = details$fitted$value)
  }
  values <- rep(NA_real_, model$sheet$rows)
  values[fit$rows] <- if (what == "fitted") fit$fitted + (model$offset[fit$rows] %||% 0) else fit$y - fit$fitted
  as_series(values, model$like)
}

# The server thins the path of a long series, so R applies the coefficients to its own matrix.
computed_fit <- function(result, model) {
  rows <- seq(result$regimes$first_row[1L], utils::tail(result$regimes$last_row, 1L))
  is_plain <- is.null(attr(result, "request")$item) && !is.unsorted(rows) && !isTRUE(result$parameters[["sort"]])
  if (is_plain) rows <- rows[(stats::complete.cases(model$y, model$x) & kept_rows(model$rows, length(model$y)))[rows]]
  if (!is_plain || length(rows) != result$n_obs) {
    refuse("For so long a series, fitted() and residuals() need it alone, with its rows oldest first.")
  }
  coefficients <- stats::coef(result)[rep(seq_len(nrow(result$regimes)), result$regimes$n_obs), , drop = FALSE]
  products <- model$x[rows, colnames(coefficients), drop = FALSE] * coefficients
  link <- c(linear = "identity", logit = "logit", probit = "probit", poisson = "log")
  link <- stats::make.link(link[[result$parameters[["family"]] %||% "linear"]])
  list(rows = rows, y = model$y[rows], fitted = link$linkinv(rowSums(products, na.rm = TRUE)))
}

as.data.frame.cvcore_breaks <- function(x, ...) {
  cells <- x$coefficients
  data.frame(cells[1L], x$regimes[cells$regime, c("first", "last", "n_obs")], cells[-1L], row.names = NULL)
}

breaks_tables <- function(result) {
  details <- result$details
  breaks <- result$breaks
  cells <- result$coefficients
  partitions <- details$partitions
  criteria <- partitions[intersect(c("ssr", "log_likelihood", "bic", "lwz"), names(partitions))]
  listed <- function(rows) paste(labels_at(unlist(rows), attr(result, "timeline")), collapse = " ")
  dates <- vapply(partitions$rows, listed, "")
  tables <- list(
    data.frame(after = breaks$label, from = breaks$lower_label, to = breaks$upper_label),
    data.frame(regime = ifelse(duplicated(cells$regime), "", regime_names(result)[cells$regime]), cells[-1L]),
    list2DF(details$selected),
    data.frame(breaks = seq_along(dates) - 1L, criteria, after = format(dates)),
    breaks_tests(details)
  )
  level <- percent(result$parameters$level)
  names(tables) <- c(
    paste("Breaks, with", level, "intervals"), paste("Coefficients, with", level, "intervals"),
    "Number of breaks that each rule chooses", "Best partitions", "Tests"
  )
  Filter(nrow, tables)
}

breaks_tests <- function(details) {
  part <- function(names, table) {
    column <- function(name) as.double(table[[name]] %||% rep(NA, length(names)))
    numbers <- sapply(c("statistic", "critical_value", "p_value"), column, simplify = FALSE)
    data.frame(test = names, numbers, is_bound = as.logical(column("p_value_is_bound")) %in% TRUE)
  }
  counts <- function(table) seq_len(NROW(table)) - 1L
  nulls <- counts(details$sequential)
  sup_f <- details$partitions
  sup_f$statistic <- sup_f[["sup_f"]]
  tests <- rbind(
    part(sprintf("sieve: %d against more", counts(details$sieve)), details$sieve),
    part(sprintf("sup F(%d)", counts(sup_f)), sup_f),
    part("UDmax", details$udmax),
    part("WDmax", details$wdmax),
    part(sprintf("sup F(%d|%d)", nulls + 1L, nulls), details$sequential)[-1L, ]
  )
  tests <- tests[!is.na(tests$statistic), ]
  shown <- function(p, is_bound) if (is.na(p)) "" else sub("^= ", "", format_p(p, is_bound, 3L))
  tests$p_value <- as.character(Map(shown, tests$p_value, tests$is_bound))
  tests[names(tests) != "is_bound"]
}
