# Writes posterior.json (Debian: r-cran-posterior). From the project's root:
# Rscript tests/reference/posterior.R
suppressMessages(library(posterior))
set.seed(1)

# Whole numbers keep the file short, and make the ties the same in both languages.
ar <- function(n, chains, phi, unit = 1000) round(unit * replicate(chains, as.numeric(arima.sim(list(ar = phi), n))))
cases <- list(
  independent = ar(100, 4, 0.01), odd = ar(101, 3, 0.6), odd_halves = ar(102, 2, 0.6), single = ar(151, 1, 0.5),
  shortest = ar(12, 4, 0.3), short_odd = ar(15, 2, 0.9), ties = ar(120, 4, 0.5, 1), antithetic = ar(200, 2, -0.4),
  capped = ar(200, 2, -0.8), sticky = ar(150, 4, 0.99), repeated = ar(20, 3, 0.2)[rep(1:20, each = 7), ],
  binary = 1 * (ar(150, 3, 0.7) > 300), shifted = sweep(ar(80, 4, 0.2), 2, c(0, 0, 0, 2000), "+"),
  scaled = sweep(ar(80, 4, 0.2), 2, c(1, 1, 1, 6), "*"), drifting = ar(90, 2, 0.2) + 40 * (1:90),
  heavy = matrix(round(1000 * rcauchy(300)), 100), one_stuck = cbind(ar(60, 2, 0.3), 7))

figures <- function(x) suppressWarnings(list(
  draws = t(x), rank = rhat(x), split = rhat_basic(x), classic = rhat_basic(x, split = FALSE),
  mean = ess_mean(x), bulk = ess_bulk(x), tail = ess_tail(x), lower_tail = unname(ess_quantile(x, 0.05)),
  error = mcse_mean(x), acf = as.numeric(acf(x[, 1], 5, plot = FALSE)$acf)))

json <- function(x) {
  if (is.list(x)) return(paste0("{", paste0('"', names(x), '":', sapply(x, json), collapse = ","), "}"))
  if (is.character(x)) return(paste0('"', x, '"'))
  items <- if (is.matrix(x)) apply(x, 1, json) else ifelse(is.na(x), "null", sprintf("%.13g", x))
  if (length(x) == 1) items else paste0("[", paste(items, collapse = ","), "]")
}
writeLines(json(list(posterior = format(packageVersion("posterior")), cases = lapply(cases, figures))),
           "tests/reference/posterior.json")
