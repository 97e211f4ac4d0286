# Installs the R package beside this file, and the two that it needs: Rscript clients/install.R

script <- sub("^--file=", "", grep("^--file=", commandArgs(), value = TRUE))
# Rscript writes a space in its argument as ~+~.
package <- file.path(dirname(gsub("~+~", " ", script, fixed = TRUE)), "r")

# A script cannot be asked whether to make a personal library.
if (file.access(.libPaths()[1L], 2L) != 0L) {
  personal <- strsplit(Sys.getenv("R_LIBS_USER"), .Platform$path.sep, fixed = TRUE)[[1L]][1L]
  dir.create(personal, recursive = TRUE, showWarnings = FALSE)
  .libPaths(c(personal, .libPaths()))
}
needed <- setdiff(c("curl", "jsonlite"), .packages(all.available = TRUE))
if (length(needed)) {
  if ("@CRAN@" %in% getOption("repos")) chooseCRANmirror(ind = 1L, local.only = TRUE)
  install.packages(needed)
}
# A failed installation only warns.
options(warn = 2L)
install.packages(package, repos = NULL, type = "source")
