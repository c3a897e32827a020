# Writes spatstat_marks.json (Debian: r-cran-spatstat, r-cran-jsonlite). From the project's root:
# Rscript tests/reference/spatstat_marks.R
suppressMessages({ library(spatstat); library(jsonlite) })
both <- c("translate", "isotropic")
# Irrational steps keep r off the distances between rounded coordinates. spatstat bins, so it gets a finer grid.
# It runs on past the eight rows that are kept, because markcorr smooths no pair beyond the last r.
steps <- function(reach, fine = 1) seq(0, reach * pi / 3 * 10 / 8, length.out = 10 * fine + 1)
rows <- function(table, fine = 1) as.data.frame(table)[1 + fine * 1:8, ]
edges <- function(table) list(translation = table$trans, isotropic = table$iso)
censored <- function(table) list(border = table$rs, km = table$km)

sets <- lapply(list(amacrine = amacrine, humberside = humberside, lansing = lansing, longleaf = longleaf, spruces = spruces), function(X) {
  m <- marks(X)
  c(list(n = npoints(X), area = area(X), perimeter = perimeter(Window(X)), frame = c(Frame(X)$xrange, Frame(X)$yrange),
         sums = c(sum(X$x), sum(X$y)), nearest = mean(nndist(X))),
    if (is.factor(m)) list(counts = as.list(table(m)), x_by_type = as.list(tapply(X$x, m, sum)))
    else list(marks = c(min(m), mean(m), max(m), sd(m), sum(m * X$x))))
})

between <- function(X, i, j, reach, near, half) {
  call <- function(cross, dot, ...) if (is.null(j)) dot(X, i, ...) else cross(X, i, j, ...)
  K <- rows(call(Kcross, Kdot, r = steps(reach), correction = c("none", both)))
  border <- rows(call(Kcross, Kdot, r = steps(reach, 50000), correction = "border"), 50000)$border
  L <- rows(call(Lcross, Ldot, r = steps(reach), correction = both))
  g <- rows(call(pcfcross, pcfdot, r = steps(reach, 500), bw = half / sqrt(5), correction = both), 500)
  G <- rows(call(Gcross, Gdot, r = steps(near, 50000), correction = c("rs", "km")), 50000)
  J <- rows(call(Jcross, Jdot, r = steps(near, 200), eps = near / 100, correction = c("rs", "km")), 200)
  list(first = i, second = j, r = K$r, near = G$r, half = half, K = c(edges(K), list(none = K$un, border = border)),
       L = edges(L), g = edges(g), G = censored(G), J = censored(J))
}
cross <- list(`amacrine on off` = between(amacrine, "on", "off", 0.2, 0.05, 0.02),
              `amacrine on on` = between(amacrine, "on", "on", 0.2, 0.05, 0.02),
              `amacrine off any` = between(amacrine, "off", NULL, 0.2, 0.04, 0.02),
              `lansing hickory maple` = between(lansing, "hickory", "maple", 0.1, 0.03, 0.01))
I <- rows(Iest(amacrine, r = steps(0.04, 200), eps = 0.0005, correction = c("rs", "km")), 200)
p <- rows(markconnect(amacrine, "on", "off", r = steps(0.2, 500), correction = both, bw = 0.02 / sqrt(5), kernel = "epanechnikov"), 500)

numbers <- function(X, reach, half) {
  smooth <- function(f, ...) edges(rows(f(X, r = steps(reach, 500), correction = both, bw = half / sqrt(5), kernel = "epanechnikov", ...), 500))
  list(r = steps(reach)[2:9], half = half, mark_correlation = smooth(markcorr), mark_variogram = smooth(markvario),
       mark_mean = smooth(Emark), mark_variance = smooth(Vmark),
       product = unname(nncorr(X)[1:2]), second = unname(nnmean(X)), difference = unname(nnvario(X)))
}

rate <- function(x, y) 0.004 * exp(x / 100 + y / 400)
inhom <- function(...) {
  K <- rows(Kinhom(longleaf, rate, r = steps(30), correction = c("border", both), ...))
  g <- rows(pcfinhom(longleaf, rate, r = steps(30, 500), bw = 2 / sqrt(5), correction = both, ...), 500)
  list(r = K$r, K = c(edges(K), list(border = K$border)), g = edges(g))
}

quadrats <- function(test) list(statistic = unname(test$statistic), df = unname(test$parameter), p = test$p.value,
                                counts = as.vector(test$observed), expected = as.vector(test$expected))
fine <- function(X, n) quadscheme(unmark(X), nd = n)
# The fitted trend is summed over 128 x 128 pixels, which 4 x 4 boxes do not cut.
tests <- suppressWarnings(list(
  finpines = quadrats(quadrat.test(unmark(finpines), 4)), redwood = quadrats(quadrat.test(redwood, 5, 2)),
  gordon = quadrats(quadrat.test(gordon, 3)), humberside = quadrats(quadrat.test(unmark(humberside), 4)),
  trend = quadrats(quadrat.test(ppm(fine(longleaf, 600) ~ x + y), 4))))

fitted <- function(fit) list(par = unname(fit$par), coefficients = unname(coef(fit)), errors = unname(sqrt(diag(vcov(fit)))))
fits <- lapply(c(Thomas = "Thomas", MaternCluster = "MatClust", LogGaussianCox = "LGCP"),
               function(family) fitted(kppm(redwood ~ 1, family, rmin = 0, rmax = 0.25, nd = 64)))
# kppm renormalises the inhomogeneous K unless it is told not to.
fits$bei <- fitted(kppm(bei ~ elev + grad, "Thomas", data = bei.extra, rmin = 0, rmax = 125, nd = 128,
                        statargs = list(renormalise = FALSE, correction = "isotropic")))

write_json(list(spatstat = format(packageVersion("spatstat")), sets = sets, cross = cross, I = c(list(r = I$r), censored(I)),
                connection = c(list(r = p$r), edges(p)),
                numbers = list(longleaf = numbers(longleaf, 30, 2), spruces = numbers(spruces, 9, 1)),
                inhomogeneous = list(plain = inhom(renormalise = FALSE), renormalised = inhom(normpower = 2)),
                quadrats = tests, fits = fits),
           "tests/reference/spatstat_marks.json", digits = I(13), auto_unbox = TRUE, null = "null")
