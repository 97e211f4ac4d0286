# Size and power by simulation.

power_study <- function(test, ...) {
  fields <- checked_options(list(test = test, ...))
  if (!is.null(fields[["direction"]])) fields$direction <- as.list(fields$direction)
  if (is.data.frame(fields[["data"]])) fields$data <- columns_json(fields$data)
  answer <- ask("/v1/studies", body = to_json(fields))
  raise_warnings(answer$warnings)
  structure(as_frame(answer$values), cvcore_id = answer$id)
}
