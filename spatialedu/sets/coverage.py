"""Where the stations of a given pattern can be heard."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.results import Result
from spatialedu.core.threads import run_blocks
from spatialedu.core.types import Floats, Integers
from spatialedu.core.windows import Box, Window
from spatialedu.measures.responses import PowerLaw, require_response
from spatialedu.sets import _kernels
from spatialedu.sets._plane import require_plane
from spatialedu.sets.images import BinaryImage

_COARSE, _BEARINGS = 25, 96


def read_thresholds(threshold: ArrayLike) -> Floats:
    if ((levels := validate.finite_array("threshold", threshold)) <= 0).any():
        raise ValueError(f"threshold holds {levels.min():g}; it must be positive. From decibels, take 10 ** (dB / 10).")
    return levels


@dataclass(frozen=True, eq=False, repr=False)
class SinrMap(Result):
    """At each pixel, the strongest `signal`, the row of its station as `server`, and the sum of the `others`.

    The rasters are NaN outside the mapped region. With ``dataclasses.replace``, another `noise` or `interference`
    factor costs nothing.
    """

    stations: PointPattern
    signal: Raster
    others: Raster
    server: Integers
    noise: float = 0.0
    interference: float = 1.0

    def __post_init__(self) -> None:
        validate.number("noise", self.noise, 0)
        validate.number("interference", self.interference, 0)

    @property
    def sinr(self) -> Raster:
        """signal / (noise + interference · others). It is infinite where nothing disturbs."""
        with np.errstate(divide="ignore", over="ignore"):
            return Raster(self.signal.values / (self.noise + self.interference * self.others.values), self.signal.box)

    def covered(self, threshold: float) -> BinaryImage:
        """Where the SINR exceeds a threshold."""
        ratio = self.sinr.values
        return BinaryImage(
            np.where(np.isnan(ratio), np.nan, ratio > float(read_thresholds(threshold))), self.signal.box
        )

    def coverage(self, threshold: ArrayLike) -> Floats:
        """The share of the region in which the SINR exceeds each threshold."""
        ratios = np.sort((values := self.sinr.values)[~np.isnan(values)])
        return 1 - np.searchsorted(ratios, read_thresholds(threshold), "right") / len(ratios)

    def _title(self) -> str:
        return f"SINR of {len(self.stations):,} stations"

    def _rows(self) -> list[tuple[object, ...]]:
        return [("threshold", "covered"), *zip(levels := [0.1, 1.0, 10.0], self.coverage(levels), strict=True)]


def _far_field(grid: Raster, known: Box, exponent: float) -> Floats:
    """∫ r^−β over the plane outside a box. It is smooth well inside, so it is interpolated from a coarse grid."""
    middles = [(np.arange(n) + 0.5) / n for n in grid.values.shape]
    shares = (1 - np.cos(np.linspace(0, np.pi, _COARSE))) / 2  # crowded at the rim, where it changes most
    axes = (grid.box.bounds - known.bounds[:, :1]) @ np.array([1 - shares, shares])
    places = np.stack(np.meshgrid(axes[0], axes[1], indexing="ij"), axis=-1)[:, :, None]
    bearings = 2 * np.pi * (np.arange(_BEARINGS) + 0.5) / _BEARINGS
    rays = np.column_stack([np.cos(bearings), np.sin(bearings)])
    exits = np.min((known.sides * (rays > 0) - places) / rays, axis=-1)
    coarse = 2 * np.pi / (exponent - 2) * np.mean(exits ** (2 - exponent), axis=-1)
    across, up = (np.array([np.interp(u, shares, hat) for hat in np.eye(_COARSE)]) for u in middles)
    return np.exp(across.T @ np.log(coarse) @ up)


def sinr_map(
    X: PointPattern,
    exponent: float = 4.0,
    noise: float = 0.0,
    interference: float = 1.0,
    *,
    powers: ArrayLike = 1.0,
    region: Window | None = None,
    outside: float = 0.0,
    cells: int = 256**2,
) -> SinrMap:
    """The signal to interference and noise ratio, if a station r away is received with power · r^−exponent.

    Parameters
    ----------
    X : PointPattern
        The stations. Any positive exponent up to 12 will do for them alone.
    interference : float
        The factor κ on the other stations' power. With 0, each covers a disc.
    region : Window, optional
        What to map, on about `cells` pixels. By default X's window.
    outside : float
        The power per unit area of the stations beyond X's window, whose mean is added to the interference. That needs
        an exponent above 2, a Box as the window, and a region well inside it.

    Examples
    --------
    >>> lone = PointPattern([[0, 0]], Box((-2, 2), (-2, 2)))
    >>> round(float(sinr_map(lone, noise=1).coverage(1)) * 16, 1)  # the unit disc
    3.1
    """
    window, exponent = require_plane(require_pattern(X).window), validate.number("exponent", exponent, 1e-3, 12)
    region, strengths = window if region is None else require_plane(region), validate.per_site("powers", powers, len(X))
    if not len(X) or (strengths <= 0).any():
        raise ValueError("There must be at least one station, and every power must be positive.")
    box, corner = region.expanded(0), region.bounds[:, 0]
    grid = Raster(np.zeros(cells_for(box, validate.integer("cells", cells, 1, 2**24))), box)
    best, rest, server = np.zeros(shape := grid.values.shape), np.zeros(shape), np.zeros(shape, np.int64)
    if validate.number("outside", outside, 0):
        require_response(PowerLaw(exponent), 2)
        if not isinstance(window, Box) or window._depth(box.bounds.T).min() < box.sides.max() / 200:
            raise ValueError(
                "With outside=, the window must be a Box, and the region at least 0.5% of its size inside it."
            )
        rest += outside * _far_field(grid, window, exponent)
    xs, ys = ((np.arange(n) + 0.5) * step for n, step in zip(shape, grid.steps, strict=True))
    stations = np.column_stack([X.coords - corner, strengths])

    def work(start: int, stop: int) -> None:
        rows = slice(start, stop)
        _kernels.receive(xs[rows], ys, stations, exponent, np.empty((2, len(ys))), best[rows], rest[rows], server[rows])

    run_blocks(work, len(xs), len(ys) * len(X) / 2, "column")
    if not isinstance(region, Box):
        best[beyond := ~region._holds(grid.centres).reshape(shape)], rest[beyond] = np.nan, np.nan
    return SinrMap(X, Raster(best, box), Raster(rest, box), validate.read_only(server), noise, interference)
