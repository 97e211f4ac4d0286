# From the arguments of a test's function to its request, and on to its result.

column_options <- c("index", "by", "group", "weights", "row_weights", "scores")
condition_options <- c("subset", "where")
position_options <- c("first", "last", "start", "break", "history", "sample_from", "sample_to")
expression_options <- c("moments", "log_likelihood")
# These hold estimates, which keep every bit.
exact_options <- c("start_values", "estimates", "null_value", "sigma")

# Every test's function calls this, which reads that function's `formula` and `data`.
# R would take an option such as c or form as short for any argument that stands before the dots and begins so.
run_test <- function(.test, ...) {
  called <- parent.frame()
  caller <- parent.frame(2L)
  formula <- called$formula
  data <- called$data
  if (is.data.frame(formula)) refuse("The formula comes first, and the data frame second: sup_f(y ~ x, data = d).")
  described <- data_name(formula, substitute(formula, called), substitute(data, called))
  origin <- if (is_fit(formula)) fit_origin(formula, data)
  if (!is.null(origin)) data <- origin$data
  options <- evaluated_options(..., variables = as_variables(data), caller = caller)
  options <- with_row_weights(options, .test)
  model <- read_model(formula, data, origin, options, caller)
  request <- list(test = .test, model = model, fields = request_fields(model, options), data_name = described)
  answer_request(request)
}

answer_request <- function(request) {
  answer <- ask(paste0("/v1/tests/", request$test), body = to_json(request$fields))
  if (is.null(answer[["items"]])) {
    require_own_order(answer, request)
    raise_warnings(answer$warnings)
    new_result(answer, request)
  } else {
    new_collection(answer, request)
  }
}

is_fit <- function(x) is.list(x) || isS4(x)

data_name <- function(formula, written, data) {
  short <- function(expression) if (is.language(expression)) deparse(expression, 200L, nlines = 1L)
  if (is_fit(formula)) written <- tryCatch(stats::formula(formula), error = function(error) written)
  if (inherits(formula, "formula")) written <- formula
  paste(c(if (is.character(formula)) formula[1L] else short(written), short(data)), collapse = " in ")
}

# As in lm(), an option that stands for a column may be an expression in the columns of data.
evaluated_options <- function(..., variables, caller) {
  written <- eval(substitute(alist(...)))
  names(written) <- sub("^break_$", "break", names(written) %||% character(length(written)))
  options <- written
  for (i in seq_along(written)) {
    is_on_rows <- names(written)[i] %in% c(column_options, condition_options)
    in_data <- is_on_rows && any(variables_in(written[[i]]) %in% vapply(names(variables), deparse_name, ""))
    value <- if (in_data) eval(written[[i]], variables, caller) else ...elt(i)
    if (in_data && is.name(written[[i]]) && names(written)[i] %in% column_options) value <- deparse1(written[[i]])
    if (names(written)[i] %in% condition_options) value <- condition_values(value, variables, caller)
    options[i] <- list(value)
  }
  options <- c(options[names(options) != "na.action"], missing_option(options[["na.action"]]))
  is_free <- names(options) %in% c(column_options, condition_options, expression_options, "family")
  c(checked_options(options[!is_free]), without_nulls(options[is_free]))
}

# `weights` is lm()'s, but for the two tests that weight the dates of a break.
with_row_weights <- function(options, test) {
  weights <- options[["weights"]]
  if (is.null(weights) || is_weighting_rule(weights) || !is.null(options[["row_weights"]])) {
    return(options)
  }
  if (test %in% c("avg-f", "exp-f")) {
    warn("weights-are-of-dates", "Here weights weight the dates of a break. For those of lm(), give row_weights.")
    return(options)
  }
  stats::setNames(options, replace(names(options), names(options) == "weights", "row_weights"))
}

is_weighting_rule <- function(weights) identical(weights, "uniform") || identical(weights, "nyblom")

missing_option <- function(action) {
  if (is.null(action)) {
    return(NULL)
  }
  action <- match.fun(action)
  if (!identical(action, stats::na.omit) && !identical(action, stats::na.exclude)) {
    refuse("na.action must be na.omit or na.exclude. Without it, a missing value inside the sample is refused.")
  }
  list(missing = "drop")
}

