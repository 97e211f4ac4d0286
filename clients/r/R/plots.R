# The figures, in base graphics.

colours <- c(data = "grey25", fit = "#0072B2", limit = "#D55E00", guide = "grey65", band = "#FBE3D1")

# Opens a plot over the rows' dates. It gives the function that places rows on its axis.
open_plot <- function(result, rows, values, ylab, ...) {
  timeline <- attr(result, "timeline")
  times <- times_at(rows, timeline)
  is_numeric <- !is.character(times) && !anyNA(times) && !is.unsorted(as.double(times))
  # Text has no place on an axis, so those rows stand side by side in the order of the test.
  direction <- if (rows[1L] > rows[length(rows)]) -1 else 1
  place <- if (is_numeric) {
    function(at) as.double(times_at(at, timeline))
  } else if (!is.unsorted(direction * rows)) {
    function(at) direction * at
  } else {
    function(at) match(at, rows)
  }
  defaults <- list(
    x = range(place(rows)), y = range(values[is.finite(values)]), type = "n", xaxt = "n",
    xlab = if (is.null(timeline)) "Row" else "", ylab = ylab, main = sub("( test).*| [(].*", "\\1", result$method)
  )
  settings <- utils::modifyList(defaults, list(...))
  do.call(graphics::plot, settings)
  if (is.null(list(...)[["xaxt"]]) && !isFALSE(settings[["axes"]])) {
    if (!is_numeric) {
      ticks <- rows[unique(round(seq(1, length(rows), length.out = 6L)))]
      graphics::axis(1L, place(ticks), labels_at(ticks, timeline))
    } else {
      graphics::Axis(if (inherits(times, c("Date", "POSIXt"))) times else as.double(times), side = 1L)
    }
  }
  place
}

shade <- function(from, to, low = NULL, high = NULL) {
  edges <- graphics::grconvertY(0:1, "npc")
  low <- max(low, edges[1L])
  graphics::rect(from, low, to, min(high, edges[2L]), col = colours[["band"]], border = colours[["band"]])
  graphics::box()
}

draw_line <- function(x, y, colour = "data", ...) graphics::lines(x, y, col = colours[[colour]], ...)

mark_rows <- function(at) graphics::abline(v = at, lty = 3L, col = colours[["data"]])

# What the marks mean, in a line above the plot, where it hides nothing.
caption <- function(...) {
  text <- paste(c(...), collapse = "    ")
  size <- min(0.8, 1.1 / graphics::strwidth(text, "inches") * graphics::par("pin")[1L])
  graphics::mtext(text, line = 0.3, cex = size * graphics::par("cex"))
}

break_caption <- function(result, what = "break after") {
  if (nrow(result$breaks)) paste("Dotted:", what, paste(result$breaks$label, collapse = ", "))
}

# The critical value at 5% where that was asked for, and else the first.
usual_level <- function(result) {
  values <- result$critical_values
  values[match(0.05, values$alpha, nomatch = 1L), ]
}

limit_caption <- function(level, what) paste("Dashed:", percent(level$alpha), what)

plot.cvcore_test <- function(x, ...) {
  if (is.null(x$details[["path"]])) refuse("This answer has no path to draw.")
  draw <- switch(x$test,
    "me" = ,
    "fluctuation" = ,
    "cusum" = draw_process,
    "breaks" = draw_breaks,
    "monitor" = draw_monitor,
    "nyblom" = draw_nyblom,
    "end-of-sample" = draw_end_of_sample,
    "chow" = draw_chow,
    "post-break" = draw_post_break,
    draw_f_path
  )
  draw(x, x$details$path, ...)
  invisible(x)
}

# `...` is the user's, and wins over the label that each figure gives.
draw_f_path <- function(result, path, ..., ylab = "F statistic") {
  level <- result$details$sup_f_critical_value
  place <- open_plot(result, path$row, c(0, path$value, level$critical_value), ylab, ...)
  draw_line(place(path$row), path$value)
  graphics::abline(h = level$critical_value, lty = 2L, col = colours[["limit"]])
  mark_rows(place(result$breaks$row))
  caption(if (!is.null(level)) limit_caption(level, "critical value of sup-F"), break_caption(result, "likeliest at"))
}

draw_process <- function(result, path, ..., ylab = "Fluctuation process") {
  level <- usual_level(result)
  boundary <- level$critical_value * (path[["boundary_shape"]] %||% rep(1, nrow(path)))
  signs <- if (isTRUE(result$details$two_sided)) c(1, -1) else 1
  place <- open_plot(result, path$row, c(0, path$value, outer(boundary, signs)), ylab, ...)
  graphics::abline(h = 0, col = colours[["guide"]])
  draw_line(place(path$row), path$value)
  for (sign in signs) draw_line(place(path$row), sign * boundary, "limit", lty = 2L)
  caption(limit_caption(level, "boundary"))
}

