# From an R formula to the server's columns and formula. R builds the model matrix.
#
# A model is a list of its `sheet`, the request's `fields`, its `timeline`, and for a regression its `y` and `x`.
# `rows` holds the options that choose rows, as chosen_rows() gives them.

formula_model <- function(formula, data, rows, each = NULL, family = NULL) {
  if (length(formula) != 3L) refuse("The formula needs a response, as in y ~ x or y ~ 1.")
  environment(formula) <- lag_environment(formula)
  scope <- list(data = as_variables(data), environment = environment(formula), rows = rows)
  sides <- if (called_name(formula[[3L]]) == "|") as.list(formula[[3L]])[-1L] else list(formula[[3L]])
  formulas <- lapply(sides, function(side) without_dot(`[[<-`(formula, 3L, side), scope$data, rows$names))
  if (!is.null(each)) {
    each <- each_columns(each, formulas, scope)
    scope$data[["each"]] <- scope$data[[each[1L]]]
  }
  if (needs_padded_diff(formulas, scope)) {
    scope$environment <- list2env(list(diff = padded_diff), parent = scope$environment)
  }
  frames <- lapply(formulas, model_frame, scope)
  timeline <- frame_timeline(do.call(c, unname(frames)), formula, data, rows)
  like <- frames[[1L]][[1L]]
  used <- Reduce(`&`, lapply(frames, stats::complete.cases), kept_rows(rows, NROW(like)))
  frames <- lapply(frames, with_used_levels, used)
  scope$sheet <- new_sheet(NROW(like))
  scope$response <- formula[[2L]]
  scope$each <- each
  y <- response_values(frames[[1L]], family)
  scope$response_code <- response_code(y, scope)
  matrices <- lapply(frames, function(frame) stats::model.matrix(attr(frame, "terms"), frame))
  # A term of the instruments must not take the place of the regressors' term of the same name.
  codes <- rev(Map(side_code, rev(matrices), rev(lapply(frames, attr, "terms")), list(scope)))
  list(
    sheet = scope$sheet, timeline = timeline, y = y, x = matrices[[1L]], like = if (is_series(like)) like else data,
    offset = as.vector(stats::model.offset(frames[[1L]])),
    fields = list(formula = join_sides(scope$response_code, codes), each = scope$sheet$each)
  )
}

model_frame <- function(formula, scope) {
  environment(formula) <- scope$environment
  within_series(scope$rows$series, stats::model.frame(formula, scope$data, na.action = stats::na.pass))
}

# R's diff() is a row short. It stands wherever that does no harm, and elsewhere starts each series with NA.
needs_padded_diff <- function(formulas, scope) {
  if (!length(calls_to(as.call(c(quote(c), formulas)), "diff"))) {
    return(FALSE)
  }
  rows <- scope$rows
  count <- function(formula) tryCatch(nrow(suppressWarnings(model_frame(formula, scope))), error = function(error) NA)
  columns <- c(do.call(c, rows$columns[names(rows$columns) != "index"]), Filter(is.logical, rows[c("where", "subset")]))
  counts <- c(vapply(formulas, count, 0), vapply(columns, NROW, 0))
  !isTRUE(all(counts == counts[1L]))
}

join_sides <- function(response, sides) paste(response, "~", paste(sides, collapse = " | "))

# What model.frame() can look names up in.
as_variables <- function(data) {
  if (is_series(data) || is.matrix(data)) {
    if (is.null(colnames(data))) refuse("data has no column names. Name them, or put the series itself in the formula.")
    return(as.data.frame(plain(data)))
  }
  if (!is.null(data) && !is.list(data) && !is.environment(data)) {
    refuse("data must be a data frame, a list, or a ts or zoo series, not a ", class(data)[1L], ".")
  }
  if (is.data.frame(data)) as.data.frame(data) else if (!is.null(data)) as.list(data)
}

# The dot stands for every other column, but not for those that label, group or weight the rows.
without_dot <- function(formula, data, taken) {
  if (!"." %in% all.vars(formula[[3L]]) || is.null(data)) {
    return(formula)
  }
  others <- data[!names(data) %in% setdiff(taken, all.vars(formula))]
  stats::formula(stats::terms(formula, data = others))
}

each_columns <- function(each, formulas, scope) {
  named <- unlist(lapply(formulas, all.vars))
  if (!"each" %in% named) refuse("With each, the formula must use the name each, as in each ~ 1.")
  if (identical(each, "*")) each <- setdiff(names(Filter(is.numeric, scope$data)), c(named, scope$rows$names))
  if (!is.character(each) || !length(each)) refuse("each must name columns of data, or be \"*\" for all of them.")
  require_columns(each, scope$data, "each")
  each
}

