# Writes spatstat_gibbs.json (Debian: r-cran-spatstat, r-cran-jsonlite). From the project's root:
# Rscript tests/reference/spatstat_gibbs.R
suppressMessages({ library(spatstat); library(jsonlite) })
set.seed(1)
X <- swedishpines

# The pines have whole coordinates, and no distance ties with these radii.
interactions <- list(strauss = Strauss(7.5), hard_core = Hardcore(2.1), strauss_hard_core = StraussHard(7.5, 2.1),
                     steps = PairPiece(c(4.5, 9.5)), geyer = Geyer(7.5, 2), triplets = Triplets(12.5), area = AreaInter(4.2))
places <- runifpoint(40, Window(X))
spatstat.options(ngrid.disc = 512)
intensity_of <- function(interaction) {
  fit <- ppm(X ~ 1, interaction, correction = "none", nd = 16)
  theta <- c(log(0.02), log(c(0.4, 0.7)))[seq_along(coef(fit))]
  list(places = as.numeric(predict(fit, locations = places, type = "cif", new.coef = theta)),
       points = as.numeric(fitted(fit, dataonly = TRUE, new.coef = theta)))
}
papangelou <- lapply(interactions, intensity_of)

spatstat.options(ngrid.disc = 128)
fit_of <- function(interaction, trend = ~1, nd = 512, errors = TRUE, ...) {
  fit <- ppm(X, trend, interaction, nd = nd, ...)
  list(coefficients = I(unname(coef(fit))), errors = if (errors) I(unname(sqrt(diag(vcov(fit, fine = FALSE))))) else NA)
}
fits <- list(strauss = fit_of(interactions$strauss), none = fit_of(interactions$strauss, correction = "none"),
             periodic = fit_of(interactions$strauss, correction = "periodic", errors = FALSE),
             trend = fit_of(interactions$strauss, ~x + y), hard_core = fit_of(interactions$hard_core, errors = FALSE),
             strauss_hard_core = fit_of(interactions$strauss_hard_core), steps = fit_of(interactions$steps),
             geyer = fit_of(interactions$geyer, nd = 256), triplets = fit_of(interactions$triplets, nd = 128, errors = FALSE),
             area = fit_of(interactions$area, nd = 128, errors = FALSE))

regression_of <- function(fit) list(coefficients = unname(coef(fit)), errors = unname(sqrt(diag(vcov(fit)))), aic = AIC(fit))
regressions <- list(covariates = regression_of(ppm(bei ~ elev + grad, data = bei.extra, nd = c(1000, 500))),
                    quadratic = regression_of(ppm(bei ~ x + y + I(x^2) + I(x * y) + I(y^2), nd = c(1000, 500))))

fit <- ppm(X ~ 1, interactions$strauss, correction = "none", nd = 512)
totals <- lapply(c(raw = "raw", pearson = "pearson", inverse = "inverse"), function(type) {
  measure <- residuals(fit, type, new.coef = log(c(0.02, 0.4)))
  c(integral(measure), integral(measure, owin(c(0, 40.5), c(0, 100))))
})

counts <- lapply(c(half = 0.5, hard = 0), function(gamma) {
  n <- replicate(10000, npoints(rStrauss(50, gamma, 0.1, expand = FALSE)))
  list(mean = mean(n), error = sd(n) / sqrt(length(n)), variance = var(n))
})

write_json(list(spatstat = format(packageVersion("spatstat")), places = cbind(places$x, places$y), papangelou = papangelou,
                fits = fits, regressions = regressions, residuals = totals, counts = counts),
           "tests/reference/spatstat_gibbs.json", digits = I(12), auto_unbox = TRUE)
