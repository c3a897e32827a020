"""What every part of the library shares: random streams, samplers, threads, size limits and result types."""

from spatialedu.core.limits import TooLargeError
from spatialedu.core.results import FitWarning, Result
from spatialedu.core.sampling import RejectionSample, quantile, sample_by_inversion, sample_by_rejection

__all__ = [
    "FitWarning",
    "RejectionSample",
    "Result",
    "TooLargeError",
    "quantile",
    "sample_by_inversion",
    "sample_by_rejection",
]
