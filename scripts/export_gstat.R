# Writes the geostatistical data sets from the R packages sp and gstat (Debian: r-cran-sp, r-cran-gstat).
# Run from the project's root: Rscript scripts/export_gstat.R
suppressMessages({ library(sp); library(gstat) })
data(meuse, meuse.grid, meuse.area, package = "sp")
data(sic97, coalash, package = "gstat")

export <- function(name, file, table) {
  folder <- file.path("spatialedu/datasets/data", name)
  dir.create(folder, showWarnings = FALSE)
  write.csv(table, file.path(folder, file), row.names = FALSE, quote = FALSE, na = "")
}

export("meuse", "table.csv", meuse)
export("meuse", "grid.csv", meuse.grid[c("x", "y", "dist", "ffreq")])
export("meuse", "outline.csv", meuse.area)
export("coalash", "table.csv", coalash)

stations <- function(s) data.frame(x = coordinates(s)[, 1] / 1000, y = coordinates(s)[, 2] / 1000, s@data)
export("swiss_rainfall", "table.csv", stations(sic_obs))
export("swiss_rainfall_test", "table.csv", stations(sic_full[!sic_full$ID %in% sic_obs$ID, ]))
# The package has no border, so the outline is drawn round all 467 stations: grown by 25 km, shrunk by 19.
region <- sf::st_union(sf::st_buffer(sf::st_as_sf(stations(sic_full), coords = c("x", "y")), 25))
outline <- round(sf::st_coordinates(sf::st_simplify(sf::st_buffer(region, -19), dTolerance = 0.7)), 1)
outline <- outline[outline[, "L1"] == 1, ]
for (name in c("swiss_rainfall", "swiss_rainfall_test")) export(name, "outline.csv", data.frame(x = outline[, "X"], y = outline[, "Y"]))
