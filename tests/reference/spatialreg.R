# Writes spatialreg.json from spData's own copies of the data. Run from the project's root:
# Rscript tests/reference/spatialreg.R   (Debian: r-cran-spatialreg, r-cran-spdata)
suppressMessages({ library(spdep); library(spatialreg) })
data(columbus, eire, wheat, package = "spData")

figures <- function(rho, beta, errors, sigma2, fit, ...)
  list(rho = unname(rho), coefficients = I(unname(beta)), standard_errors = I(unname(errors)),
       sigma2 = c(sigma2), log_likelihood = c(logLik(fit)), ...)
tight <- list(tol.opt = 1e-12)
error <- function(formula, data, W) {
  fit <- errorsarlm(formula, data, W, zero.policy = TRUE, control = tight)
  figures(fit$lambda, fit$coefficients, fit$rest.se, fit$s2, fit, rho_error = unname(fit$lambda.se), aic = AIC(fit),
          p_value = c(LR1.Sarlm(fit)$p.value))
}
lagged <- function(formula, data, W) {
  fit <- lagsarlm(formula, data, W, zero.policy = TRUE, control = tight)
  # From the whole inverse, unless every row sums to 1: impacts() takes the total to be beta / (1 - rho).
  inverse <- solve(diag(nrow(data)) - fit$rho * listw2mat(W))
  effects <- list(direct = mean(diag(inverse)) * fit$coefficients[-1], total = mean(rowSums(inverse)) * fit$coefficients[-1])
  if (W$style == "W" && all(card(W$neighbours) > 0)) effects <- impacts(fit, listw = W)
  figures(fit$rho, fit$coefficients, fit$rest.se, fit$s2, fit, rho_error = unname(fit$rho.se), aic = AIC(fit),
          direct = I(unname(effects$direct)), total = I(unname(effects$total)))
}
weighted <- function(formula, data, W, family, precision = 1) {
  data$precision <- precision
  environment(formula) <- environment()
  fit <- spautolm(formula, data, W, weights = precision, family = family, zero.policy = TRUE, control = tight)
  figures(fit$lambda, fit$fit$coefficients, summary(fit)$Coef[, 2], fit$fit$s2, fit)
}
describe <- function(formula, data, nb, precision, symmetric = TRUE) {
  row <- nb2listw(nb, zero.policy = TRUE)
  binary <- nb2listw(nb, style = "B", zero.policy = TRUE)
  found <- list(`error row` = error(formula, data, row), `error binary` = error(formula, data, binary),
                `lag row` = lagged(formula, data, row), `lag binary` = lagged(formula, data, binary),
                `error row variances` = weighted(formula, data, row, "SAR", precision))
  if (!symmetric) return(found)
  # spautolm's weighted CAR is a likelihood only for symmetric W, so the data are scaled to make it so.
  root <- sqrt(pmax(card(nb), 1))
  scaled <- data.frame(y = root * model.response(model.frame(formula, data)))
  scaled$X <- root * model.matrix(formula, data)
  similar <- nb2listw(nb, lapply(seq_along(nb), function(i) if (card(nb)[i]) 1 / (root[i] * root[nb[[i]]])),
                      style = "B", zero.policy = TRUE)
  car <- weighted(y ~ X - 1, scaled, similar, "CAR")
  car$log_likelihood <- car$log_likelihood + sum(log(root))
  c(found, list(`car binary` = weighted(formula, data, binary, "CAR"), `car row degrees` = car))
}

crime <- CRIME ~ INC + HOVAL
halves <- listw2mat(nb2listw(col.gal.nb, style = "B")) * outer(columbus$EW, columbus$EW, "==")
nearest <- knearneigh(cbind(columbus$X, columbus$Y), 4)
plots <- data.frame(yield = wheat$yield, column = rep(0:24, 20))

# Pseudo-likelihoods are generalised linear models on the sums over neighbours.
grid <- listw2mat(nb2listw(cell2nb(20, 25), style = "B"))
stopifnot(all(which(grid[1, ] > 0) == c(2, 26)))
local <- function(z, family, trials = 1, sites = TRUE) {
  table <- data.frame(z = z, column = plots$column, around = c(grid %*% z))[sites, ]
  formula <- if (family == "poisson") z ~ column + around else cbind(z, trials - z) ~ column + around
  fit <- glm(formula, family, table, control = list(epsilon = 1e-14))
  list(coefficients = unname(coef(fit)), standard_errors = unname(sqrt(diag(vcov(fit)))), log_likelihood = c(logLik(fit)))
}
black <- (rep(0:19, each = 25) + plots$column) %% 2 == 0
grade <- findInterval(plots$yield, c(3.505, 4.005, 4.505))
families <- function(sites) list(
  logistic = local(1 * (grade > 1), "binomial", 1, sites), binomial = local(grade, "binomial", 3, sites),
  poisson = local(ifelse(black, grade, 3 - grade), "poisson", 1, sites))

reference <- list(
  spatialreg = as.character(packageVersion("spatialreg")),
  fits = list(
    columbus = describe(crime, columbus, col.gal.nb, columbus$INC),
    columbus_islands = describe(crime, columbus, droplinks(col.gal.nb, c(1, 20)), columbus$INC),
    columbus_halves = describe(crime, columbus, mat2listw(halves)$neighbours, columbus$INC),
    columbus_nearest = describe(crime, columbus, knn2nb(nearest), columbus$INC, symmetric = FALSE),
    eire = describe(A ~ towns + pale, eire.df, eire.nb, eire.df$size),
    wheat = describe(yield ~ column, plots, cell2nb(20, 25), 1 + plots$column)),
  east = columbus$EW, nearest = c(t(nearest$nn)) - 1,
  glm = list(`pseudo-likelihood` = families(TRUE), coding = families(black)))

json <- function(x) {
  if (is.list(x)) return(paste0("{\n", paste0('"', names(x), '": ', sapply(x, json), collapse = ",\n"), "}"))
  if (is.character(x)) return(paste0('"', x, '"'))
  numbers <- paste(sprintf("%.11g", x), collapse = ", ")
  if (length(x) > 1 || inherits(x, "AsIs")) paste0("[", numbers, "]") else numbers
}
writeLines(json(reference), "tests/reference/spatialreg.json")
