"""What every part of the library shares: random streams, threads, size limits and result types."""

from spatialedu.core.limits import TooLargeError
from spatialedu.core.results import Result

__all__ = ["Result", "TooLargeError"]
