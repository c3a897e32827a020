"""Processes in which points raise the intensity round them: shot-noise Cox and Hawkes."""

import math
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator
from scipy import special
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.pattern import PointPattern
from spatialedu.core.random import generator
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Window, ball_volume, require_window
from spatialedu.points.clusters import Clustered
from spatialedu.points.process import Stationary, poisson_points
from spatialedu.points.steps import BallStep, GaussianStep, Step, require_step

_REMEDY = "Cascades from beyond the window count too. Lower the intensity, the branching ratio or the step."


@dataclass(frozen=True)
class ShotNoiseCox(Clustered):
    """A Cox process with the intensity Σ Wᵢ h(x − cᵢ): Poisson centres cᵢ, gamma weights Wᵢ, and the step's density h.

    The weights have the mean `mean_size` and the given `shape`. Family sizes are then negative binomial, and
    g − 1 is 1 + 1/shape times that of the process with equal weights, which is Thomas's or Matérn's.

    Examples
    --------
    >>> model = ShotNoiseCox(10, mean_size=5, step=GaussianStep(0.05), shape=1)
    >>> model.intensity, float((model.k(1) - np.pi).round(6))
    (50.0, 0.2)
    """

    parent_intensity: float
    mean_size: float
    step: Step
    shape: float = 1.0

    def __post_init__(self) -> None:
        if not isinstance(require_step(self.step), GaussianStep | BallStep):
            raise ValueError(f"step is {self.step}, which has no density. Give a GaussianStep or a BallStep.")
        validate.assign(
            self,
            parent_intensity=validate.number("parent_intensity", self.parent_intensity, 0),
            mean_size=validate.number("mean_size", self.mean_size, 0),
            shape=validate.positive("shape", self.shape),
        )

    @property
    def _mean_siblings(self) -> float:
        return self.mean_size * (1 + 1 / self.shape)

    def _sizes(self, u: Floats, siblings: bool = False) -> Integers:
        from scipy import stats

        require_points(self._mean_siblings, "Lower mean_size, or raise the shape.")
        chance = self.shape / (self.shape + self.mean_size)
        return np.maximum(stats.nbinom.ppf(u, self.shape + siblings, chance), 0).astype(np.int64)

    def _all_miss(self, chance: Floats, siblings: bool = False) -> Floats:
        return np.exp(-(self.shape + siblings) * np.log1p(self.mean_size / self.shape * chance))

    def sample_intensity(self, window: Window, rng: Seed = None, cells: int = 2**14) -> Raster:
        """The random intensity on about this many cells of the bounding box. One seed gives the one behind `sample`."""
        random, box = generator(rng), require_window(window).expanded(0)
        _, parents, parent = self._families(window, random)
        # The sizes were drawn first, so the weights come from their law given the sizes.
        sizes, scale = np.bincount(parent, minlength=len(parents)), self.mean_size / (self.shape + self.mean_size)
        weights, d = random.gamma(self.shape + sizes, scale), box.dimension
        grid = Raster(np.zeros(cells_for(box, validate.integer("cells", cells, 1, 2**24))), box)
        centres, values = grid.centres, np.zeros(grid.values.size)
        tree, step = KDTree(centres), self.step
        for centre, weight in zip(parents, weights, strict=True):
            near = tree.query_ball_point(centre, step.reach)
            if isinstance(step, GaussianStep):
                squares = np.sum((centres[near] - centre) ** 2, axis=1) / step.sigma**2
                values[near] += weight * np.exp(-squares / 2) / (2 * np.pi * step.sigma**2) ** (d / 2)
            else:
                values[near] += weight / ball_volume(step.reach, d)
        return Raster(values.reshape(grid.values.shape), box)


class Cascade(NamedTuple):
    """The `points` in the window, marked by generation, and the place of each one's parent: its own in generation 0."""

    points: PointPattern
    parents: Floats


class _Tree(NamedTuple):
    coords: Floats
    parents: Floats
    generation: Integers
    family: Integers

    def rows(self, chosen: Any) -> "_Tree":
        return _Tree(*(column[chosen] for column in self))


def _joined(trees: list[_Tree]) -> _Tree:
    return _Tree(*map(np.concatenate, zip(*trees, strict=True)))


