# Writes spatstat_perfect.json (Debian: r-cran-spatstat). From the project's root:
# Rscript tests/reference/spatstat_perfect.R
suppressMessages(library(spatstat))
set.seed(1)

# The number of points, its square, the close pairs, and the points near the edge.
runs <- 10000
figures <- function(beta, gamma, radius) {
  values <- replicate(runs, {
    X <- rStrauss(beta, gamma, radius, square(1), expand = FALSE)
    n <- npoints(X)
    c(n, n^2, sum(dist(cbind(X$x, X$y)) <= radius), sum(pmin(X$x, 1 - X$x, X$y, 1 - X$y) < radius / 2))
  })
  sprintf('{"model":[%s],"means":[%s],"errors":[%s]}', toString(c(beta, gamma, radius)), toString(rowMeans(values)),
          toString(signif(apply(values, 1, sd) / sqrt(runs), 4)))
}

cases <- c(figures(100, 0.5, 0.08), figures(40, 0.1, 0.13))
writeLines(sprintf('{"spatstat":"%s","runs":%d,"cases":[%s]}', format(packageVersion("spatstat")), runs,
                   paste(cases, collapse = ",")), "tests/reference/spatstat_perfect.json")