draw_nyblom <- function(result, path, ..., ylab = "Squared cumulated scores") {
  level <- usual_level(result)
  place <- open_plot(result, path$row, c(0, path$value, level$critical_value), ylab, ...)
  draw_line(place(path$row), path$value)
  graphics::abline(h = c(result$statistic, level$critical_value), lty = 1:2, col = colours[c("fit", "limit")])
  caption("Level line: their mean, L", limit_caption(level, "critical value of L"))
}

draw_end_of_sample <- function(result, path, ..., ylab = "Statistic of the window that starts here") {
  level <- usual_level(result)
  window <- c(result$details$window$first$row, result$details$window$last$row)
  rows <- sort(union(path$row, window), decreasing = path$row[1L] > path$row[nrow(path)])
  place <- open_plot(result, rows, c(0, path$value, level$critical_value, result$statistic), ylab, ...)
  shade(place(window[1L]), place(window[2L]))
  draw_line(place(rows), path$value[match(rows, path$row)])
  graphics::abline(h = level$critical_value, lty = 2L, col = colours[["limit"]])
  height <- min(result$statistic, graphics::grconvertY(1, "npc"))
  graphics::points(place(window[1L]), height, pch = 18L, cex = 1.6, col = colours[["limit"]], xpd = TRUE)
  caption("Diamond: the tested window", limit_caption(level, "critical value"))
}

draw_chow <- function(result, path, ..., ylab = "Residuals, with no change") {
  place <- open_plot(result, path$row, path$value, ylab, ...)
  graphics::abline(h = 0, col = colours[["guide"]])
  draw_line(place(path$row), path$value)
  mark_rows(place(result$breaks$row))
  caption(break_caption(result))
}

draw_post_break <- function(result, path, ..., ylab = NULL) {
  shows_response <- identical(result$details$path_shows, "response")
  ylab <- ylab %||% if (shows_response) "Response" else "Estimate at each split"
  place <- open_plot(result, path$row, c(path$value, result$conf.int), ylab, ...)
  span <- place(path$row[c(1L, nrow(path))])
  if (shows_response) span[if (result$parameters$side == "pre") 2L else 1L] <- place(result$breaks$row[1L])
  if (!anyNA(result$conf.int)) shade(span[1L], span[2L], result$conf.int[1L], result$conf.int[2L])
  draw_line(place(path$row), path$value)
  mark_rows(place(result$breaks$row))
  caption(paste("Band:", percent(attr(result$conf.int, "conf.level")), "interval"), break_caption(result))
}

draw_breaks <- function(result, path, ..., ylab = NULL) {
  fitted <- result$details$fitted
  breaks <- result$breaks
  ylab <- ylab %||% result$details$response
  place <- open_plot(result, path$row, c(path$value, fitted$value), ylab, ...)
  if (nrow(breaks)) shade(place(breaks$lower_row), place(breaks$upper_row))
  draw_line(place(path$row), path$value)
  # For a variance, the fit is one standard deviation.
  signs <- if (is_of_variance(result)) c(1, -1) else 1
  width <- if (ncol(stats::coef(result)) > 1L) 1 else 2
  for (regime in seq_len(nrow(result$regimes))) {
    ends <- range(place(unlist(result$regimes[regime, c("first_row", "last_row")])))
    inside <- which(place(fitted$row) >= ends[1L] & place(fitted$row) <= ends[2L])
    for (sign in signs) draw_line(place(fitted$row[inside]), sign * fitted$value[inside], "fit", lwd = width)
  }
  mark_rows(place(breaks$row))
  band <- paste("Band:", percent(result$parameters$level), "interval")
  caption(break_caption(result), if (nrow(breaks)) band else "No break")
}

draw_monitor <- function(result, path, ..., ylab = "Detector") {
  history <- result$details$history
  if (!nrow(path)) refuse("No row follows the history yet, so there is nothing to draw.")
  # A detector that runs away would flatten the boundary, and hide the crossing.
  values <- c(0, path$boundary, pmin(path$value, 3 * max(path$boundary)))
  place <- open_plot(result, result$details$series$row, values, ylab, ...)
  shade(place(history$first$row), place(history$last$row))
  draw_line(place(path$row), path$value, type = if (nrow(path) > 1L) "l" else "p")
  draw_line(place(path$row), path$boundary, "limit", lty = 2L, type = if (nrow(path) > 1L) "l" else "p")
  mark_rows(place(result$alarm$row))
  alarm <- if (nrow(result$alarm)) paste("Dotted: alarm at", result$alarm$label) else "No alarm"
  caption("Band: history", limit_caption(usual_level(result), "boundary"), alarm)
}
