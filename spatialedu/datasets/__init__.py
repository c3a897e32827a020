"""Classic data sets. Each carries its collectors' credit, its citation and its distributor's terms."""

from spatialedu.datasets.catalogue import load, names
from spatialedu.datasets.geo_data import GeoData
from spatialedu.datasets.image_data import ImageData
from spatialedu.datasets.lattice_data import LatticeData
from spatialedu.datasets.point_data import PointData
from spatialedu.datasets.table import About

__all__ = ["About", "GeoData", "ImageData", "LatticeData", "PointData", "load", "names"]
