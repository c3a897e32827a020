# Writes the point patterns and images from the R package spatstat.data (Debian: r-cran-spatstat).
# Run from the project's root: Rscript scripts/export_spatstat.R
suppressMessages(library(spatstat))

export <- function(name, file, table) {
  folder <- file.path("spatialedu/datasets/data", name)
  dir.create(folder, showWarnings = FALSE)
  write.csv(table, file.path(folder, file), row.names = FALSE, quote = FALSE)
}

for (name in c(
  "cells", "redwood", "japanesepines", "swedishpines", "finpines", "bei", "gordon", "chorley",
  "amacrine", "lansing", "longleaf", "spruces", "humberside"
)) {
  X <- get(name)
  export(name, "points.csv", as.data.frame(X))
  # The first ring of these windows is the outer one, and any others are holes.
  rings <- as.polygonal(Window(X))$bdry
  export(name, "window.csv", do.call(rbind, lapply(seq_along(rings), function(k) data.frame(ring = k - 1, rings[[k]][c("x", "y")]))))
}
covariates <- data.frame(as.data.frame(bei.extra$elev), grad = as.data.frame(bei.extra$grad)$value)
export("bei", "covariates.csv", setNames(covariates, c("x", "y", "elev", "grad")))

for (name in c("heather", "heather_coarse")) {
  mask <- (if (name == "heather") heather$medium else heather$coarse)$m
  export(name, "runs.csv", do.call(rbind, lapply(seq_len(nrow(mask)), function(row) {
    steps <- diff(c(0, mask[row, ], 0))
    if (any(steps > 0)) data.frame(row = row - 1, first = which(steps > 0) - 1, last = which(steps < 0) - 2)
  })))
}
