# Writes spdep.json from spData's own copies of the data. Run from the project's root:
# Rscript tests/reference/spdep.R   (Debian: r-cran-spdep, r-cran-spdata, r-cran-sf, r-cran-jsonlite)
suppressMessages({ library(spdep); library(sf) })
data(columbus, eire, nc.sids, wheat, package = "spData")

moments <- function(test) c(unname(test$estimate[1:3]), c(test$p.value))
global <- function(f, z, W, ...) moments(f(z, W, zero.policy = TRUE, adjust.n = FALSE, ...))

describe <- function(z, neighbours, style) {
  W <- nb2listw(neighbours, style = style, zero.policy = TRUE)
  black <- factor(z > median(z))
  joins <- function(sampling) {
    tests <- joincount.test(black, W, zero.policy = TRUE, adjust.n = FALSE, sampling = sampling)
    list(ww = moments(tests[[1]]), bb = moments(tests[[2]]))
  }
  list(
    moran = list(randomisation = global(moran.test, z, W), normality = global(moran.test, z, W, randomisation = FALSE)),
    geary = list(randomisation = global(geary.test, z, W), normality = global(geary.test, z, W, randomisation = FALSE)),
    joins = list(hypergeometric = joins("nonfree"), binomial = joins("free")),
    bw = unname(joincount.multi(black, W, zero.policy = TRUE, adjust.n = FALSE)[3, 1:3]))
}
both_styles <- function(z, nb) list(row = describe(z, nb, "W"), binary = describe(z, nb, "B"))

edges <- function(name, queen) {
  regions <- st_read(system.file("shapes", paste0(name, ".shp"), package = "spData"), quiet = TRUE)
  sum(card(poly2nb(regions, queen = queen))) / 2
}
residual <- function(fit, W) moments(lm.morantest(fit, W))
local <- function(style) unname(localmoran(eire.df$A, nb2listw(eire.nb, style = style))[, c(1, 2, 3, 5)])

reference <- list(
  spdep = as.character(packageVersion("spdep")),
  columbus = both_styles(columbus$CRIME, col.gal.nb),
  eire = both_styles(eire.df$A, eire.nb),
  nc_sids = both_styles(as.numeric(nc.sids$SID74), ncCR85.nb),
  wheat = both_styles(wheat$yield, cell2nb(20, 25)),
  columbus_with_islands = both_styles(columbus$CRIME, droplinks(col.gal.nb, c(1, 20))),
  local_eire = list(row = local("W"), binary = local("B")),
  correlogram_columbus = t(sapply(nblag(col.gal.nb, 8), function(ring)
    global(moran.test, columbus$CRIME, nb2listw(ring, zero.policy = TRUE), alternative = "two.sided"))),
  residual_columbus = list(
    row = residual(lm(CRIME ~ INC + HOVAL, columbus), nb2listw(col.gal.nb)),
    binary = residual(lm(CRIME ~ INC + HOVAL, columbus), nb2listw(col.gal.nb, style = "B"))),
  contiguity = sapply(c(columbus = "columbus", eire = "eire", nc_sids = "sids"), simplify = FALSE,
                      function(name) list(queen = edges(name, TRUE), rook = edges(name, FALSE))))
jsonlite::write_json(reference, "tests/reference/spdep.json", digits = NA, auto_unbox = TRUE, pretty = TRUE)
