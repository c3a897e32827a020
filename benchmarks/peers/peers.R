# The peers in R: Rscript peers.R FUNCTION DATA ANSWER LEAST_RUNS LEAST_SECONDS
# As in worker.py, a function gets the data, and hands the part that counts to `timed`.

arguments <- commandArgs(trailingOnly = TRUE)
measures <- list()

peak_megabytes <- function() {
  if (!file.exists("/proc/self/status")) return(NaN)
  as.numeric(gsub("\\D", "", grep("^VmHWM", readLines("/proc/self/status"), value = TRUE))) / 1024
}

timed <- function(job) {
  job()
  times <- c()
  while (length(times) < as.numeric(arguments[4]) || sum(times) < as.numeric(arguments[5])) {
    result <- NULL
    set.seed(1)
    times <- c(times, system.time(result <- job())[["elapsed"]])
  }
  measures <<- list(seconds = min(times), megabytes = peak_megabytes())
  result
}

spatialreg_error_model <- function(data) {
  weights <- spdep::nb2listw(spdep::cell2nb(data$side, data$side), style = "W")
  frame <- data.frame(x = data$x, y = data$y)
  fit <- timed(function() spatialreg::errorsarlm(y ~ x, frame, weights, method = "Matrix", quiet = TRUE))
  list(rho = fit$lambda, coefficients = fit$coefficients, sigma2 = fit$s2, likelihood = fit$LL)
}

observed <- function(data) sp::SpatialPointsDataFrame(cbind(data$x, data$y), data.frame(z = data$z))

gstat_variogram <- function(data) {
  points <- observed(data)
  found <- timed(function() gstat::variogram(z ~ 1, points, cutoff = max(data$edges), width = data$edges[2]))
  list(pairs = found$np, gamma = found$gamma)
}

gstat_ordinary_kriging <- function(data, nmax = Inf) {
  points <- observed(data)
  targets <- sp::SpatialPoints(cbind(data$to_x, data$to_y))
  model <- gstat::vgm(data$sill, "Exp", data$scale, data$nugget)
  found <- timed(function() gstat::krige(z ~ 1, points, targets, model, nmax = nmax, debug.level = 0))
  list(prediction = found$var1.pred, variance = found$var1.var)
}

gstat_local_kriging <- function(data) gstat_ordinary_kriging(data, data$neighbours)

# Only the draw is timed, and not the embedding.
fields_field <- function(data) {
  library(fields)
  grid <- list(x = seq_len(data$side), y = seq_len(data$side))
  embedding <- circulantEmbeddingSetup(grid, cov.args = list(Covariance = "Exponential", aRange = data$scale))
  list(image = timed(function() circulantEmbedding(embedding)))
}

isotropic_k <- function(data, window) {
  library(spatstat.explore)
  X <- ppp(data$x, data$y, window = window)
  list(K = timed(function() Kest(X, r = data$r, correction = "isotropic"))$iso)
}

spatstat_k_square <- function(data) isotropic_k(data, spatstat.geom::square(1))

spatstat_k_polygon <- function(data) isotropic_k(data, spatstat.data::letterR)

spatstat_envelope <- function(data) {
  library(spatstat.explore)
  X <- ppp(data$x, data$y, window = square(1))
  found <- timed(function() {
    envelope(X, Lest, nsim = data$simulations, r = data$r, correction = "isotropic",
             fix.n = TRUE, savefuns = TRUE, verbose = FALSE)
  })
  list(L = found$obs, simulated = as.matrix(as.data.frame(attr(found, "simfuns"))[, -1]))
}

# The same chain as ours: from the empty pattern, with no shifts, in a window that is neither expanded nor wrapped.
spatstat_strauss <- function(data) {
  library(spatstat.random)
  model <- rmhmodel(cif = "strauss", par = list(beta = data$beta, gamma = data$gamma, r = data$radius),
                    w = square(data$width))
  chain <- function(steps) {
    control <- rmhcontrol(p = 0, q = 0.5, nrep = steps, expand = 1, periodic = FALSE)
    rmh(model, start = list(n.start = 0), control = control, verbose = FALSE, saveinfo = FALSE)
  }
  runs <- list(timed = list(timed(function() chain(data$timed))))
  for (run in c("short", "settled")) runs[[run]] <- lapply(rep(data[[run]], data$chains), chain)
  answer <- list()
  for (run in names(runs)) {
    for (part in c("x", "y", "n")) answer[[paste0(run, "_", part)]] <- unlist(lapply(runs[[run]], `[[`, part))
  }
  answer
}

paths <- list.files(arguments[2], full.names = TRUE)
data <- setNames(lapply(paths, function(path) readBin(path, "double", file.size(path) / 8)), basename(paths))
answer <- get(arguments[1])(data)
answer <- c(answer, measures)
for (name in names(answer)) writeBin(as.double(answer[[name]]), file.path(arguments[3], name))
