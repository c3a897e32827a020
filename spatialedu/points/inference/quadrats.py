"""Pearson's test on the counts in a grid of boxes."""

import itertools
import warnings
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Box, common_volume
from spatialedu.points.gibbs.gnz import conditional_intensity
from spatialedu.points.inference.regression import PoissonFit
from spatialedu.points.poisson import Poisson

ALTERNATIVES = ("two-sided", "clustered", "regular")
_MOST_QUADRATS, _NODES = 100_000, 250_000


@dataclass(frozen=True, eq=False, repr=False)
class QuadratTest(Result):
    """The `counts` and the `expected` ones, with axis 0 along x. The `statistic` is the sum of squared `residuals`."""

    pattern: PointPattern
    counts: Integers
    expected: Floats
    statistic: float
    degrees_of_freedom: int
    p_value: float
    alternative: str
    simulations: int

    @property
    def residuals(self) -> Floats:
        """(count − expected) / √expected, with NaN for boxes that miss the window."""
        return (self.counts - self.expected) / np.sqrt(np.where(self.expected > 0, self.expected, np.nan))

    def _title(self) -> str:
        return f"Quadrat test on {' × '.join(map(str, self.counts.shape))} boxes"

    def _rows(self) -> list[tuple[str, object]]:
        source = (
            f"{self.simulations:,} simulations"
            if self.simulations
            else f"χ², {self.degrees_of_freedom} degrees of freedom"
        )
        return [("statistic", self.statistic), ("null law", source), (f"p-value ({self.alternative})", self.p_value)]


def _tally(places: Floats, X: PointPattern, shape: tuple[int, ...], weights: Floats | None = None) -> Any:
    """A point on a line between two boxes belongs to the lower one, as in spatstat."""
    low, high = X.window.bounds.T
    boxes = np.ceil((places - low - X.window._slack) / (high - low) * shape).astype(int) - 1
    flat = np.ravel_multi_index(tuple(boxes.T), shape, mode="clip")
    return np.bincount(flat, weights, int(np.prod(shape))).reshape(shape)


def _mean_rates(X: PointPattern, shape: tuple[int, ...], model: Poisson) -> Floats:
    """The mean intensity in each box, on a grid none of whose cells straddles two boxes."""
    frame = X.window.expanded(0)
    fine = cells_for(frame, round(_NODES * min(frame.volume / X.window.volume, 16)))
    places = Raster(np.zeros([n * -(-cells // n) for cells, n in zip(fine, shape, strict=True)]), frame).centres
    places = places[X.window._holds(places)]
    rates, counts = conditional_intensity(model, places, X), _tally(places, X, shape)
    return np.where(counts > 0, _tally(places, X, shape, rates) / np.maximum(counts, 1), rates.mean())


def _shares(X: PointPattern, shape: tuple[int, ...], model: Poisson) -> Floats:
    low, high = X.window.bounds.T
    cuts = [itertools.pairwise(np.linspace(a, b, n + 1)) for a, b, n in zip(low, high, shape, strict=True)]
    if isinstance(X.window, Box):
        masses = np.ones(shape)
    else:
        masses = np.reshape([common_volume(X.window, Box(*box)) for box in itertools.product(*cuts)], shape)
        masses[masses <= X.window._slack * np.sum((high - low) / shape)] = 0  # slivers that rounding has made
    if not model.stationary:
        masses *= _mean_rates(X, shape, model)
    return masses / (masses.sum() or 1)


def quadrat_test(
    X: PointPattern,
    shape: int | tuple[int, ...] = 5,
    null: Poisson | PoissonFit | None = None,
    alternative: str = "two-sided",
    simulations: int = 0,
    rng: Seed = None,
) -> QuadratTest:
    """Test for a Poisson process, given the number of points, by cutting the window's bounding box into equal boxes.

    Parameters
    ----------
    shape : int or tuple
        How many boxes along each axis. The expected counts allow for boxes that the boundary cuts.
    null : Poisson or PoissonFit, optional
        By default a constant intensity. Each coefficient of a fit to X itself costs a degree of freedom.
    alternative : "two-sided", "clustered" or "regular"
        Whether a large statistic counts against the null, a small one, or both. Inhomogeneity also makes it large.
    simulations : int
        If positive, the p-value comes from multinomial counts instead of χ², which is poor for small expected counts.
        They are not refitted, so after a fit this is conservative against clustering.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> test = quadrat_test(datasets.load("finpines"), 4)
    >>> round(test.statistic, 2), test.degrees_of_freedom
    (46.7, 15)
    """
    validate.one_of("alternative", alternative, ALTERNATIVES)
    sizes = (shape,) * require_pattern(X).dimension if np.ndim(shape) == 0 else tuple(shape)  # type: ignore[arg-type]
    boxes = tuple(validate.integer("shape", size, 1) for size in sizes)
    if len(boxes) != require_pattern(X).dimension or np.prod(boxes, dtype=float) > _MOST_QUADRATS or not len(X):
        raise ValueError(
            f"shape is {shape} for {len(X)} points; give a number of boxes for each axis, at most {_MOST_QUADRATS:,} "
            "in all, and a pattern with points."
        )
    model = null.model if isinstance(null, PoissonFit) else Poisson(1) if null is None else null
    fitted = len(null.terms) if isinstance(null, PoissonFit) and np.array_equal(null.pattern.coords, X.coords) else 1
    if not isinstance(model, Poisson):
        raise TypeError(f"null is a {type(null).__name__}; give a Poisson model, or the result of fit_poisson.")
    counts, expected = _tally(X.coords, X, boxes), len(X) * _shares(X, boxes, model)
    used = expected > 1e-12
    if counts[~used].any():
        raise ValueError("A point lies in a box where the null expects none, or which only touches the window.")
    if (freedom := int(used.sum()) - fitted) < 1:
        raise ValueError(f"{used.sum()} boxes leave no degree of freedom. Take a larger shape.")
    statistic = float(np.sum((counts[used] - expected[used]) ** 2 / expected[used]))
    if validate.integer("simulations", simulations):
        require_storable(4 * simulations * counts.size, "the simulated counts", "Take fewer simulations.")
        drawn = generator(rng).multinomial(len(X), expected[used] / expected[used].sum(), simulations)
        gaps = np.sum((drawn - expected[used]) ** 2 / expected[used], axis=1) - statistic
        above, below = ((1 + np.sum(sign * gaps >= -1e-9)) / (simulations + 1) for sign in (1, -1))
    else:
        above, below = special.chdtrc(freedom, statistic), special.chdtr(freedom, statistic)
        if (least := expected[used].min()) < 1:
            warnings.warn(
                f"A box expects only {least:.2g} points, so χ² is unreliable. "
                "Take fewer boxes, or give simulations=999.",
                stacklevel=2,
            )
    p_value = {"clustered": above, "regular": below}.get(alternative, min(2 * above, 2 * below, 1))
    return QuadratTest(X, counts, expected, statistic, freedom, float(p_value), alternative, simulations)
