"""What every point process model can do."""

from abc import ABC, abstractmethod
from contextlib import suppress
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.pattern import PointPattern
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Disc, Window, ball_volume, evaluate, require_window


class NoFormulaError(ValueError):
    """The model has no closed form for this quantity, which has to be simulated instead."""


def read_distances(r: ArrayLike) -> Floats:
    distances = validate.finite_array("r", r)
    if (distances < 0).any():
        raise ValueError(f"r holds {distances.min():g}; distances must not be negative.")
    return distances


def poisson_quantile(u: Any, mean: float) -> Integers:
    """Counts by inversion, so that one seed gives similar counts for similar means."""
    if mean == 0:
        return np.zeros(np.shape(u), np.int64)
    if np.ndim(u):
        support = np.arange(max(0, int(mean - 10 * mean**0.5)), int(mean + 10 * mean**0.5) + 30)
        return support[np.minimum(np.searchsorted(special.pdtr(support, mean), u), len(support) - 1)]
    return np.ceil(np.nan_to_num(special.pdtrik(u, mean))).astype(np.int64)


def poisson_points(intensity: float, window: Window, random: Generator) -> Floats:
    """A higher intensity adds points and changes none, if nothing was drawn from the generator in between."""
    require_points(intensity * window.volume)
    return window._uniform(int(poisson_quantile(random.random(), intensity * window.volume)), random)


def read_law(name: str, probabilities: ArrayLike) -> tuple[float, ...]:
    """The probabilities of 0, 1, 2, …"""
    law = validate.finite_array(name, probabilities)
    if law.ndim != 1 or not len(law) or law.min() < 0 or abs(law.sum() - 1) > 1e-6:
        raise ValueError(f"{name} must list the probabilities of 0, 1, 2, …, which are not negative and add up to 1.")
    return tuple((law / law.sum()).tolist())


def law_quantile(u: Any, weights: ArrayLike) -> Any:
    totals = np.cumsum(weights)
    return np.minimum(np.searchsorted(totals, u * totals[-1], "right"), len(totals) - 1)


