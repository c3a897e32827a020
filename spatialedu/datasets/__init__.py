"""Classic data sets, each with its credit, citation and terms, and the readers for your own files."""

from spatialedu.datasets.catalogue import load, names
from spatialedu.datasets.geo_data import GeoData
from spatialedu.datasets.image_data import ImageData
from spatialedu.datasets.lattice_data import LatticeData
from spatialedu.datasets.point_data import PointData
from spatialedu.datasets.readers.gal import read_graph
from spatialedu.datasets.readers.maps import read_regions, read_window
from spatialedu.datasets.readers.places import read_geodata, read_points
from spatialedu.datasets.readers.tables import read_table
from spatialedu.datasets.table import About

__all__ = [
    "About",
    "GeoData",
    "ImageData",
    "LatticeData",
    "PointData",
    "load",
    "names",
    "read_geodata",
    "read_graph",
    "read_points",
    "read_regions",
    "read_table",
    "read_window",
]
