"""Results as Bokeh figures that show in JupyterLab with no set-up and no network."""

from spatialedu.plots.chart import Chart, Row
from spatialedu.plots.dispatch import plot
from spatialedu.plots.maps import Map
from spatialedu.plots.regions import risk_map
from spatialedu.plots.surfaces import field_map

__all__ = ["Chart", "Map", "Row", "field_map", "plot", "risk_map"]
