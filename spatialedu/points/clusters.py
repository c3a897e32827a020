"""Neyman–Scott processes: Poisson parents, which are not seen, scatter independent families of children."""

from abc import abstractmethod
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.pattern import PointPattern
from spatialedu.core.random import generator, stream_key
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.points import _kernels
from spatialedu.points._balls import radial_nodes
from spatialedu.points.process import Stationary, law_quantile, poisson_points, poisson_quantile, read_law
from spatialedu.points.steps import BallStep, GaussianStep, Step, require_step

_REMEDY = "Parents beyond the window count too. Lower the intensity or the spread, or take a smaller window."


class Families(NamedTuple):
    """The `children` in the window, all `parents` within reach of it, and each child's row among those."""

    children: PointPattern
    parents: Floats
    parent: Integers


class Clustered(Stationary):
    """With κ the parent intensity, N a family's size and h the density of the lag between two siblings,
    the intensity is κ EN and g = 1 + h · E[N(N − 1)] / (κ (EN)²).
    """

    if TYPE_CHECKING:

        @property
        def parent_intensity(self) -> float: ...

        @property
        def mean_size(self) -> float: ...

        @property
        def step(self) -> Step: ...

    @abstractmethod
    def _sizes(self, u: Floats, siblings: bool = False) -> Integers:
        """Quantiles of a family's size, or of the number of a typical child's siblings."""

    @abstractmethod
    def _all_miss(self, chance: Floats, siblings: bool = False) -> Floats:
        """E (1 − chance)^N for that same N."""

    @property
    @abstractmethod
    def _mean_siblings(self) -> float: ...

    def _families(self, window: Window, random: Generator) -> tuple[Floats, Floats, Integers]:
        region, key = window.expanded(self.step.reach), stream_key(random)
        require_points(self.parent_intensity * region.volume * (1 + self.mean_size), _REMEDY)
        parents = poisson_points(self.parent_intensity, region, random)
        sizes = self._sizes(_kernels.family_uniforms(~key, np.array([len(parents)]), 1)[:, 0])
        parent = np.repeat(np.arange(len(parents)), sizes)
        steps = self.step._from_uniforms(_kernels.family_uniforms(key, sizes, window.dimension + 1))
        return parents[parent] + steps, parents, parent

    def sample_families(self, window: Window, rng: Seed = None) -> Families:
        """The pattern that `sample` gives for this seed, with its parents."""
        children, parents, parent = self._families(require_window(window), generator(rng))
        inside = window._holds(children)
        return Families(PointPattern._made(children[inside], window), parents, parent[inside])

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._families(window, random)[0]

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        steps = self.step.sample(1 + int(self._sizes(random.random(1), siblings=True)[0]), window.dimension, random)
        return np.vstack([steps[1:] - steps[0], self._points(window, random)])

    def _intensity(self, dimension: int) -> float:
        return self.parent_intensity * self.mean_size

    def _excess(self) -> float:
        if not self.intensity:
            raise ValueError(f"{self} has no points, and so no pairs.")
        return self._mean_siblings / self.intensity

    def _k(self, r: Floats, dimension: int) -> Floats:
        return ball_volume(r, dimension) + self._excess() * self.step._apart_cdf(r, dimension)

    def _g(self, r: Floats, dimension: int) -> Floats:
        return 1 + self._excess() * self.step._apart_density(r, dimension)

    def _empty(self, r: Floats, dimension: int) -> Floats:
        reach = self.step.reach
        cuts = np.column_stack([0 * r, np.abs(r - reach), np.maximum(r, reach), r + reach])
        gaps, weights = radial_nodes(cuts[:, :-1], cuts[:, 1:], dimension)
        reached = 1 - self._all_miss(self.step._hits(gaps, r[:, None, None], dimension))
        return np.exp(-self.parent_intensity * np.sum(weights * reached, axis=(1, 2)))

    def _j(self, r: Floats, dimension: int) -> Floats:
        # A typical point sees the process itself, plus its own siblings.
        u, weights = radial_nodes(0, 1, 1, 96)
        chances = self.step._hits(self.step._length(u, dimension), r[:, None], dimension)
        return self._all_miss(chances, siblings=True) @ weights / 2

    def _miss(self, chance: Any, window: Window) -> float:
        """To about three digits: the chance that one child is marked, for parents on a grid."""
        from scipy.signal import fftconvolve
        from scipy.stats import qmc

        box = window.expanded(self.step.reach)
        grid = Raster(np.zeros(cells_for(box, 2**19)), box)
        marked, inside = np.zeros(grid.values.size), window._holds(centres := grid.centres)
        if inside.sum() < 500:
            raise self._no_formula("the Laplace functional, in a window this much smaller than a cluster,")
        marked[inside] = chance(centres[inside])
        marked *= window.integrate(chance) / (marked.sum() * grid.steps.prod() or 1)
        offsets = np.round(
            self.step._from_uniforms(qmc.Sobol(box.dimension + 1, rng=0).random(2**17)) / grid.steps
        ).astype(int)
        half = np.abs(offsets).max(axis=0)
        spread = np.zeros(2 * half + 1)
        np.add.at(spread, tuple((offsets + half).T), 1 / len(offsets))
        chances = np.clip(fftconvolve(marked.reshape(grid.values.shape), spread, "same"), 0, 1)
        return np.exp(-self.parent_intensity * grid.steps.prod() * np.sum(1 - self._all_miss(chances)))


