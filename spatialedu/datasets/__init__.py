"""Classic data sets. Each carries its collectors' credit, its citation and its distributor's terms."""

from spatialedu.datasets.catalogue import load, names
from spatialedu.datasets.lattice_data import About, LatticeData

__all__ = ["About", "LatticeData", "load", "names"]