deparse_name <- function(name) if (nzchar(name)) deparse1(as.name(name)) else ""

condition_values <- function(value, variables, caller) {
  if (inherits(value, "formula")) {
    return(eval(value[[length(value)]], variables, environment(value)))
  }
  if (is.character(value) && length(value) == 1L) eval(str2lang(value), variables, caller) else plain(value)
}

# The columns that an option stands for, as a named list: by their names, a formula such as ~ year, or their values.
option_columns <- function(name, value, data) {
  variables <- as_variables(data)
  if (inherits(value, "formula")) {
    return(as.list(stats::model.frame(value, variables, na.action = stats::na.pass)))
  }
  if (is.character(value) && (length(value) == 1L || all(value %in% names(variables)))) {
    require_columns(value, variables, name)
    return(as.list(variables)[value])
  }
  if (is.list(value) && !inherits(value, "POSIXlt")) {
    return(stats::setNames(as.list(value), names(value) %||% paste0(name, seq_along(value))))
  }
  if (is.null(value)) list() else stats::setNames(list(value), name)
}

# What the options say of the rows: their `index`, the `series` within which lags are taken, and which are kept.
chosen_rows <- function(options, data) {
  columns <- sapply(c("index", "by", "group", "weights", "row_weights"), simplify = FALSE, function(name) {
    value <- options[[name]]
    is_word <- isFALSE(value) || (name == "weights" && is_weighting_rule(value))
    if (!is_word) option_columns(name, value, data)
  })
  where <- options[["where"]]
  if (!is.null(where) && !is.logical(where)) refuse("where must be a condition, such as country == \"FR\".")
  parts <- lapply(unname(columns$by), function(values) match(values, unique(values)))
  if (length(where)) parts <- c(parts, list(match(where, TRUE)))
  series <- if (length(parts)) interaction(parts, drop = TRUE)
  list(
    columns = columns, index = index_timeline(columns$index), series = series, where = where,
    subset = options[["subset"]], names = c(unlist(lapply(columns, names)), evident_timeline(data)$name)
  )
}

# An index of several columns, such as a year and a month, is read by the server.
index_timeline <- function(columns) {
  if (length(columns) > 1L) {
    return(new_timeline(do.call(paste, unname(columns))))
  }
  if (length(columns)) {
    values <- columns[[1L]]
    frequency <- if (inherits(values, "ts") && all(values == stats::time(values))) stats::frequency(values)
    new_timeline(plain(values), names(columns), frequency)
  }
}

kept_rows <- function(rows, n) {
  subset <- rows$subset
  if (is.numeric(subset)) {
    if (!all(abs(subset) %in% seq_len(n)) || (all(subset > 0) && is.unsorted(subset, strictly = TRUE))) {
      refuse("subset must be a condition, or row numbers from 1 to ", n, " in their order.")
    }
    subset <- seq_len(n) %in% seq_len(n)[subset]
  }
  kept <- rep(TRUE, n)
  for (condition in without_nulls(list(subset, rows$where))) {
    if (!is.logical(condition) || length(condition) != n) {
      refuse("subset and where need TRUE or FALSE for each of the ", n, " rows.")
    }
    kept <- kept & condition %in% TRUE
  }
  kept
}

read_model <- function(formula, data, origin, options, caller) {
  rows <- chosen_rows(options, data)
  if (!is.null(origin$subset)) rows$subset <- origin$subset & kept_rows(rows, origin$n)
  if (is.character(formula)) formula <- stats::as.formula(formula, caller)
  expressions <- options[intersect(expression_options, names(options))]
  model <- if (!is.null(origin)) {
    fit_model(formula, origin, rows)
  } else if (length(expressions) || !is.null(options[["start_values"]])) {
    fields <- without_nulls(c(list(formula = formula), expressions))
    environment <- if (inherits(formula, "formula")) environment(formula) else caller
    expression_model(fields, data, rows, names(options[["start_values"]]), environment)
  } else if (!is.null(options[["scores"]])) {
    given_scores_model(options[["scores"]], formula, data, rows)
  } else if (!is.null(formula)) {
    if (!inherits(formula, "formula")) formula <- mean_formula(formula)
    formula_model(formula, data, rows, options[["each"]], family_option(options[["family"]]))
  } else if (is.null(options[["estimates"]])) {
    refuse("Give a formula such as y ~ x, a series, or a fitted model.")
  }
  if (is.null(model)) {
    return(NULL)
  }
  if (isFALSE(options[["index"]])) model$timeline <- NULL
  c(model, list(rows = rows))
}

