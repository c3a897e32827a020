"""Random sets in the plane: Boolean models, binary images, lines, tessellations and wireless coverage."""

from spatialedu.sets.coverage import SinrMap, sinr_map
from spatialedu.sets.estimates import (
    SetSummary,
    VolumeFraction,
    contact_cdf,
    covariance,
    perimeter_density,
    volume_fraction,
)
from spatialedu.sets.fitting import BooleanFit, fit_boolean
from spatialedu.sets.grain_set import GrainSet
from spatialedu.sets.grains import Discs, Grain, Polygons, Segments
from spatialedu.sets.growth import Growth, johnson_mehl
from spatialedu.sets.images import BinaryImage
from spatialedu.sets.lines import Lines, PoissonLines, bertrand_chords
from spatialedu.sets.models import Boolean, Excursion, GermGrain, RandomSet
from spatialedu.sets.nuclei import delaunay, voronoi
from spatialedu.sets.tessellation import Tessellation, TypicalCells
from spatialedu.sets.wireless import Network

__all__ = [
    "BinaryImage",
    "Boolean",
    "BooleanFit",
    "Discs",
    "Excursion",
    "GermGrain",
    "Grain",
    "GrainSet",
    "Growth",
    "Lines",
    "Network",
    "PoissonLines",
    "Polygons",
    "RandomSet",
    "Segments",
    "SetSummary",
    "SinrMap",
    "Tessellation",
    "TypicalCells",
    "VolumeFraction",
    "bertrand_chords",
    "contact_cdf",
    "covariance",
    "delaunay",
    "fit_boolean",
    "johnson_mehl",
    "perimeter_density",
    "sinr_map",
    "volume_fraction",
    "voronoi",
]
