"""Residuals of Baddeley, Turner, Møller and Hazelton (2005): the two sides of the GNZ identity, in one pattern."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.raster import Raster
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Window, require_window
from spatialedu.points._covariates import look_up
from spatialedu.points._nodes import Nodes, beyond_border, nodes_for
from spatialedu.points.gibbs.gnz import conditional_intensity, unseen_border
from spatialedu.points.gibbs.model import Gibbs
from spatialedu.points.poisson import Poisson

POWERS = {"raw": 0.0, "pearson": 0.5, "inverse": 1.0}
_LEVELS = 129


def _blurred(values: Floats, sigma: Floats) -> Floats:
    from scipy.signal import fftconvolve

    for axis, size in enumerate(values.shape):
        bump = np.exp(-(np.minimum(np.abs(np.arange(1 - size, size)) / sigma[axis], 30) ** 2) / 2)
        values = fftconvolve(values, np.moveaxis(np.array(bump, ndmin=values.ndim), -1, axis), "same", axes=axis)
    return values


def _running(levels: Floats, values: Floats, masses: Floats) -> Floats:
    return np.cumsum(np.bincount(np.minimum(np.searchsorted(levels, values), _LEVELS - 1), masses, _LEVELS))


def _running_along(axis: int, masses: Floats) -> Floats:
    """A level takes its share of the row of cells that it cuts. Whole rows would give a sawtooth."""
    rows = np.moveaxis(masses, axis, 0).reshape(masses.shape[axis], -1).sum(axis=1)
    return np.interp(np.linspace(0, len(rows), _LEVELS), np.arange(len(rows) + 1), np.r_[0, np.cumsum(rows)])


@dataclass(frozen=True, eq=False, repr=False)
class CumulativeResiduals(Result):
    """The residual `value` of the region where a covariate is at most each of the `levels`: a lurking variable plot.

    `spread` is its standard deviation under a Poisson model that was not fitted to these data. Fitting and
    repulsion make the true one smaller, and clustering makes it larger.
    """

    covariate: str
    kind: str
    levels: Floats
    value: Floats
    spread: Floats

    def _title(self) -> str:
        return f"Cumulative {self.kind} residuals along {self.covariate}"

    def _rows(self) -> list[tuple[object, ...]]:
        return [
            ("level", "residual", "spread"),
            *zip(*np.array([self.levels, self.value, self.spread])[:, ::16], strict=True),
        ]


@dataclass(frozen=True, eq=False, repr=False)
class Residuals(Result):
    """A signed measure: the `weights` h at the `points`, less h λ* over the window. Its mean is 0 if λ* is right."""

    kind: str
    points: PointPattern
    weights: Floats
    _nodes: Nodes
    _rates: Floats

    def _moment(self, power: int) -> Floats:
        """The integral of h^power λ* over each node's cell."""
        result, positive = np.zeros(len(self._rates)), self._rates > 0
        result[positive] = self._nodes.weight * self._rates[positive] ** (1 - power * POWERS[self.kind])
        return result

    def mass(self, region: Window | None = None) -> float:
        """The residual of a region, or of the whole window."""
        if region is None:
            return float(self.weights.sum() - self._moment(1).sum())
        atoms, places = self.weights @ require_window(region, "region").contains(self.points.coords), self._nodes.places
        if not isinstance(region, Box):
            return float(atoms - self._moment(1) @ region.contains(places))
        # A side of a box cuts a whole row of cells alike, so the errors of taking all or nothing would add up.
        below = [np.clip((end - places) / self._nodes.grid.steps + 0.5, 0, 1) for end in region.bounds.T]
        return float(atoms - self._moment(1) @ np.prod(below[1] - below[0], axis=1))

    def smoothed(self, bandwidth: float) -> Raster:
        """Residual per unit volume under a Gaussian kernel with this deviation. Positive means too many points."""
        grid = self._nodes.grid
        sigma = validate.positive("bandwidth", bandwidth) / grid.steps
        atoms = np.histogramdd(
            np.clip(self.points.coords, *grid.box.bounds.T), grid.values.shape, grid.box.ranges, weights=self.weights
        )[0]
        mass, volume = (
            _blurred(values, sigma)[self._nodes.inside.reshape(atoms.shape)]
            for values in (
                atoms - self._nodes.spread(self._moment(1)),
                self._nodes.spread(np.array(self._nodes.weight)),
            )
        )
        return Raster(self._nodes.spread(mass / volume, np.nan), grid.box)

    def cumulative(self, covariate: Any = "x", name: str = "the covariate") -> CumulativeResiduals:
        """Along "x", "y" or "z", a `Raster`, or a function of the rows, at 129 levels."""
        if isinstance(covariate, str):
            axes = tuple("xyz"[: self.points.dimension])
            name, axis = validate.one_of("covariate", covariate, axes), axes.index(covariate)
            low, high = self._nodes.grid.box.ranges[axis]
            at_points, levels = self.points.coords[:, axis], np.linspace(low, high, _LEVELS)
            mean, variance = (_running_along(axis, self._nodes.spread(self._moment(power))) for power in (1, 2))
        else:
            at_points, at_nodes = (
                look_up(name, covariate, x, self.points.window) for x in (self.points.coords, self._nodes.places)
            )
            levels = np.linspace(at_nodes.min(), at_nodes.max(), _LEVELS)
            mean, variance = (_running(levels, at_nodes, self._moment(power)) for power in (1, 2))
        value = _running(levels, at_points, self.weights) - mean
        return CumulativeResiduals(name, self.kind, levels, value, np.sqrt(variance))

    def _title(self) -> str:
        return f"{self.kind.capitalize()} residuals"

    def _rows(self) -> list[tuple[str, object]]:
        return [
            ("Σ h", float(self.weights.sum())),
            ("∫ h λ*", float(self._moment(1).sum())),
            ("difference", self.mass()),
        ]


def residuals(
    X: PointPattern, model: Gibbs | Poisson, kind: str = "raw", border: float | None = None, nodes: int | None = None
) -> Residuals:
    """Compare a pattern with a conditional intensity. A fit has the shorter ``fit.residuals(kind)``.

    Parameters
    ----------
    kind : "raw", "pearson" or "inverse"
        h is 1, 1 / √λ* or 1 / λ*.
    border : float, optional
        Leave out what is nearer than this to the boundary: by default the range of a stationary model.
    nodes : int, optional
        The size of the grid for the integral, as in `fit_poisson`.

    Examples
    --------
    >>> from spatialedu import Box, datasets
    >>> round(residuals(datasets.load("cells"), Poisson(40)).mass(), 6)
    2.0
    """
    power, unseen = POWERS[validate.one_of("kind", kind, POWERS)], unseen_border(model)
    grid = nodes_for(require_pattern(X), border := unseen if border is None else border, nodes)
    rows = np.flatnonzero(beyond_border(X.window, border, X.coords))
    rates = conditional_intensity(model, X.coords[rows], X, rows)
    if not rates.all():
        raise ValueError(f"{model} forbids the point in row {validate.listing(rows[rates == 0])}, where λ* is 0.")
    return Residuals(kind, X[rows], rates**-power, grid, conditional_intensity(model, grid.places, X))
