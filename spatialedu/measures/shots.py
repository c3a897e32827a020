"""Sums and maxima of the responses to the points of a pattern."""

import functools
import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import special
from scipy.spatial import KDTree
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.laws import size_law
from spatialedu.core.limits import require_points, require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.measures._inversion import cdf_from_laplace
from spatialedu.measures.responses import DiscResponse, PowerLaw, Response, require_response
from spatialedu.points._balls import lens
from spatialedu.points.process import NoFormulaError, poisson_points, read_distances

_FEWEST_NEAR, _MOST_NEAR, _FAR_SPREAD = 300, 100_000, 0.02


class Shots(NamedTuple):
    """At each place, the `total` of the responses and the `largest` one, which is 0 if there is none."""

    total: Floats
    largest: Floats


class ShotField(NamedTuple):
    """The `total` and the `largest` response as rasters, and the `points` in the window, marked by their amplitudes."""

    total: Raster
    largest: Raster
    points: PointPattern


def _add_up(coords: Floats, amplitudes: Floats, response: Any, places: Floats, cutoff: float = math.inf) -> Shots:
    shots, tree = Shots(np.zeros(len(places)), np.zeros(len(places))), KDTree(coords) if cutoff < math.inf else None
    order = KDTree(places).indices  # so that a block of places is compact
    for start, stop in chunks(len(places), max(8 * min(len(coords), 10**5), 40_000), "place"):
        rows = order[start:stop]
        middle = places[rows].mean(axis=0)
        reach = cutoff + np.linalg.norm(places[rows] - middle, axis=1).max()
        within = np.arange(len(coords)) if tree is None else np.array(tree.query_ball_point(middle, reach), np.int64)
        for near in np.array_split(within, 1 + len(within) * len(rows) // 2**22):
            gaps = cdist(places[rows], coords[near])
            values = validate.real_array("The response", response(gaps))
            if values.shape != gaps.shape or np.isnan(values).any():
                raise ValueError("The response must turn an array of distances into numbers, in that shape.")
            values[(gaps > cutoff) | (amplitudes[near] == 0)] = 0
            values *= amplitudes[near]
            shots.total[rows] += values.sum(axis=1)
            shots.largest[rows] = np.maximum(shots.largest[rows], values.max(axis=1, initial=0))
    return shots


def shot_noise(
    X: PointPattern,
    response: Callable[[Floats], ArrayLike],
    places: ArrayLike,
    amplitudes: ArrayLike = 1.0,
    cutoff: float | None = None,
) -> Shots:
    """Σ Zᵢ f(‖y − xᵢ‖) and its largest term at each place y, for any pattern and any function f of the distance.

    Only the points of X count, so the sum falls off towards the boundary. `ShotNoise` has no such edge effect.
    Points further away than a `cutoff` are left out.

    Examples
    --------
    >>> from spatialedu import Box
    >>> shot_noise(PointPattern([1, 2], Box((0, 3))), lambda r: 1 / r, [0, 3], amplitudes=[1, 4])
    Shots(total=array([3. , 4.5]), largest=array([2., 4.]))
    """
    if not callable(response):
        raise TypeError(f"response is {response!r}; give a function of an array of distances.")
    targets = require_pattern(X).window._read(places, "places")
    weights = validate.per_site("amplitudes", amplitudes, len(X))
    reach = response.reach if isinstance(response, Response) else math.inf
    reach = reach if cutoff is None else min(reach, validate.positive("cutoff", cutoff))
    return _add_up(X.coords, weights, response, targets, reach)


def _read_levels(name: str, values: ArrayLike) -> Floats:
    if ((levels := validate.finite_array(name, values)) < 0).any():
        raise ValueError(f"{name} holds {levels.min():g}; it must not be negative.")
    return levels


@dataclass(frozen=True)
class ShotNoise:
    """S(y) = Σ Zᵢ f(‖y − Xᵢ‖) over a Poisson process in the whole space, with independent amplitudes Zᵢ.

    E exp(−tS) = exp(−λ E∫ (1 − exp(−t Z f))). The extremal shot noise M is the largest term.

    A sample takes every point within `cutoff` of a place. Under a power law, those beyond it are replaced by their
    mean; see `far_field`.

    Parameters
    ----------
    intensity : float
    response : Response
    amplitude : number, list of values or frozen SciPy distribution
        With a finite mean.
    dimension : int

    Examples
    --------
    >>> from spatialedu.measures import GaussianResponse
    >>> noise = ShotNoise(2, GaussianResponse(1))
    >>> round(noise.mean / np.pi, 9), round(noise.variance / np.pi, 9)
    (2.0, 1.0)
    >>> float(ShotNoise(1, PowerLaw(4)).cdf(10).round(4))  # Lévy's law, which has no mean
    0.2131
    """

    intensity: float
    response: Response
    amplitude: Any = 1.0
    dimension: int = 2

    def __post_init__(self) -> None:
        require_response(self.response, validate.integer("dimension", self.dimension, 1, 3))
        amplitude = size_law("amplitude", self.amplitude, 1, "the far field has no mean", positive=True)
        validate.assign(self, intensity=validate.positive("intensity", self.intensity), amplitude=amplitude)

    def cumulant(self, order: int) -> float:
        """λ E Zᵏ ∫ fᵏ, which may be infinite."""
        order = validate.integer("order", order, 1)
        return self.intensity * self.amplitude.moment(order) * self.response.integral(order, self.dimension)

    @property
    def mean(self) -> float:
        return self.cumulant(1)

    @property
    def variance(self) -> float:
        return self.cumulant(2)

    def covariance(self, r: ArrayLike) -> Floats:
        """λ E Z² ∫ f(x) f(x + h) dx at lags h of these lengths, to about four digits."""
        if math.isinf(self.variance):
            raise ValueError(f"{self} has an infinite variance. Give the power law a core, or lighter amplitudes.")
        (radii, layers), lags = self.response._layers(self.dimension), read_distances(r)
        shared = [layers @ lens(lag, radii[:, None], radii, self.dimension) @ layers for lag in lags.ravel()]
        return self.intensity * self.amplitude.moment(2) * np.reshape(shared, lags.shape)[()]

    @functools.cached_property
    def _stable(self) -> tuple[float, float] | None:
        """Under a power law without a core: δ, and the a for which a·x^−δ terms exceed x on average."""
        if not isinstance(self.response, PowerLaw) or self.response.core:
            return None
        index = self.dimension / self.response.exponent
        return index, self.intensity * ball_volume(1, self.dimension) * self.amplitude.moment(index)

    @functools.cached_property
    def _jumps(self) -> tuple[Floats, Floats]:
        """Sizes of terms, and the mean number of each. Those within 1% of each other are merged into their mean."""
        (levels, volumes), (values, weights) = self.response._levels(self.dimension), self.amplitude.nodes
        sizes, counts = np.outer(values, levels).ravel(), self.intensity * np.outer(weights, volumes).ravel()
        sizes, counts = (column[(sizes * counts > 0)] for column in (sizes, counts))
        usual = np.exp(np.average(np.log(values[values > 0]), weights=weights[values > 0])) * levels.max()
        logs = np.log(sizes / usual)
        group = np.unique(np.round(100 * np.maximum(logs, -45)), return_inverse=True)[1]
        merged: Any = np.bincount(group, counts)
        return np.bincount(group, sizes * counts) / merged, merged

    def _transform(self, t: Any) -> Any:
        if self._stable:
            index, scale = self._stable
            return np.exp(-scale * math.gamma(1 - index) * t**index)
        sizes, counts = self._jumps
        faint = sizes * np.abs(t).max(initial=0) < 1e-4
        first, second = (counts[faint] @ sizes[faint] ** power for power in (1, 2))
        parts = np.array_split(t, 1 + len(t) * len(sizes) // 2**22)
        rest = np.concatenate([np.expm1(-np.outer(part, sizes[~faint])) @ counts[~faint] for part in parts])
        return np.exp(rest - t * first + (t * math.sqrt(second)) ** 2 / 2)

    def laplace(self, t: ArrayLike) -> Floats:
        """E exp(−tS) for t ≥ 0. Under a power law without a core, it is exp(−a Γ(1 − δ) t^δ) with δ = d / exponent."""
        values = _read_levels("t", t)
        return self._transform(values.ravel()).reshape(values.shape)[()]

    def cdf(self, x: ArrayLike) -> Floats:
        """P(S ≤ x), by inverting the Laplace transform, to about three digits where the law is smooth.

        With equal amplitudes, it has kinks at the multiples of the peak of f. There the error can reach 0.02.
        """
        levels = _read_levels("x", x)
        if isinstance(self.response, DiscResponse) and self.amplitude.discrete:
            if not self.amplitude.fixed:
                raise NoFormulaError(f"The law of {self} has many atoms, and cannot be inverted. Simulate it instead.")
            count = self.intensity * self.response.integral(1, self.dimension)
            return special.pdtr(np.floor(levels / self.amplitude.largest + 1e-9), count)
        if self._stable:
            narrowness = 1 / (1 - self._stable[0])
        else:
            sizes, counts = self._jumps
            capped = np.minimum(sizes, self.mean)
            narrowness = float(capped @ counts) / math.sqrt(capped**2 @ counts)
        result = np.array(self.extremal_cdf(0 * levels))
        result[levels > 0] = cdf_from_laplace(
            self._transform, np.maximum(levels[levels > 0], 1e-150), 40 + int(3 * narrowness)
        )
        return result[()]

    def extremal_cdf(self, x: ArrayLike) -> Floats:
        """P(M ≤ x) = exp(−λ E |{Z f > x}|). Under a power law without a core, that is Fréchet's exp(−a x^−δ)."""
        levels = _read_levels("x", x)
        with np.errstate(divide="ignore", over="ignore"):
            if self._stable:
                return np.exp(-self._stable[1] * levels ** -self._stable[0])
            positive = self.amplitude.values > 0
            values, weights = self.amplitude.values[positive], self.amplitude.weights[positive]
            radii = (self.response.radius_at(level / values) for level in levels.ravel())
            volumes = [ball_volume(r[weights > 0], self.dimension) @ weights[weights > 0] for r in radii]
        return np.exp(-self.intensity * np.reshape(volumes, levels.shape))[()]

    def far_field(self, cutoff: float) -> tuple[float, float]:
        """The mean and the standard deviation of the sum over the points further away than this."""
        beyond = validate.positive("cutoff", cutoff)
        mean, variance = (
            self.intensity * self.amplitude.moment(k) * tail
            if (tail := self.response.integral(k, self.dimension, beyond))
            else 0.0
            for k in (1, 2)
        )
        return mean, math.sqrt(variance)

    @functools.cached_property
    def cutoff(self) -> float:
        """The response's reach. Under a power law, the radius that holds 300 to 100,000 points, as needed to bring the
        far field's standard deviation below 2% of the strongest term's usual size.
        """
        if not isinstance(self.response, PowerLaw):
            return self.response.reach
        d, index = self.dimension, self.dimension / self.response.exponent
        spacing = (self.intensity * ball_volume(1, d)) ** (-1 / d)
        usual = self.amplitude.moment(index) ** (1 / index) * float(self.response(spacing))
        radii = np.maximum(spacing * np.geomspace(_FEWEST_NEAR, _MOST_NEAR, 30) ** (1 / d), 3 * self.response.core)
        return float(next((r for r in radii if self.far_field(r)[1] <= _FAR_SPREAD * usual), radii[-1]))

    def sample(self, count: int, rng: Seed = None) -> Shots:
        """Independent values at one place."""
        require_storable(2 * validate.integer("count", count, 1), "the values", "Ask for fewer.")
        require_points(near := self.intensity * ball_volume(self.cutoff, self.dimension))
        random, shots = generator(rng), Shots(np.full(count, self.far_field(self.cutoff)[0]), np.zeros(count))
        for start, stop in chunks(count, 10 * near + 10, "value"):
            owner = np.repeat(np.arange(stop - start), random.poisson(near, stop - start))
            r = self.cutoff * (1 - random.random(len(owner))) ** (1 / self.dimension)
            terms = self.amplitude.sample(len(owner), random) * self.response(r)
            shots.total[start:stop] += np.bincount(owner, terms, stop - start)
            np.maximum.at(shots.largest[start:stop], owner, terms)
        return shots

    def sample_field(self, window: Window, rng: Seed = None, cells: int = 2**14) -> ShotField:
        """One realisation, at the middles of about this many cells of the bounding box."""
        box, random = require_window(window).expanded(0), generator(rng)
        if box.dimension != self.dimension:
            raise ValueError(f"{window} has dimension {box.dimension}. Make the model with dimension={box.dimension}.")
        grid = Raster(np.zeros(cells_for(box, validate.integer("cells", cells, 1, 2**24))), box)
        for_amplitudes = np.random.default_rng(random.integers(2**63))
        coords = poisson_points(self.intensity, box.expanded(self.cutoff), random)
        amplitudes, inside = self.amplitude.sample(len(coords), for_amplitudes), window._holds(coords)
        total, largest = _add_up(coords, amplitudes, self.response, grid.centres, self.cutoff)
        rasters = (Raster(v.reshape(grid.values.shape), box) for v in (total + self.far_field(self.cutoff)[0], largest))
        return ShotField(next(rasters), next(rasters), PointPattern._made(coords[inside], window, amplitudes[inside]))
