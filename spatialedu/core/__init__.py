"""What every part of the library shares: windows, patterns, random streams, threads, size limits and result types."""

from spatialedu.core.diagnostics import Diagnosis, Draws, autocorrelation, effective_sample_size, r_hat
from spatialedu.core.limits import CouplingError, TooLargeError
from spatialedu.core.markov import FiniteChain, total_variation
from spatialedu.core.montecarlo import Estimate, monte_carlo
from spatialedu.core.pattern import PointPattern
from spatialedu.core.polygon import Polygon
from spatialedu.core.raster import Raster
from spatialedu.core.replicates import replicate
from spatialedu.core.results import FitWarning, MixingWarning, ReadWarning, Result
from spatialedu.core.sampling import RejectionSample, quantile, sample_by_inversion, sample_by_rejection
from spatialedu.core.windows import Box, Disc, Window, ball_volume, common_volume

__all__ = [
    "Box",
    "CouplingError",
    "Diagnosis",
    "Disc",
    "Draws",
    "Estimate",
    "FiniteChain",
    "FitWarning",
    "MixingWarning",
    "PointPattern",
    "Polygon",
    "Raster",
    "ReadWarning",
    "RejectionSample",
    "Result",
    "TooLargeError",
    "Window",
    "autocorrelation",
    "ball_volume",
    "common_volume",
    "effective_sample_size",
    "monte_carlo",
    "quantile",
    "r_hat",
    "replicate",
    "sample_by_inversion",
    "sample_by_rejection",
    "total_variation",
]