@dataclass(frozen=True)
class NeymanScott(Clustered):
    """A family has n children with probability ``size_law[n]``, each one `step` from its parent.

    Examples
    --------
    >>> twins = NeymanScott(50, size_law=[0, 0, 1], step=BallStep(0.01))
    >>> float((twins.intensity * (twins.k(0.1) - np.pi * 0.1**2)).round(9))  # one neighbour more than by chance
    1.0
    """

    parent_intensity: float
    size_law: ArrayLike
    step: Step

    def __post_init__(self) -> None:
        require_step(self.step)
        validate.assign(
            self,
            parent_intensity=validate.number("parent_intensity", self.parent_intensity, 0),
            size_law=read_law("size_law", self.size_law),
        )

    def _law(self, siblings: bool) -> Floats:
        law = np.array(self.size_law)
        if siblings and not self.mean_size:
            raise ValueError(f"{self} has no points, and so no typical point.")
        return (np.arange(len(law)) * law)[1:] / self.mean_size if siblings else law

    @property
    def mean_size(self) -> float:
        return float(np.arange(len(self._law(False))) @ self._law(False))

    @property
    def _mean_siblings(self) -> float:
        return float(np.arange(len(self._law(True))) @ self._law(True))

    def _sizes(self, u: Floats, siblings: bool = False) -> Integers:
        return law_quantile(u, self._law(siblings))

    def _all_miss(self, chance: Floats, siblings: bool = False) -> Floats:
        return np.asarray(np.polyval(self._law(siblings)[::-1], 1 - chance))


class _PoissonFamilies(Clustered):
    """Poisson sizes, for which a typical child has as many siblings as a family has children."""

    def __post_init__(self) -> None:
        validate.assign(
            self, **{name: validate.number(name, getattr(self, name), 0) for name in ("parent_intensity", "mean_size")}
        )
        require_step(self.step)

    @property
    def _mean_siblings(self) -> float:
        return self.mean_size

    def _sizes(self, u: Floats, siblings: bool = False) -> Integers:
        require_points(self.mean_size, "Lower mean_size.")
        return poisson_quantile(u, self.mean_size)

    def _all_miss(self, chance: Floats, siblings: bool = False) -> Floats:
        return np.exp(-self.mean_size * chance)


@dataclass(frozen=True)
class Thomas(_PoissonFamilies):
    """Poisson families, with N(0, sigma²) steps in each coordinate. In the plane K = πr² + (1 − exp(−r²/4σ²)) / κ.

    Examples
    --------
    >>> float(Thomas(parent_intensity=10, mean_size=5, sigma=0.05).k(0.1).round(6))
    0.094628
    """

    parent_intensity: float
    mean_size: float
    sigma: float

    @property
    def step(self) -> Step:
        return GaussianStep(self.sigma)


@dataclass(frozen=True)
class MaternCluster(_PoissonFamilies):
    """Poisson families, uniform in a ball round the parent.

    Examples
    --------
    >>> float(MaternCluster(parent_intensity=10, mean_size=5, radius=0.1).k(0.1).round(6))
    0.090066
    """

    parent_intensity: float
    mean_size: float
    radius: float

    @property
    def step(self) -> Step:
        return BallStep(self.radius)
