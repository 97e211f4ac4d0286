# From a fitted model to the server's columns: its own rows and matrix where the server can refit it, else its scores.

fit_model <- function(fit, origin, rows) {
  family <- refitted_family(fit)
  model <- if (is.null(family)) {
    scores_model(fitted_scores(fit), origin)
  } else {
    regression_model(fit, origin, family)
  }
  model$timeline <- rows$index %||% origin$timeline
  # The fit has left these rows out already. The server says so, as it does of any that it drops.
  if (any(diff(origin$rows) > 1L)) model$fields$missing <- "drop"
  model
}

# "linear", one of the server's families, or NULL for a fit that the server cannot repeat.
refitted_family <- function(fit) {
  switch(class(fit)[1L],
    lm = ,
    aov = ,
    dynlm = "linear",
    ivreg = if (is.null(fit$rweights)) "linear",
    glm = {
      family <- family_name(fit$family)
      is_plain <- !is.null(fit$y) && all(fit$prior.weights == 1, fit$offset == 0, fit$y == round(fit$y))
      if (identical(family, "linear") || is_plain) family
    }
  )
}

family_name <- function(family) {
  switch(paste(family$family, family$link),
    "gaussian identity" = "linear",
    "binomial logit" = "logit",
    "binomial probit" = "probit",
    "poisson log" = "poisson"
  )
}

regression_model <- function(fit, origin, family) {
  frame <- stats::model.frame(fit)
  y <- if (family == "linear") as.double(stats::model.response(frame)) else as.double(fit$y)
  if (!is.null(fit$offset)) y <- y - as.double(fit$offset)
  weights <- stats::model.weights(frame)
  # A row of weight zero is no part of the fit.
  y[which(weights == 0)] <- NA
  scope <- list(sheet = new_sheet(origin$n), response = stats::formula(fit)[[2L]])
  y <- spread(y, origin)
  scope$response_code <- variable_code(scope$response, y, scope)
  side <- function(x, terms) {
    code <- side_code(structure(spread(x, origin), assign = attr(x, "assign")), terms, scope)
    list(x = spread(x, origin), code = code)
  }
  instruments <- if (inherits(fit, "ivreg") && !is.null(fit$terms$instruments)) {
    side(stats::model.matrix(fit, component = "instruments"), fit$terms$instruments)
  }
  x <- if (inherits(fit, "ivreg")) stats::model.matrix(fit, component = "regressors") else stats::model.matrix(fit)
  kept <- !colnames(x) %in% names(which(is.na(stats::coef(fit))))
  regressors <- side(structure(x[, kept, drop = FALSE], assign = attr(x, "assign")[kept]), stats::terms(fit))
  fields <- list(
    formula = join_sides(scope$response_code, c(regressors$code, instruments$code)),
    family = if (family != "linear") family,
    row_weights = if (!is.null(weights)) add_column(scope$sheet, "weights", spread(weights, origin)),
    missing = if (any(weights == 0)) "drop"
  )
  offset <- if (!is.null(fit$offset)) spread(as.double(fit$offset), origin)
  list(sheet = scope$sheet, fields = fields, y = y, x = regressors$x, offset = offset, like = origin$like)
}

fitted_scores <- function(fit) {
  if (inherits(fit, "mlm")) refuse("A fit with several responses is many series. Give its formula in its place.")
  need_package("sandwich", "Testing this kind of fit")
  scores <- tryCatch(sandwich::estfun(fit), error = function(error) {
    refuse(
      "Give a formula, a series, or a fit that sandwich::estfun() knows. For this ", class(fit)[1L], " it says: ",
      conditionMessage(error)
    )
  })
  scores <- as.matrix(plain(scores))
  # na.exclude pads the rows that the fit left out.
  scores[stats::complete.cases(scores), , drop = FALSE]
}

scores_model <- function(scores, origin) {
  if (!is.numeric(scores)) refuse("scores must be numbers, with a row for each observation.")
  if (nrow(scores) != length(origin$rows)) {
    refuse("There are ", nrow(scores), " rows of scores for ", length(origin$rows), " observations.")
  }
  sheet <- new_sheet(origin$n)
  sheet$names <- character()
  names <- colnames(scores) %||% character(ncol(scores))
  names[!nzchar(names)] <- paste0("score", which(!nzchar(names)))
  names <- make.unique(names)
  scores <- spread(scores, origin)
  sent <- vapply(seq_along(names), function(j) add_column(sheet, names[j], scores[, j]), "")
  Map(add_regressor, list(sheet), sent, names, origin$terms[names] %||% list(NULL))
  list(sheet = sheet, fields = list(scores = I(sent)))
}

# Values for the rows of a fit, placed among all the rows of its data.
spread <- function(values, origin) {
  places <- match(seq_len(origin$n), origin$rows)
  if (is.matrix(values)) values[places, , drop = FALSE] else values[places]
}

whole_origin <- function(n, like = NULL) list(n = n, rows = seq_len(n), timeline = series_timeline(like), like = like)

# Where a fit's observations stand: their `rows` among the `n` of its `data`, and that data's `timeline`.
fit_origin <- function(fit, data) {
  quietly <- function(code) tryCatch(suppressWarnings(code), error = function(error) NULL)
  frame <- quietly(stats::model.frame(fit))
  n <- if (is.data.frame(frame)) nrow(frame) else nrow(fitted_scores(fit))
  formula <- quietly(stats::formula(fit))
  data <- data %||% quietly(eval(stats::getCall(fit)$data, environment(formula)))
  if (!is.list(data) && !is_series(data) && !is.matrix(data)) data <- NULL
  response <- quietly(eval(formula[[2L]], as_variables(data), lag_environment(formula)))
  omitted <- quietly(stats::na.action(fit))
  row_names <- (if (is.data.frame(data)) rownames(data)) %||% names(plain(response)) %||% seq_len(NROW(response))
  complete <- setdiff(seq_len(n + length(omitted)), omitted)
  rows <- if (is.data.frame(frame)) match(rownames(frame), row_names) else complete
  residuals <- quietly(stats::residuals(fit))
  origin <- if (inherits(fit, "dynlm")) {
    whole_origin(n, residuals)
  } else if (is_source(response, rows, frame, n + length(omitted))) {
    like <- if (is_series(response)) response else data
    timeline <- evident_timeline(like)
    is_whole <- length(timeline$times) == NROW(response)
    subset <- if (is.data.frame(frame)) row_names %in% c(rownames(frame), names(omitted))
    list(n = NROW(response), rows = rows, timeline = if (is_whole) timeline, like = like, subset = subset)
  } else {
    list(n = n + length(omitted), rows = complete)
  }
  c(origin, list(data = data, terms = quietly(terms_of_coefficients(fit))))
}

# The data may have changed since the fit, and then its dates are not the fit's.
is_source <- function(response, rows, frame, n) {
  if (is.null(response) || anyNA(rows) || is.unsorted(rows, strictly = TRUE)) {
    return(FALSE)
  }
  if (!is.data.frame(frame)) {
    return(NROW(response) == n)
  }
  cells <- function(x, rows) as.vector(as.matrix(if (is.factor(x)) as.character(x) else unclass(plain(x)))[rows, ])
  isTRUE(all(cells(response, rows) == cells(frame[[1L]], TRUE)))
}

terms_of_coefficients <- function(fit) {
  x <- stats::model.matrix(fit)
  stats::setNames(c("(Intercept)", attr(stats::terms(fit), "term.labels"))[attr(x, "assign") + 1L], colnames(x))
}
