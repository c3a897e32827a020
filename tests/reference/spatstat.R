# Writes spatstat.json (Debian: r-cran-spatstat, r-cran-jsonlite). From the project's root:
# Rscript tests/reference/spatstat.R
suppressMessages({ library(spatstat); library(jsonlite) })
set.seed(1)
scatter <- function(n, window) { X <- runifpoint(n, window); ppp(round(X$x, 7), round(X$y, 7), window) }
# The same windows as in tests/points/cases.py.
parts <- owin(poly = list(list(x = c(0, 2, 2, 1, 1, 0), y = c(0, 0, 1, 1, 2, 2)), list(x = c(2.2, 3, 1.4), y = c(1.1, 2.2, 1.9))))
made <- list(oblong = scatter(90, owin(c(-1, 2), c(3, 4))), parts = scatter(80, parts), disc = scatter(70, disc(1.5, c(1, -2), npoly = 2048)))
shipped <- list(cells = cells, redwood = redwood, japanesepines = japanesepines, swedishpines = swedishpines, finpines = finpines,
                bei = bei, gordon = gordon, chorley = chorley)

entry <- function(X) {
  X <- unmark(X)
  spacing <- 1 / sqrt(intensity(X))
  # Irrational steps keep r off the distances between rounded coordinates.
  r <- seq(0, min(sidelengths(Frame(X))) * pi / 13, length.out = 13)
  near <- seq(0, spacing * pi / 4, length.out = 13)
  K <- Kest(X, r = r, correction = c("none", "translate", "isotropic"))
  # Asked for together with others on a polygon, the border estimate would bin the distances to the boundary.
  border <- Kest(X, r = r, correction = "border")$border
  # The Kaplan-Meier estimate is binned, and exact only if no bin holds two different distances.
  fine <- 50000
  G <- Gest(X, r = seq(0, max(near), length.out = 12 * fine + 1), correction = c("none", "rs", "km"))[1 + fine * 1:12, ]
  # clarkevans(X, "cdf") cuts this integral short.
  whole <- Gest(X, r = seq(0, max(pmin(nndist(X), bdist.points(X))), length.out = fine), correction = "km")
  eps <- max(near) / 12 / 16
  pixels <- seq(0, max(near), length.out = 12 * 100 + 1)
  F <- Fest(X, r = pixels, eps = max(eps, sqrt(area(X) / 2e6)), correction = c("rs", "km"))[1 + 100 * 1:12, ]
  g <- pcf(X, r = seq(0, max(r), length.out = 12 * 400 + 1), correction = c("translate", "isotropic"))[1 + 400 * 1:12, ]
  sigma <- max(r) / 3
  at_points <- function(...) head(as.numeric(density(X, sigma, at = "points", ...)), 10)
  list(n = npoints(X), area = area(X), sums = c(sum(X$x), sum(X$y)), r = r[-1], near = near[-1], sigma = sigma,
       K = list(none = K$un[-1], border = border[-1], translation = K$trans[-1], isotropic = K$iso[-1]),
       G = list(none = G$raw, border = G$rs, km = G$km), F = list(border = F$rs, km = F$km),
       J = list(border = (1 - G$rs) / (1 - F$rs), km = (1 - G$km) / (1 - F$km)), g = list(translation = g$trans, isotropic = g$iso),
       clark_evans = list(none = clarkevans(X, "none")[[1]], km = 2 * mean(1 - whole$km) * max(whole$r) / spacing),
       intensity = list(none = at_points(edge = FALSE), uniform = at_points(), diggle = at_points(diggle = TRUE)))
}
patterns <- lapply(c(shipped, made), entry)
for (name in names(made)) patterns[[name]]$coords <- unname(as.matrix(coords(made[[name]])))

# Kest takes a polygon's translation weights from pixels; these are exact.
pairs <- closepairs(made$parts, max(patterns$parts$r))
weights <- edge.Trans(dx = pairs$dx, dy = pairs$dy, W = parts, paired = TRUE, exact = TRUE)
exact_translation <- sapply(patterns$parts$r, function(r) sum(weights[pairs$d <= r]) * area(parts) / (80 * 79))

xyz <- round(cbind(runif(100, 0, 1), runif(100, 0, 1.5), runif(100, 0, 2)), 7)
K3 <- K3est(pp3(xyz[, 1], xyz[, 2], xyz[, 3], box3(c(0, 1), c(0, 1.5), c(0, 2))), rmax = 0.9, nrval = 10)
solid <- list(coords = xyz, r = K3$r[-1], K = list(translation = K3$trans[-1], isotropic = K3$iso[-1]))

surface <- function(...) t(density(redwood, 0.1, dimyx = 512, ...)$v)[seq(1, 512, by = 73), seq(1, 512, by = 73)]
surfaces <- list(none = surface(edge = FALSE), uniform = surface(), diggle = surface(diggle = TRUE))
covariates <- lapply(bei.extra, function(image) image[bei[1:20]])

write_json(list(spatstat = format(packageVersion("spatstat")), patterns = patterns, exact_translation = exact_translation,
                solid = solid, surfaces = surfaces, covariates = covariates),
           "tests/reference/spatstat.json", digits = I(14), auto_unbox = TRUE)