class Process(ABC):
    """A model for a random pattern, with the formulas that are known for it.

    A model can be sampled in a window of 1 to 3 dimensions. Its formulas are for the plane, unless they are given
    another `dimension`, and those that do not exist raise `NoFormulaError`. A stationary model has no edge effect:
    parents and competitors outside the window count.
    """

    #: Whether the law is unchanged by shifts.
    stationary = property(lambda self: True)
    #: Whether the law within a region depends on the window that is sampled.
    _fills_window = property(lambda self: False)

    @abstractmethod
    def _points(self, window: Window, random: Generator) -> Floats:
        """A draw that is right within the window. It may hold points outside it."""

    def _no_formula(self, what: str) -> NoFormulaError:
        return NoFormulaError(f"There is no formula for {what} of {self}. Estimate it from simulations instead.")

    def _intensity(self, dimension: int) -> float:
        raise self._no_formula("a constant intensity")

    def _k(self, r: Floats, dimension: int) -> Floats:
        raise self._no_formula("K")

    def _g(self, r: Floats, dimension: int) -> Floats:
        raise self._no_formula("the pair correlation function")

    def _empty(self, r: Floats, dimension: int) -> Floats:
        """1 − F."""
        raise self._no_formula("F")

    def _j(self, r: Floats, dimension: int) -> Floats:
        raise self._no_formula("G and J")

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        """1 − G."""
        return self._j(r, dimension) * self._empty(r, dimension)

    def _miss(self, chance: Any, window: Window) -> float:
        """E Π (1 − chance(x)) over the points in the window: the generating functional."""
        raise self._no_formula("the Laplace functional")

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        """As `_points`, from the reduced Palm distribution at the origin."""
        raise self._no_formula("the Palm distribution")

    def sample(self, window: Window, rng: Seed = None) -> PointPattern:
        """One realisation in a window."""
        points = self._points(require_window(window), generator(rng))
        return PointPattern._made(points[window._holds(points)], window)

    def sample_palm(self, window: Window, rng: Seed = None, reduced: bool = True) -> PointPattern:
        """The process as seen from a typical point at the origin. Unless `reduced`, that point is the first row."""
        origin = np.zeros((1, require_window(window).dimension))
        if not window._holds(origin).all():
            raise ValueError(
                f"The typical point is at the origin, which {window} does not contain. Centre the window there."
            )
        with suppress(NoFormulaError):
            if self.stationary and self._intensity(window.dimension) == 0:
                raise ValueError(f"{self} has no points, and so no typical point.")
        points = self._palm_points(window, generator(rng))
        return PointPattern._made(np.vstack([origin[int(reduced) :], points[window._holds(points)]]), window)

    def intensity_in(self, dimension: int) -> float:
        """The mean number of points per unit volume of a stationary model."""
        return float(self._intensity(validate.integer("dimension", dimension, 1, 3)))

    def _formula(self, function: Any, r: ArrayLike, dimension: int) -> Floats:
        distances = read_distances(r)
        return np.reshape(function(distances.ravel(), validate.integer("dimension", dimension, 1, 3)), distances.shape)[
            ()
        ]

    def k(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """Ripley's K: the mean number of further points within r of a typical point, over the intensity."""
        return self._formula(self._k, r, dimension)

    def l(self, r: ArrayLike, dimension: int = 2) -> Floats:  # noqa: E743
        """The radius of the ball with the volume K(r)."""
        return (np.maximum(self.k(r, dimension), 0) / ball_volume(1, dimension)) ** (1 / dimension)

    def pair_correlation(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """g(r), averaged over directions if the model is not isotropic."""
        return self._formula(self._g, r, dimension)

    def smoothed_pair_correlation(self, r: ArrayLike, bandwidth: float, dimension: int = 2) -> Floats:
        """What the estimator `pair_correlation` aims at with this half-width. It needs K alone, so a grid has one."""
        half = validate.positive("bandwidth", bandwidth)
        return self._formula(lambda distances, d: self._smoothed_g(distances, half, d), r, dimension)

    def _smoothed_g(self, distances: Floats, half: float, dimension: int) -> Floats:
        if distances.size * 40 > (nodes := int(20 * (distances.max(initial=0) / half + 1)) + 2):
            grid = half / 20 * np.arange(nodes)
            cuts = distances[..., None] + half * np.linspace(-1, 1, 41)
            k = np.interp(cuts, grid, self.k(grid, dimension))
            volumes = np.interp(cuts, grid, ball_volume(grid, dimension))
        else:
            cuts = np.maximum(distances[..., None] + half * np.linspace(-1, 1, 41), 0)
            k, volumes = self.k(cuts, dimension), ball_volume(cuts, dimension)
        weights = 1 - np.linspace(-0.975, 0.975, 40) ** 2
        return (np.diff(k) @ weights) / (np.diff(volumes) @ weights)

    def empty_space_cdf(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """F(r): the chance that a fixed location has a point within r."""
        return 1 - self._formula(self._empty, r, dimension)

    def nearest_neighbour_cdf(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """G(r): the chance that a typical point has another within r."""
        return 1 - self._formula(self._lonely, r, dimension)

    def j(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """J = (1 − G) / (1 − F)."""
        return self._formula(self._j, r, dimension)

    def laplace(self, function: Any, window: Window) -> float:
        """E exp(−Σ f(x)) over the points in the window, for f ≥ 0 a number or a function of an (n, d) array."""
        return float(self._miss(lambda x: -np.expm1(-evaluate("The function", function, x, 0)), require_window(window)))

    def void_probability(self, region: Window) -> float:
        """The chance that a region holds no point."""
        if self._fills_window:
            raise ValueError(f"The law of {self} depends on the window that it fills. Use laplace with that window.")
        if isinstance(region, Disc) and self.stationary:
            with suppress(NoFormulaError):
                return float(self._formula(self._empty, region.radius, 2))
        return self.laplace(np.inf, region)


class Stationary(Process):
    """A model whose intensity follows from its other parameters."""

    @property
    def intensity(self) -> float:
        """The mean number of points per unit area; see `intensity_in` for other dimensions."""
        return self.intensity_in(2)


def require_process(model: Any, stationary: bool = False) -> Process:
    if not isinstance(model, Process):
        raise TypeError(
            f"model is {model!r}; give a point process with its parameters, such as se.points.Poisson(100)."
        )
    if stationary and not model.stationary:
        raise ValueError(f"{model} is not stationary, which this needs.")
    return model