require_columns <- function(names, data, option) {
  for (name in setdiff(names, names(data))) refuse(option, " names ", in_quotes(name), ", which is no column of data.")
}

# The dates of those variables that are series. R pairs their rows by position, which undoes any shift.
shared_timeline <- function(variables) {
  for (name in names(variables)) {
    if (!is.null(attr(variables[[name]], "tsp")) && grepl("(^|[^[:alnum:]._])lag\\(", name)) {
      refuse(name, " shifts the dates of a series and not its values, so a formula would ignore it. Use L(x, 1).")
    }
  }
  timelines <- lapply(Filter(is_series, variables), series_timeline)
  for (name in names(timelines)) {
    if (!identical(timelines[[name]]$labels, timelines[[1L]]$labels)) {
      refuse(name, " and ", names(timelines)[1L], " have different dates. Align them with ts.intersect() or merge().")
    }
  }
  if (length(timelines)) timelines[[1L]]
}

frame_timeline <- function(variables, formula, data, rows) {
  n <- NROW(variables[[1L]])
  shared <- shared_timeline(variables)
  timeline <- rows$index %||% shared %||% evident_timeline(data)
  if (length(timeline$times) > n && length(calls_to(formula[[2L]], "diff"))) timeline <- last_rows(timeline, n)
  if (length(timeline$times) == n || !is.null(rows$index)) timeline
}

# As in lm(), a level that no used row has gets no column.
with_used_levels <- function(frame, used) {
  if (!any(used)) refuse("No row has every value that the model needs, or subset and where keep none.")
  for (name in names(frame)) {
    values <- plain(frame[[name]])
    if (is.character(values)) values <- factor(values)
    if (is.factor(values) && !all(levels(values) %in% values[used])) {
      values <- factor(values, levels(droplevels(values[used])))
    }
    if (is.factor(values) && nlevels(values) < 2L) {
      refuse(in_quotes(name), " has no variation: it is always ", in_quotes(levels(values)), ".")
    }
    frame[[name]] <- values
  }
  frame
}

response_values <- function(frame, family) {
  y <- frame[[1L]]
  if (is.factor(y) && isTRUE(family %in% c("logit", "probit"))) y <- y != levels(y)[1L]
  if (!is.numeric(y) && !is.logical(y)) {
    refuse("The response ", in_quotes(names(frame)[1L]), " must be numbers, not a ", class(y)[1L], ".")
  }
  offset <- stats::model.offset(frame)
  if (!is.null(family) && (!is.null(offset) || NCOL(y) > 1L)) {
    refuse("family takes no offset, and a response of one column. Fit the model with glm(), and test the fit.")
  }
  if (NCOL(y) == 1L) y <- as.double(y)
  if (is.null(offset)) y else y - as.double(offset)
}

# A response of several columns is many series.
response_code <- function(y, scope) {
  note_lags(scope$response, scope)
  if (NCOL(y) == 1L) {
    return(variable_code(scope$response, y, scope))
  }
  if (!is.null(scope$each)) refuse("With each, the response must be one column.")
  names <- colnames(y) %||% character(ncol(y))
  names[!nzchar(names)] <- paste0("y", which(!nzchar(names)))
  add_series(scope$sheet, stats::setNames(asplit(y, 2L), names))
  "each"
}

add_series <- function(sheet, series) {
  sheet$each <- I(unlist(Map(add_column, list(sheet), names(series), series)))
  sheet$series <- stats::setNames(names(series), sheet$each)
}

uses_each <- function(expression, scope) !is.null(scope$each) && "each" %in% all.vars(expression)

evaluate <- function(expression, scope) {
  within_series(scope$rows$series, plain(eval(expression, scope$data, scope$environment)))
}

# The server's name for one numeric variable, whose values are sent.
variable_code <- function(expression, values, scope) {
  sheet <- scope$sheet
  if (!uses_each(expression, scope)) {
    return(backticked(add_column(sheet, deparse1(expression), values)))
  }
  if (is.null(sheet$each)) {
    of_series <- function(name) {
      scope$data[["each"]] <- scope$data[[name]]
      evaluate(expression, scope)
    }
    add_series(sheet, sapply(scope$each, of_series, simplify = FALSE))
    sheet$each_expression <- expression
  }
  if (!identical(expression, sheet$each_expression) || !identical(sheet$columns[[sheet$each[1L]]], as.double(values))) {
    refuse_each()
  }
  "each"
}

