"""Averages over one realisation in growing windows, and their errors."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import ndimage

from spatialedu import points
from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Disc, ball_volume
from spatialedu.points.clusters import Clustered
from spatialedu.points.process import require_process

_STEPS_IN_A_BLOCK = 8


class Averages(NamedTuple):
    """For each cube: its `side`, and the sum of the values `per_volume` and `per_point`, NaN if it has no point."""

    side: Floats
    per_volume: Floats
    per_point: Floats


def _centre(X: PointPattern, centre: ArrayLike | None) -> tuple[Floats, float]:
    """A place in the window, by default its middle, and its distance from the boundary."""
    place = require_pattern(X).window._read(X.window.bounds.mean(axis=1) if centre is None else centre, "centre")
    if len(place) != 1 or not X.window.contains(place).all():
        raise ValueError(f"centre is {place.tolist()}; give one place in {X.window}.")
    return place[0], float(X.window.boundary_distance(place)[0]) + X.window._slack


def growing_averages(
    X: PointPattern, sides: ArrayLike, values: ArrayLike = 1.0, centre: ArrayLike | None = None
) -> Averages:
    """Average a value of the points over cubes round the middle of the window, or round `centre`.

    For an ergodic process, `per_point` tends to the Palm mean of the value, and `per_volume` to λ times that.

    Examples
    --------
    >>> growing_averages(PointPattern([4.5, 5, 8], Box((0, 10))), sides=[2, 10], values=[1, 2, 6])
    Averages(side=array([ 2., 10.]), per_volume=array([1.5, 0.9]), per_point=array([1.5, 3. ]))
    """
    (place, depth), lengths = _centre(X, centre), np.atleast_1d(validate.finite_array("sides", sides))
    largest = 2 * depth / (1 if isinstance(X.window, Box) else math.sqrt(X.dimension))
    if lengths.ndim != 1 or not ((lengths > 0) & (lengths <= largest * (1 + 1e-12))).all():
        raise ValueError(
            f"sides must be a list of positive lengths up to {largest:.6g}, so that the cubes fit the window."
        )
    order = np.argsort(needed := 2 * np.abs(X.coords - place).max(axis=1))
    counts = np.searchsorted(needed[order], lengths, "right")
    totals = np.r_[0, np.cumsum(validate.per_site("values", values, len(X))[order])][counts]
    return Averages(lengths, totals / lengths**X.dimension, totals / np.where(counts > 0, counts, np.nan))


def asymptotic_variance(model: points.Process, dimension: int = 2) -> float:
    """σ² = lim var N(W) / |W| = λ + λ² ∫ (g − 1), for growing convex windows.

    It is infinite for a mixture of different intensities. For a grid it is 0 in balls; in cubes along its rows, the
    ratio has no limit.

    Examples
    --------
    >>> round(asymptotic_variance(points.Thomas(10, mean_size=4, sigma=0.1)), 9)  # λ (1 + mean size)
    200.0
    """
    intensity = require_process(model, stationary=True).intensity_in(dimension)
    if not intensity:
        return 0.0
    of = functools.partial(asymptotic_variance, dimension=dimension)
    match model:
        case points.Poisson():
            return intensity
        case points.ShiftedGrid():
            return 0.0
        case points.MixedPoisson():
            return math.inf
        case points.Renewal():
            return intensity**3 * max(model.gap.moment(2) - intensity**-2, 0)
        case Clustered():
            return intensity * (1 + model._mean_siblings)
        case points.Hawkes():
            return intensity / (1 - model.branching) ** 2
        case points.Displaced():
            return of(model.base)
        case points.Scaled():
            return of(model.base) / model.factor**dimension
        case points.Thinned():
            return model.retention**2 * of(model.base) + (1 - model.retention) * intensity
        case points.Superposed():
            return math.fsum(map(of, model.parts))
        case points.Mixture():
            parts = [(part, chance) for part, chance in zip(model.parts, model.chances, strict=True) if chance]
            alike = all(math.isclose(part.intensity_in(dimension), intensity) for part, _ in parts)
            return math.fsum(chance * of(part) for part, chance in parts) if alike else math.inf
    return _settled_variance(model, intensity, dimension)


def _settled_variance(model: points.Process, intensity: float, dimension: int) -> float:
    """From K, outwards from the model's own scale until it has settled. Further out, K minus the ball loses digits."""
    scale = model._length if isinstance(model, points.KernelProcess) else getattr(model, "_finest", 0)
    r = max(intensity ** (-1 / dimension), scale) * np.geomspace(8, 8192 if dimension < 3 else 512, 11)
    ratios = 1 + intensity * (model.k(r, dimension) - ball_volume(r, dimension))
    if not len(settled := np.flatnonzero(np.abs(np.diff(ratios)) <= 1e-6 * np.maximum(np.abs(ratios[1:]), 1))):
        raise model._no_formula("the asymptotic variance, since K has not settled after hundreds of its scales,")
    return intensity * max(float(ratios[settled[0] + 1]), 0)


