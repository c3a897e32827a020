# Writes the lattice data sets from the R package spData (Debian: r-cran-spdata, r-cran-sf, r-cran-spdep).
# Run from the project's root: Rscript scripts/export_spdata.R
suppressMessages({ library(sf); library(spdep) })
data(columbus, eire, nc.sids, wheat, package = "spData")

shapes <- function(name) {
  st_geometry(st_read(system.file("shapes", paste0(name, ".shp"), package = "spData"), quiet = TRUE))
}

export <- function(name, table, neighbours = NULL, regions = NULL, digits = 6) {
  path <- function(file) file.path("spatialedu/datasets/data", name, file)
  dir.create(path(""), showWarnings = FALSE)
  write.csv(table, path("table.csv"), row.names = FALSE, quote = FALSE)
  if (is.null(neighbours)) return(invisible())
  links <- listw2sn(nb2listw(neighbours))
  links <- links[links$from < links$to, ]
  write.csv(data.frame(i = links$from - 1, j = links$to - 1), path("edges.csv"), row.names = FALSE, quote = FALSE)
  unlink(path("regions.geojson"))
  st_write(st_sf(site = seq_along(regions) - 1L, geometry = st_set_crs(regions, NA)), path("regions.geojson"),
           layer_options = paste0("COORDINATE_PRECISION=", digits), quiet = TRUE)
}

export("columbus", columbus[c("NEIG", "CRIME", "INC", "HOVAL", "OPEN", "PLUMB", "DISCBD", "NSA", "NSB", "EW", "CP")],
       col.gal.nb, shapes("columbus"))
export("eire", data.frame(name = rownames(eire.df), eire.df), eire.nb, shapes("eire"), digits = 2)

counties <- st_transform(st_set_crs(shapes("sids"), "+proj=longlat +ellps=clrk66"),
                         "+proj=lcc +lat_1=34.3333 +lat_2=36.1667 +lat_0=33.75 +lon_0=-79 +ellps=clrk66 +units=km")
counts <- nc.sids[c("BIR74", "SID74", "NWBIR74", "BIR79", "SID79", "NWBIR79", "east", "north")]
export("nc_sids", data.frame(name = rownames(nc.sids), counts), ncCR85.nb, counties, digits = 2)

export("wheat", data.frame(row = round(wheat$lat / 3.3) - 1, column = round(wheat$lon / 2.51) - 1, yield = wheat$yield))