# A series alone is tested for a change in its mean.
mean_formula <- function(y) {
  if (!is.atomic(y)) refuse("Give a formula such as y ~ x, a series, or a fitted model, not a ", class(y)[1L], ".")
  y ~ 1
}

given_scores_model <- function(scores, formula, data, rows) {
  if (!is.null(formula)) refuse("scores stand in place of a formula. Give one of them.")
  like <- if (is_series(scores)) scores else data
  if (!is.numeric(scores)) scores <- do.call(cbind, lapply(option_columns("scores", scores, data), plain))
  scores <- as.matrix(plain(scores))
  timeline <- rows$index %||% evident_timeline(like)
  is_dated <- !is.null(rows$index) || length(timeline$times) == nrow(scores)
  c(scores_model(scores, whole_origin(nrow(scores))), list(timeline = if (is_dated) timeline))
}

# The server's name for a family, which R may give as binomial or binomial("probit").
family_option <- function(family) {
  if (identical(family, "binomial") || identical(family, "gaussian")) family <- get(family, asNamespace("stats"))
  if (is.function(family)) family <- family()
  if (!inherits(family, "family")) {
    return(family)
  }
  name <- family_name(family) %||% refuse("family must be logit, probit or poisson. For any other, test a glm() fit.")
  if (name != "linear") name
}

request_fields <- function(model, options) {
  fields <- options[!names(options) %in% c(condition_options, expression_options, "index", "scores")]
  fields$family <- family_option(options[["family"]])
  for (name in intersect(exact_options, names(fields))) {
    value <- fields[[name]]
    fields[[name]] <- verbatim(to_json(if (name %in% c("null_value", "sigma")) value else as.list(value), data_digits))
  }
  if (is.null(model)) {
    return(fields)
  }
  for (name in intersect(position_options, names(fields))) {
    fields[[name]] <- position_labels(fields[[name]], model$timeline)
  }
  if (!is.null(fields[["changing"]])) fields$changing <- I(server_names(fields$changing, model$sheet))
  if (!is.null(fields[["coefficient"]])) fields$coefficient <- server_names(fields$coefficient, model$sheet)
  own <- without_nulls(model$fields)
  for (name in intersect(c("family", "row_weights"), intersect(names(own), names(fields)))) {
    refuse("The fit has its own ", name, ". Leave the option out, or fit the model again.")
  }
  own$missing <- fields[["missing"]] %||% own[["missing"]]
  kept <- kept_rows(model$rows, model$sheet$rows)
  fields <- utils::modifyList(fields, c(own, row_fields(model, kept)))
  c(fields, list(data = sheet_json(model$sheet, kept)))
}

# Puts the columns that label, group, weight and choose the rows on the sheet, and gives the fields that name them.
row_fields <- function(model, kept) {
  sheet <- model$sheet
  columns <- model$rows$columns
  timeline <- model$timeline
  if (length(columns$index) < 2L) {
    columns$index <- if (!is.null(timeline)) stats::setNames(list(timeline$labels), timeline$name)
  }
  fields <- lapply(Filter(length, columns), function(each) unlist(Map(add_column, list(sheet), names(each), each)))
  sheet$by <- if (length(columns$by)) stats::setNames(columns$by, fields$by)
  # All rows are sent, so that the server numbers them as R does.
  if (!all(kept)) fields$where <- paste(backticked(add_column(sheet, "kept", kept)), "== 1")
  fields
}

# R took its lags in the order given, and in any other they would be leads or noise.
require_own_order <- function(answer, request) {
  own_lag <- request$model$sheet$own_lag
  is_rearranged <- "rows-reversed" %in% pluck(answer$warnings, "code", "") ||
    isTRUE(answer$parameters[["sort"]]) || !is.null(answer$parameters[["frequency"]])
  if (!is.null(own_lag) && is_rearranged) {
    refuse(
      "R computes ", own_lag, " on the rows as they stand, so they must be one series, oldest first. ",
      "Sort the data, and choose its rows with where in place of frequency."
    )
  }
}
