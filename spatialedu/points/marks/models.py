"""Ways to put marks on a ground process, with the two-point formulas that they have."""

from abc import abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike
from scipy import special
from scipy.spatial import KDTree

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.pattern import PointPattern
from spatialedu.core.random import generator
from spatialedu.core.types import Array, Floats, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.fields.models import require_model
from spatialedu.points._balls import lens
from spatialedu.points.derived import Superposed
from spatialedu.points.poisson import Poisson
from spatialedu.points.process import Process, Stationary, law_quantile, read_law, require_process

_SPACINGS_IN_MARGIN = 6


@dataclass(frozen=True)
class Marked(Stationary):
    """A marked process. `k`, `j` and the other formulas of a `Process` are those of its `ground`.

    The formulas for numerical marks are what the estimators of the same names aim at.
    """

    ground: Process

    stationary = property(lambda self: self.ground.stationary)
    _fills_window = property(lambda self: self.ground._fills_window)

    def __post_init__(self) -> None:
        require_process(self.ground)

    @abstractmethod
    def _marked(self, window: Window, random: Generator) -> tuple[Floats, Array]:
        """The points in the window, and their marks."""

    def _typical(self, dimension: int) -> tuple[float, float]:
        """The mean and the variance of the typical mark."""
        raise self._no_formula("the moments of the marks")

    def _pair(self, r: Floats, dimension: int) -> tuple[Any, Any]:
        """E(r) and V(r)."""
        return self._typical(dimension)

    def _covariance(self, r: Floats, dimension: int) -> Any:
        """Of the two marks of a pair."""
        raise self._no_formula("the covariance of two marks")

    def _points(self, window: Window, random: Generator) -> Floats:
        return self.ground._points(window, random)

    def _intensity(self, dimension: int) -> float:
        return self.ground._intensity(dimension)

    def _k(self, r: Floats, dimension: int) -> Floats:
        return self.ground._k(r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return self.ground._g(r, dimension)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        return self.ground._empty(r, dimension)

    def _j(self, r: Floats, dimension: int) -> Floats:
        return self.ground._j(r, dimension)

    def _lonely(self, r: Floats, dimension: int) -> Floats:
        return self.ground._lonely(r, dimension)

    def _miss(self, chance: Any, window: Window) -> float:
        return self.ground._miss(chance, window)

    def sample(self, window: Window, rng: Seed = None) -> PointPattern:
        """One realisation, with its marks."""
        points, marks = self._marked(require_window(window), generator(rng))
        return PointPattern._made(points, window, marks)

    def typical_mark(self, dimension: int = 2) -> tuple[float, float]:
        """The mean and the variance of the typical mark."""
        return self._typical(validate.integer("dimension", dimension, 1, 3))

    def mark_mean(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """E(r)."""
        return self._formula(lambda x, d: self._pair(x, d)[0] + 0 * x, r, dimension)

    def mark_variance(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """V(r)."""
        return self._formula(lambda x, d: self._pair(x, d)[1] + 0 * x, r, dimension)

    def mark_variogram(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """γ_m(r)."""
        return self.mark_variance(r, dimension) - self._formula(self._covariance, r, dimension)

    def mark_correlation(self, r: ArrayLike, dimension: int = 2) -> Floats:
        """k_mm(r)."""
        if not (mean := self.typical_mark(dimension)[0]):
            raise ValueError(f"The typical mark of {self} has mean 0, so k_mm is not defined.")
        return (self._formula(self._covariance, r, dimension) + self.mark_mean(r, dimension) ** 2) / mean**2


@dataclass(frozen=True)
class IndependentMarks(Marked):
    """Marks that are independent of each other and of the points. For types this is random labelling.

    Parameters
    ----------
    law : dict or scipy.stats distribution
        From each mark to its probability, or a distribution with its parameters, such as ``stats.gamma(2)``.

    Examples
    --------
    >>> IndependentMarks(Poisson(100), {1: 0.5, 3: 0.5}).mark_variogram([0.1, 0.2])
    array([1., 1.])
    """

    law: Any

    def __post_init__(self) -> None:
        super().__post_init__()
        if isinstance(self.law, Mapping):
            validate.assign(self, law=dict(zip(self.law, read_law("law", list(self.law.values())), strict=True)))
        elif not hasattr(self.law, "dist"):
            raise TypeError(
                f"law is {self.law!r}; give a dict of probabilities, or a distribution such as stats.gamma(2)."
            )
        elif np.ndim(median := self.law.median()) or np.isnan(median):
            raise ValueError(f"law has the median {median}; give one distribution, with valid parameters.")

    def _marked(self, window: Window, random: Generator) -> tuple[Floats, Array]:
        for_marks, points = np.random.default_rng(random.integers(2**63)), self.ground.sample(window, random).coords
        u = np.maximum(for_marks.random(len(points)), 2.0**-54)
        if isinstance(self.law, Mapping):
            return points, np.array(list(self.law))[law_quantile(u, list(self.law.values()))]
        return points, self.law.ppf(u)

    def _typical(self, dimension: int) -> tuple[float, float]:
        if not isinstance(self.law, Mapping):
            return float(self.law.mean()), float(self.law.var())
        if any(isinstance(mark, str) for mark in self.law):
            return super()._typical(dimension)
        marks, chances = np.array(list(self.law.items()), float).T
        return float(marks @ chances), float((marks - marks @ chances) ** 2 @ chances)

    def _covariance(self, r: Floats, dimension: int) -> Any:
        return 0 * r


@dataclass(frozen=True)
class GeostatisticalMarks(Marked):
    """The values at the points of a stationary Gaussian `field` with this `mean`, which is independent of them.

    Then γ_m is the field's semivariogram and k_mm = 1 + C / mean². At most 5,000 points can be marked.

    Examples
    --------
    >>> float(GeostatisticalMarks(Poisson(100), fields.Exponential(4, 0.1), mean=2).mark_correlation(0.1).round(4))
    1.3679
    """

    field: Any
    mean: float = 0.0

    def __post_init__(self) -> None:
        super().__post_init__()
        if not require_model(self.field).bounded or not self.field.isotropic:
            raise ValueError(f"field is {self.field}; it must be isotropic, and have a sill.")
        validate.assign(self, mean=validate.number("mean", self.mean))

    def _marked(self, window: Window, random: Generator) -> tuple[Floats, Array]:
        for_marks, points = np.random.default_rng(random.integers(2**63)), self.ground.sample(window, random).coords
        require_dense(len(points), "Give se.points.mark the values of se.fields.simulate(..., method='spectral').")
        return points, self.mean + fields.simulate(self.field, points, rng=for_marks) if len(points) else np.empty(0)

    def _typical(self, dimension: int) -> tuple[float, float]:
        return self.mean, self.field.sill

    def _covariance(self, r: Floats, dimension: int) -> Any:
        return require_model(self.field, dimension).covariance(r)


class _Constructed(Marked):
    """Marks that are worked out from the points, those outside the window included if the ground is stationary."""

    @abstractmethod
    def _margin(self, window: Window, random: Generator) -> float: ...

    @abstractmethod
    def _construct(self, tree: KDTree, points: Floats, slack: float) -> Array: ...

    def _marked(self, window: Window, random: Generator) -> tuple[Floats, Array]:
        alone = self._fills_window or not self.stationary  # a trend need not be defined beyond the window
        stage = window if alone else window.expanded(self._margin(window, random))
        everyone = self.ground.sample(stage, random).coords
        points = everyone[window._holds(everyone)]
        return points, self._construct(KDTree(everyone), points, stage._slack)

    def _rate(self, dimension: int) -> float:
        if not isinstance(self.ground, Poisson) or not self.ground._intensity(dimension):
            raise self._no_formula("the marks, on any ground process but a stationary Poisson one,")
        return self.ground.intensity


@dataclass(frozen=True)
class NeighbourCountMarks(_Constructed):
    """Each point is marked with the number of others within `radius`.

    Those outside the window count if the ground process is stationary.

    Examples
    --------
    >>> NeighbourCountMarks(Poisson(10), 0.5).mark_mean([0.4, 0.6], dimension=1)  # the partner is a neighbour
    array([11., 10.])
    """

    radius: float

    def __post_init__(self) -> None:
        super().__post_init__()
        validate.assign(self, radius=validate.positive("radius", self.radius))

    def _margin(self, window: Window, random: Generator) -> float:
        return self.radius

    def _construct(self, tree: KDTree, points: Floats, slack: float) -> Array:
        return tree.query_ball_point(points, self.radius * (1 + 1e-12) + slack, return_length=True) - 1

    def _typical(self, dimension: int) -> tuple[float, float]:
        return (self._rate(dimension) * ball_volume(self.radius, dimension),) * 2

    def _pair(self, r: Floats, dimension: int) -> tuple[Any, Any]:
        mean, variance = self._typical(dimension)
        return mean + (r <= self.radius), variance

    def _covariance(self, r: Floats, dimension: int) -> Any:
        return self._rate(dimension) * lens(r, self.radius, self.radius, dimension)


@dataclass(frozen=True)
class NearestDistanceMarks(_Constructed):
    """Each point is marked with the distance to its nearest neighbour.

    That is sought up to six mean spacings beyond the window, and is infinite if there is none.

    Examples
    --------
    >>> round(NearestDistanceMarks(Poisson(100)).typical_mark()[0], 6)
    0.05
    """

    def _margin(self, window: Window, random: Generator) -> float:
        count = max(len(self.ground.sample(window, random)), 1)
        return _SPACINGS_IN_MARGIN * (window.volume / count) ** (1 / window.dimension)

    def _construct(self, tree: KDTree, points: Floats, slack: float) -> Array:
        return tree.query(points, [2])[0][:, 0]

    def _pair(self, r: Any, dimension: int) -> tuple[Any, Any]:
        """The partner caps the distance at r."""
        scale = (self._rate(dimension) * ball_volume(1, dimension)) ** (-1 / dimension)
        first, second = (
            scale**k * special.gamma(1 + k / dimension) * special.gammainc(k / dimension, (r / scale) ** dimension)
            for k in (1, 2)
        )
        return first, np.maximum(second - first**2, 0)

    def _typical(self, dimension: int) -> tuple[float, float]:
        mean, variance = self._pair(np.inf, dimension)
        return float(mean), float(variance)


@dataclass(frozen=True, init=False)
class IndependentTypes(Marked):
    """Random superposition: a dict from each type to its own process, all independent.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.points import Binomial
    >>> IndependentTypes({"oak": Binomial(1), "ash": Binomial(2)}).sample(Box((0, 1)), rng=1).marks.tolist()
    ['oak', 'ash', 'ash']
    """

    parts: Mapping[Any, Process]

    def __init__(self, parts: Mapping[Any, Process]) -> None:
        if not isinstance(parts, Mapping):
            raise TypeError(f"parts is a {type(parts).__name__}; give a dict from each type to its process.")
        validate.assign(self, ground=Superposed(*parts.values()), parts=dict(parts))

    def __repr__(self) -> str:
        return f"IndependentTypes({self.parts})"

    def _marked(self, window: Window, random: Generator) -> tuple[Floats, Array]:
        streams = map(np.random.default_rng, random.integers(2**63, size=len(self.parts)))
        drawn = [part.sample(window, stream).coords for part, stream in zip(self.parts.values(), streams, strict=True)]
        return np.vstack(drawn), np.repeat(list(self.parts), [len(points) for points in drawn])