def block_variance(X: PointPattern, side: float, values: ArrayLike = 1.0) -> float:
    """Estimate σ² from one pattern in a box: the variance of the sums in overlapping cubes, over their volume.

    The standard error of the sum per volume is then √(σ² / |W|). The cubes must be much larger than the range of the
    dependence, and much smaller than the window. No block size reveals a mixture.

    Examples
    --------
    >>> X = points.Poisson(1).sample(Box((0, 300), (0, 300)), rng=1)
    >>> round(block_variance(X, side=5), 1)
    1.0
    """
    box = require_pattern(X).window
    if not isinstance(box, Box):
        raise ValueError(f"The window is {box}; blocks need a Box. Restrict the pattern to one.")
    side = validate.positive("side", side)
    if side > box.width / 2:
        raise ValueError(f"side is {side:g}; it must be at most {box.width / 2:g}, so that two blocks fit across.")
    require_storable(4 * int(np.prod(box.sides / side * _STEPS_IN_A_BLOCK)), "the blocks", "Take a larger side.")
    shape = np.floor(box.sides / side * _STEPS_IN_A_BLOCK + 1e-9).astype(int)
    ranges = [(0, size * side / _STEPS_IN_A_BLOCK) for size in shape]
    weights = validate.per_site("values", values, len(X))
    sums = np.histogramdd(X.coords - box.bounds[:, 0], shape, ranges, weights=weights)[0]
    inner = (slice(_STEPS_IN_A_BLOCK // 2, 1 - _STEPS_IN_A_BLOCK // 2),) * X.dimension
    blocks = ndimage.uniform_filter(sums, _STEPS_IN_A_BLOCK)[inner] * _STEPS_IN_A_BLOCK**X.dimension
    # Centring on their own mean takes away what the blocks share. The factor is exact for a Poisson process.
    lags = np.arange(1 - _STEPS_IN_A_BLOCK, _STEPS_IN_A_BLOCK)
    shared = math.prod((1 - np.abs(lags) / _STEPS_IN_A_BLOCK) @ (n - np.abs(lags)) / n**2 for n in blocks.shape)
    return float(blocks.var() / side**X.dimension / (1 - shared))


def stopping_disc(X: PointPattern, count: int, centre: ArrayLike | None = None) -> Any:
    """The ball that grows from the middle of the window, or from `centre`, until it holds this many points.

    Its own contents decide where it stops, so a Poisson process is Poisson again outside it, and λ times its volume
    is gamma with the shape `count`. The result is a `Disc`, or on the line a `Box`.

    Examples
    --------
    >>> stopping_disc(PointPattern([[1, 0], [0, 2], [3, 0]], Disc((0, 0), 5)), 2)
    Disc(centre=(0.0, 0.0), radius=2.0)
    """
    (place, depth), count = _centre(X, centre), validate.integer("count", count, 1)
    if X.dimension == 3:
        raise ValueError("The pattern is in space, and there is no window for a ball.")
    distances = np.sort(np.linalg.norm(X.coords - place, axis=1))
    if count > len(X) or distances[count - 1] > depth:
        raise ValueError(f"The ball meets the boundary before it holds {count} points. Take a larger window.")
    radius = float(distances[count - 1])
    return Disc(place, radius) if X.dimension == 2 else Box((place[0] - radius, place[0] + radius))
