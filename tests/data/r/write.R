# Writes the files beside it: Rscript write.R
frame <- data.frame(
  day = as.Date("2020-01-31") + 0:2, y = c(1.5, NA, -2), n = c(1L, 2L, NA), up = c(TRUE, NA, FALSE),
  g = factor(c("b", NA, "é")), s = c("x", NA, "z"), at = as.POSIXct("2020-07-01 09:30", tz = "Europe/Paris") + 3600 * 0:2
)
frame$nested <- list(1, 2, 3)
saveRDS(frame, "frame.rds")
saveRDS(frame, "frame-xz.rds", compress = "xz", version = 2)
saveRDS(frame, "frame-ascii.rds", ascii = TRUE, compress = FALSE)
quarters <- ts(cbind(a = c(1, 2, 3), b = c(4, 5, 6)), start = c(1979, 4), frequency = 4)
years <- ts(c(7, 8, 9), start = 1871)
months <- zoo::zoo(c(1, 2), zoo::as.yearmon(c(2000, 2000 + 1 / 12)))
run <- function() file.create("was-run")
delayedAssign("lazy", file.create("was-run"))
save(lazy, file = "promise.RData", eval.promises = FALSE)
save(run, quarters, years, months, file = "workspace.RData", compress = "bzip2")
saveRDS(run, "function.rds")
