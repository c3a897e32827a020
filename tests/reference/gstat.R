# Writes gstat.json (Debian: r-cran-gstat, r-cran-nlme, r-cran-jsonlite). From the project's root:
# Rscript tests/reference/gstat.R
suppressMessages({ library(sp); library(gstat); library(nlme); library(jsonlite) })
read <- function(name, file = "table") read.csv(sprintf("spatialedu/datasets/data/%s/%s.csv", name, file))
located <- function(table, columns = ~x + y) { coordinates(table) <- columns; table }
tables <- list(
  meuse = transform(read("meuse"), v = log(zinc)),
  coalash = transform(read("coalash"), v = coalash),
  swiss_rainfall = transform(read("swiss_rainfall"), v = rainfall)
)
# Centred, or gstat's own quadratic trend loses digits.
centre <- function(table) transform(table, x = x - 180000, y = y - 331000)
sets <- lapply(tables, located)
sets$meuse <- located(centre(tables$meuse))
sets$solid <- located(transform(centre(tables$meuse), z = 100 * elev), ~x + y + z)
sets$repeated <- located(rbind(tables$coalash, transform(tables$coalash[1:20, ], v = v + 1)))
edges <- list(meuse = 0:15 * 106.4404, coalash = 0:10, swiss_rainfall = c(0, 10, 20, 35, 50, 80, 120, 160))
edges$solid <- edges$meuse
edges$repeated <- 0:4 * 1.5

# Given the boundary 0, gstat would put coincident points in a bin of their own.
empirical <- function(name, formula = v ~ 1, ...) variogram(formula, sets[[name]], boundaries = edges[[name]][-1], ...)
entry <- function(name, options, ...) {
  found <- empirical(name, ...)
  list(data = name, bins = edges[[name]], options = options, lag = found$dist, gamma = found$gamma, pairs = found$np)
}
none <- setNames(list(), character())
variograms <- list(entry("solid", none), entry("repeated", none), entry("meuse", list(trend = 2), v ~ x + y + I(x^2) + I(x * y) + I(y^2)),
                   entry("meuse", list(covariates = TRUE), v ~ sqrt(dist)))
for (name in names(tables)) {
  variograms <- c(variograms, list(entry(name, none), entry(name, list(estimator = "cressie"), cressie = TRUE),
                                   entry(name, list(trend = 1), v ~ x + y)))
  # gstat measures angles clockwise from north.
  for (angle in c(0, 30, 135)) variograms <- c(variograms, list(entry(name, list(direction = angle), alpha = (90 - angle) %% 180, tol.hor = 22.5)))
}

fits <- list()
for (name in names(tables)) for (family in c("Exp", "Sph", "Gau", "Cir", "Mat")) for (method in c(6, 1, 7, 2)) {
  found <- empirical(name)
  fit <- suppressWarnings(fit.variogram(found, vgm(NA, family, NA, NA, kappa = 1.5), fit.method = method))
  if (all(fit$psill >= 0) && fit$range[2] > 0)
    fits <- c(fits, list(list(data = name, bins = edges[[name]], family = family, method = method, nugget = fit$psill[1],
                              variance = fit$psill[2], scale = fit$range[2], loss = attr(fit, "SSErr"))))
}

rows <- seq(1, 3103, by = 310)
targets <- located(centre(read("meuse", "grid")[rows, ]))
models <- list(
  spherical = vgm(0.59, "Sph", 897, 0.05), matern = vgm(0.6, "Mat", 200, 0.08, kappa = 1.3), power = vgm(0.004, "Pow", 0.8, 0.03),
  nested = vgm(0.3, "Gau", 500, add.to = vgm(0.3, "Exp", 150, 0.02)), circular = vgm(0.6, "Cir", 800, 0.05),
  stable = vgm(0.6, "Exc", 400, 0, kappa = 1.4), anisotropic = vgm(0.6, "Exp", 600, 0.05, anis = c(40, 0.5))
)
ways <- list(
  ordinary = list(v ~ 1), simple = list(v ~ 1, beta = 5.9), linear = list(v ~ x + y), drift = list(v ~ sqrt(dist)),
  quadratic = list(v ~ x + y + I(x^2) + I(x * y) + I(y^2)), local = list(v ~ 1, nmax = 12),
  local_simple = list(v ~ 1, beta = 5.9, nmax = 12), local_linear = list(v ~ x + y, nmax = 20), local_drift = list(v ~ sqrt(dist), nmax = 20)
)
predicted <- function(way, data, at, model) {
  found <- do.call(krige, c(way[1], list(data, at, model, debug.level = 0), way[-1]))
  list(prediction = found$var1.pred, variance = found$var1.var)
}
kriged <- lapply(models, function(model) {
  usable <- if (model$model[2] %in% "Pow") !grepl("simple", names(ways)) else TRUE
  lapply(ways[usable], predicted, sets$meuse, targets, model)
})
validated <- lapply(ways[c("ordinary", "simple", "drift", "local")], function(way) {
  found <- do.call(krige.cv, c(way[1], list(sets$meuse, models$spherical, verbose = FALSE), way[-1]))
  list(prediction = found$var1.pred[1:25], variance = found$var1.var[1:25], msne = mean(found$zscore^2))
})
error <- vgm(0.59, "Sph", 897, add.to = vgm(0.05, "Err", 0))
filtered <- predicted(list(v ~ 1), sets$meuse, sets$meuse[1:5, ], error)
solid <- predicted(list(v ~ 1), sets$solid[-(1:5), ], sets$solid[1:5, ], models$spherical)

likelihoods <- list()
for (method in c("ML", "REML")) {
  fit <- gls(v ~ sqrt(dist), tables$meuse, corExp(c(200, 0.2), ~x + y, nugget = TRUE), method = method)
  shape <- coef(fit$modelStruct$corStruct, unconstrained = FALSE)
  likelihoods[[tolower(method)]] <- list(scale = shape[[1]], nugget = shape[[2]] * fit$sigma^2, variance = (1 - shape[[2]]) * fit$sigma^2,
    coefficients = unname(coef(fit)), standard_errors = unname(sqrt(diag(vcov(fit)))), log_likelihood = as.numeric(logLik(fit)))
}

write_json(list(gstat = format(packageVersion("gstat")), nlme = format(packageVersion("nlme")), variograms = variograms, fits = fits,
                grid_rows = rows - 1, kriged = kriged, validated = validated, filtered = filtered, solid = solid, likelihoods = likelihoods),
           "tests/reference/gstat.json", digits = I(14), auto_unbox = TRUE)
