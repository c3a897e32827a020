"""What every part of the library shares: windows, patterns, random streams, threads, size limits and result types."""

from spatialedu.core.limits import TooLargeError
from spatialedu.core.montecarlo import Estimate, monte_carlo
from spatialedu.core.pattern import PointPattern
from spatialedu.core.polygon import Polygon
from spatialedu.core.raster import Raster
from spatialedu.core.replicates import replicate
from spatialedu.core.results import FitWarning, MixingWarning, Result
from spatialedu.core.sampling import RejectionSample, quantile, sample_by_inversion, sample_by_rejection
from spatialedu.core.windows import Box, Disc, Window, ball_volume, common_volume

__all__ = [
    "Box",
    "Disc",
    "Estimate",
    "FitWarning",
    "MixingWarning",
    "PointPattern",
    "Polygon",
    "Raster",
    "RejectionSample",
    "Result",
    "TooLargeError",
    "Window",
    "ball_volume",
    "common_volume",
    "monte_carlo",
    "quantile",
    "replicate",
    "sample_by_inversion",
    "sample_by_rejection",
]