refuse_each <- function() {
  refuse(
    "each may stand in one expression and in its lags, as in log(each) ~ L(log(each), 1:2) + x, with no offset. ",
    "For any other model, stack the series and use by."
  )
}

# Lags that R takes are right only while the server keeps the rows in their order.
note_lags <- function(expression, scope) {
  if (length(calls_to(expression, c(lag_functions, "diff")))) scope$sheet$own_lag <- deparse1(expression)
}

# One side of the server's formula, with a regressor for each column of the model matrix.
side_code <- function(x, terms, scope) {
  variables <- as.list(attr(terms, "variables"))[-1L]
  labels <- attr(terms, "term.labels")
  codes <- lapply(seq_along(labels), function(term) {
    columns <- x[, attr(x, "assign") == term, drop = FALSE]
    made_of <- variables[attr(terms, "factors")[, term] > 0L]
    codes <- term_codes(made_of, columns, scope)
    unlist(Map(add_regressor, list(scope$sheet), codes, colnames(columns), labels[term]))
  })
  has_intercept <- 0L %in% attr(x, "assign")
  if (has_intercept) add_regressor(scope$sheet, "intercept", "(Intercept)", NULL)
  codes <- unlist(codes)
  paste0(if (length(codes)) paste(codes, collapse = " + ") else "1", if (!has_intercept) " - 1")
}

term_codes <- function(made_of, columns, scope) {
  is_past <- any(vapply(made_of, reads_past_of, NA, scope$response))
  codes <- if (length(made_of) == 1L) lag_codes(made_of[[1L]], scope)
  if (is.null(codes)) {
    lapply(made_of, note_lags, scope)
    if (any(vapply(made_of, uses_each, NA, scope))) {
      if (length(made_of) > 1L || ncol(columns) > 1L) refuse_each()
      return(variable_code(made_of[[1L]], columns, scope))
    }
    codes <- vapply(seq_len(ncol(columns)), function(j) add_column(scope$sheet, colnames(columns)[j], columns[, j]), "")
    codes <- backticked(codes)
  }
  is_evident <- startsWith(codes, paste0("lag(", scope$response_code, ",")) | startsWith(codes, "lead(")
  ifelse(is_past & !is_evident, paste0("lagged(", codes, ")"), codes)
}

# A plain L(x, k) is left to the server, so that it is the server's lag(x, k) in every respect.
# Not with subset, which acts after lags are taken, nor for a fit, which has taken its own.
lag_codes <- function(expression, scope) {
  lag <- if (is.null(scope$rows$subset) && !is.null(scope$environment)) lag_arguments(expression, scope$environment)
  values <- if (!is.null(lag)) evaluate(lag$x, scope)
  if (!is.numeric(values) || NCOL(values) > 1L) {
    return(NULL)
  }
  note_lags(lag$x, scope)
  k <- evaluate(lag$k, scope)
  code <- variable_code(lag$x, values, scope)
  ifelse(k == 0, code, sprintf("%s(%s, %d)", ifelse(k > 0, "lag", "lead"), code, abs(k)))
}

# A nonlinear formula, moments or a likelihood. The server differentiates these, so it reads them in its own grammar.
expression_model <- function(fields, data, rows, parameters, environment) {
  if (!is.null(rows$subset) && any(grepl("\\b(L|lag|lead|diff)\\(", unlist(lapply(fields, expression_text))))) {
    refuse("In this kind of model subset cannot act after the lags. Use where, or sample_from and sample_to.")
  }
  fields <- lapply(fields, expression_text)
  variables <- as_variables(data)
  names <- setdiff(unlist(lapply(unlist(fields), function(text) all.vars(str2lang(text)))), parameters)
  values <- lapply(stats::setNames(nm = names), function(name) variables[[name]] %||% get0(name, environment))
  values <- Filter(function(each) length(each) && is.atomic(each), values)
  if (!length(values)) refuse("The model names no column of data.")
  sheet <- new_sheet(max(lengths(values)))
  sheet$names <- character()
  for (name in names(values)) {
    add_column(sheet, name, if (length(values[[name]]) == 1L) rep(values[[name]], sheet$rows) else values[[name]])
  }
  timeline <- frame_timeline(values[lengths(values) == sheet$rows], y ~ 1, data, rows)
  if (!is.null(fields$moments)) fields$moments <- I(fields$moments)
  list(sheet = sheet, timeline = timeline, fields = fields)
}

expression_text <- function(x) {
  if (inherits(x, "formula") && length(x) == 2L) x <- x[[2L]]
  if (is.list(x) || is.expression(x)) vapply(x, expression_text, "") else if (is.character(x)) x else deparse1(x)
}