@dataclass(frozen=True)
class Hawkes(Stationary):
    """Poisson immigrants, and all their descendants. Each point has Poisson(`branching`) children, one `step` away.

    The intensity is λ₀ / (1 − m), for a branching ratio m below 1. With Gaussian steps,
    g = 1 + Σ (k + 1) mᵏ hₖ / λ over k ≥ 1, where hₖ is the density of k steps.

    A cascade can reach the window from any distance, and a sample is exact all the same. Those from far away are
    traced backwards from a point in the window, and kept with one over their number of points there.

    Examples
    --------
    >>> model = Hawkes(20, branching=0.75, step=GaussianStep(0.01))
    >>> model.intensity, float((model.intensity * (model.k(1) - np.pi)).round(6))  # 1 / (1 − m)² − 1 relatives
    (80.0, 15.0)
    """

    immigrant_intensity: float
    branching: float
    step: Step

    def __post_init__(self) -> None:
        require_step(self.step)
        if validate.number("branching", self.branching, 0) >= 1:
            raise ValueError(
                f"branching is {self.branching:g}, so the process is {'super' * (self.branching > 1)}critical: "
                "a cascade has infinitely many points on average. The mean number of children must be below 1."
            )
        intensity = validate.number("immigrant_intensity", self.immigrant_intensity, 0)
        validate.assign(self, immigrant_intensity=intensity, branching=float(self.branching))

    def _intensity(self, dimension: int) -> float:
        return self.immigrant_intensity / (1 - self.branching)

    def _grown(self, tree: _Tree, random: Generator) -> _Tree:
        """These points, followed by their descendants."""
        require_points(len(tree.coords) / (1 - self.branching), _REMEDY)
        generations, total = [tree], 0
        while count := len((last := generations[-1]).coords):
            require_points(total := total + count, _REMEDY)
            above = last.rows(np.repeat(np.arange(count), random.poisson(self.branching, count)))
            steps = self.step.sample(len(above.coords), tree.coords.shape[1], random)
            generations.append(_Tree(above.coords + steps, above.coords, above.generation + 1, above.family))
        return _joined(generations)

    def _lineages(self, starts: Floats, random: Generator) -> _Tree:
        """Each start as a typical point, followed by its ancestors. Their number is geometric."""
        require_points(max(len(starts), 1 / (1 - self.branching)) / (1 - self.branching), _REMEDY)
        depth = random.geometric(1 - self.branching, len(starts)) - 1
        family, lines, places = np.arange(len(starts)), [], starts
        while True:
            above = places + (depth > 0)[:, None] * self.step.sample(len(places), starts.shape[1], random)
            lines.append(_Tree(places, above, depth, family))
            if not (older := depth > 0).any():
                return _joined(lines)
            places, depth, family = above[older], depth[older] - 1, family[older]

    def _tree(self, window: Window, random: Generator) -> _Tree:
        stride = float(self.step._length(np.array([0.5]), window.dimension)[0])
        region = window.expanded(min(2 * stride / math.sqrt(1 - self.branching), 2 * window.circumradius))
        require_points(self.intensity * region.volume, _REMEDY)
        roots = poisson_points(self.immigrant_intensity, region, random)
        near = self._grown(_Tree(roots, roots, np.zeros(len(roots), np.int64), np.arange(len(roots))), random)
        starts = poisson_points(self.intensity, window, random)
        lines = self._lineages(starts, random)
        foreign = lines.family[(lines.generation == 0) & ~region._holds(lines.coords)]
        far = self._grown(lines.rows(np.isin(lines.family, foreign)), random)
        inside = np.bincount(far.family[window._holds(far.coords)], minlength=len(starts))
        return _joined([near, far.rows((random.random(len(starts)) * inside < 1)[far.family])])

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._tree(window, random).coords

    def sample_cascade(self, window: Window, rng: Seed = None) -> Cascade:
        """The pattern that `sample` gives for this seed, with generations and parents."""
        tree = self._tree(require_window(window), generator(rng))
        seen = tree.rows(window._holds(tree.coords))
        return Cascade(PointPattern._made(seen.coords, window, seen.generation), seen.parents)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        relatives = self._grown(self._lineages(np.zeros((1, window.dimension)), random), random).coords[1:]
        return np.vstack([relatives, self._points(window, random)])

    def _by_kinship(self, term: Any, r: Floats, what: str) -> Floats:
        """Σ (k + 1) mᵏ term(r, kσ²) / λ: on average, a typical point has (k + 1) mᵏ relatives that are k steps away."""
        if not isinstance(self.step, GaussianStep) or self.branching > 0.9999:
            raise self._no_formula(what)
        if not self.intensity:
            raise ValueError(f"{self} has no points, and so no pairs.")
        k, total = np.arange(1, 2 + 40 / (1 - self.branching)), np.zeros(r.shape)
        for part in np.array_split(k, 1 + len(k) * len(r) // 2**22):
            total += term(r[:, None], part * self.step.sigma**2) @ ((part + 1) * self.branching**part)
        return total / self.intensity

    def _k(self, r: Floats, dimension: int) -> Floats:
        excess = self._by_kinship(lambda r, variance: special.gammainc(dimension / 2, r**2 / (2 * variance)), r, "K")
        return ball_volume(r, dimension) + excess

    def _g(self, r: Floats, dimension: int) -> Floats:
        def density(r: Floats, variance: Floats) -> Floats:
            return np.exp(-(r**2) / (2 * variance)) / (2 * np.pi * variance) ** (dimension / 2)

        return 1 + self._by_kinship(density, r, "the pair correlation function")
