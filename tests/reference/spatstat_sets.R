# Reference figures for images, tessellations and determinantal models. From the project's root:
# Rscript tests/reference/spatstat_sets.R
suppressMessages(library(spatstat))

array_of <- function(x) paste0("[", paste(sprintf("%.12g", x), collapse = ","), "]")
object <- function(...) {
  parts <- list(...)
  paste0("{", paste(sprintf('"%s":%s', names(parts), unlist(parts)), collapse = ","), "}")
}

mask <- heather$coarse
# The covariance at whole numbers of pixels along x and along y, and the exact distances to the set.
shifted <- function(dx, dy) area(intersect.owin(mask, shift(mask, c(dx, dy)))) / ((10 - dx) * (20 - dy))
lags <- c(0.1, 0.3, 0.5, 1, 2)
pixels <- as.data.frame(as.im(mask, na.replace = 0))
ones <- ppp(pixels$x[pixels$value > 0], pixels$y[pixels$value > 0], window = Frame(mask))
zeros <- ppp(pixels$x[pixels$value == 0], pixels$y[pixels$value == 0], window = Frame(mask))
distance <- nncross(zeros, ones, what = "dist")
r <- c(0.12, 0.21, 0.33, 0.47)
border <- sapply(r, function(s) mean(distance[bdist.points(zeros) + 0.05 > s] <= s))

gauss <- dppGauss(lambda = 100, alpha = 0.05, d = 2)
matern <- dppMatern(lambda = 100, alpha = 0.01, nu = 2, d = 2)
cauchy <- dppCauchy(lambda = 100, alpha = 0.05, nu = 1, d = 2)
s <- c(0.01, 0.03, 0.06, 0.1)
model <- function(m) object(g = array_of(pcfmodel(m)(s)), K = array_of(Kmodel(m)(s)))

writeLines(object(
  fractions = array_of(c(area(heather$medium), area(mask)) / 200),
  lags = array_of(lags),
  along_x = array_of(sapply(lags, shifted, dy = 0)),
  along_y = array_of(sapply(lags, function(d) shifted(0, d))),
  r = array_of(r), contact = array_of(border),
  cell_areas = array_of(tile.areas(dirichlet(cells))),
  triangle_areas = array_of(sort(tile.areas(delaunay(cells)))),
  s = array_of(s),
  gauss = model(gauss),
  matern = model(matern),
  cauchy = model(cauchy)
), "tests/reference/spatstat_sets.json")
