"""Models for stationary random closed sets in the plane."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy import special

from spatialedu import fields, points
from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.random import generator
from spatialedu.core.raster import cells_for
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window
from spatialedu.fields.models import require_model
from spatialedu.points.process import NoFormulaError, poisson_quantile, read_distances, require_process
from spatialedu.sets._plane import girth, is_convex, moved, read_probe, require_plane
from spatialedu.sets.grain_set import GrainSet
from spatialedu.sets.grains import Discs, read_grain, turned
from spatialedu.sets.images import BinaryImage

_LARGEST = 1e7


class RandomSet(ABC):
    """A stationary random closed set Z, with the formulas that are known for it. The others raise `NoFormulaError`."""

    def _no_formula(self, what: str) -> NoFormulaError:
        return NoFormulaError(f"There is no formula for {what} of {self}. Estimate it from simulations instead.")

    @abstractmethod
    def sample(self, window: Window, rng: Seed = None) -> Any:
        """One realisation in a window, without an edge effect."""

    @property
    @abstractmethod
    def volume_fraction(self) -> float:
        """p = P(o ∈ Z), the mean share of any window that is covered."""

    def covariance(self, r: ArrayLike, angle: float = 0.0) -> Floats:
        """C: the chance that two places this far apart, in this direction, are both covered. It falls from p to p²."""
        raise self._no_formula("the covariance")

    def spherical_contact_cdf(self, r: ArrayLike) -> Floats:
        """The chance that an uncovered place has the set within r."""
        raise self._no_formula("the spherical contact distribution")

    def linear_contact_cdf(self, r: ArrayLike, angle: float = 0.0) -> Floats:
        """The chance that, from an uncovered place, the view in this direction ends within r."""
        raise self._no_formula("the linear contact distribution")


def _radius_and_grain(radius: Any, grain: Any) -> tuple[Any, Any]:
    """Both from either. Only discs have a radius."""
    same = isinstance(grain, Discs) and radius is grain.radius  # as after dataclasses.replace
    grain = read_grain(None if same else radius, grain)
    return grain.radius if isinstance(grain, Discs) else None, grain


@dataclass(frozen=True, repr=False)
class Boolean(RandomSet):
    """The union of independent grains on Poisson germs. It misses a set K with the chance exp(−λ E|K ⊕ Ǧ|).

    A sample holds every grain that meets the window, however large it is and however far away its germ. One that is
    over ten million times the size of the window is shrunk to that, so that its place keeps its digits.

    Parameters
    ----------
    intensity : float
        Of the germs.
    radius : number, list of values or frozen SciPy distribution
        Of disc grains. Its square must have a finite mean.
    grain : Discs, Segments or Polygons, optional
        In place of the radius.

    Examples
    --------
    >>> from spatialedu import Box
    >>> model = Boolean(intensity=100, radius=0.05)
    >>> round(model.volume_fraction, 4), round(model.sample(Box((0, 9), (0, 9)), rng=1).area_fraction(), 1)
    (0.5441, 0.5)
    """

    intensity: float
    radius: Any = None
    grain: Any = None

    def __post_init__(self) -> None:
        radius, grain = _radius_and_grain(self.radius, self.grain)
        validate.assign(self, intensity=validate.number("intensity", self.intensity, 0), grain=grain, radius=radius)

    def __repr__(self) -> str:
        return f"Boolean({self.intensity:.6g}, {f'radius={self.radius}' if self.radius else f'grain={self.grain}'})"

    def sample(self, window: Window, rng: Seed = None) -> GrainSet:
        """A grain of size S can meet a rectangle from an area that is a quadratic in S. So the sizes of those that
        do are a mixture of the law itself and its versions that are biased by S and S².
        """
        grain, box = self.grain, require_plane(window).expanded(0)
        sides = box.sides if isinstance(grain, Discs) else np.full(2, 2 * box.circumradius)
        low, high = grain._outline.min(axis=0), grain._outline.max(axis=0)
        areas = sides.prod(), sides @ (high - low)[::-1], (high - low).prod()
        means = [area and self.intensity * area * grain.sizes.moment(bias) for bias, area in enumerate(areas)]
        require_points(4 * sum(means), "A grain counts as four. Lower the intensity, or take a smaller window.")
        parts = []
        for bias, (mean, seed) in enumerate(zip(means, generator(rng).integers(2**63, size=3), strict=True)):
            random = np.random.default_rng(seed)
            u = random.random((int(poisson_quantile(random.random(), mean)), 4))
            parts.append(np.column_stack([grain.sizes.quantile(u[:, 0], bias) if len(u) else [], u[:, 1:]]))
        table = np.vstack(parts)
        sizes = np.minimum(table[:, :1], _LARGEST * box.circumradius / (high - low).max())
        angles = grain._angles(table[:, 1])
        in_frame = -sides / 2 - sizes * high + table[:, 2:] * (sides + sizes * (high - low))
        grains = GrainSet(box.bounds.mean(axis=1) + turned(in_frame, angles), sizes[:, 0], window, grain, angles)
        return _meeting(grains)

    @property
    def mean_depth(self) -> float:
        """λ times the mean area: the mean of the Poisson number of grains that cover a place."""
        return self.intensity * self.grain.mean_area

    @property
    def volume_fraction(self) -> float:
        return -math.expm1(-self.mean_depth)

    @property
    def perimeter_density(self) -> float:
        """The length of the boundary per unit area: λ Ū (1 − p), with Ū the mean perimeter of a grain."""
        return self.intensity * self.grain.mean_perimeter * math.exp(-self.mean_depth)

    def _require_convex(self, what: str) -> None:
        if not self.grain.convex:
            raise self._no_formula(f"{what}, since the grains are not convex,")

    def _mixed_area(self, hull: Any) -> float:
        """E|K ⊕ Ǧ| − |K| − E|G| for a convex K and convex grains."""
        grain = self.grain
        if grain.angle is None:
            return girth(hull) * grain.mean_perimeter / (2 * np.pi)
        # Each edge of the grain sweeps its length times the support of K in the direction opposite to its normal.
        outline, corners = turned(grain._outline, grain.angle), shapely.get_coordinates(hull)
        inward = (np.roll(outline, -1, axis=0) - outline)[:, ::-1] * (-1, 1)
        return float(np.max((corners - corners[0]) @ inward.T, axis=0).sum() * grain.sizes.moment(1))

    def _bays(self, core: Any, hull: Any) -> float:
        """The mean area from which a disc meets the hull, but not the set itself."""
        if not isinstance(self.grain, Discs):
            raise self._no_formula("the capacity of a probe that is not convex")
        radii, weights = self.radius.nodes
        near = radii < 100 * hull.length
        return float(
            weights[near] @ np.subtract(*shapely.area(shapely.buffer([[hull], [core]], radii[near], quad_segs=128)))
        )

    def capacity(self, probe: Any) -> float:
        """T(K) = P(Z meets K), for a window, a shapely geometry, or rows of points. Unless the grains are discs, both
        they and the probe must be convex.
        """
        self._require_convex("the capacity")
        core, margin = read_probe(probe)
        core = moved(core, -np.array(core.bounds[:2]))
        area = core.convex_hull.area + self._mixed_area(core.convex_hull) + margin * self.grain.mean_perimeter
        area += np.pi * margin**2 - (0 if is_convex(core) else self._bays(core, core.convex_hull))
        return -math.expm1(-self.mean_depth - self.intensity * area)

    def covariance(self, r: ArrayLike, angle: float = 0.0) -> Floats:
        """2p − 1 + (1 − p)² exp(λ E|G ∩ (G + h)|)."""
        lags, p = read_distances(r), self.volume_fraction
        exposed = self.grain._mean_exposed(lags.ravel(), validate.number("angle", angle)).reshape(lags.shape)
        return (p + (1 - p) * np.expm1(-self.intensity * exposed))[()]

    def spherical_contact_cdf(self, r: ArrayLike) -> Floats:
        """1 − exp(−λ (Ū r + πr²)) for convex grains."""
        self._require_convex("the contact distributions")
        radii = read_distances(r)
        return -np.expm1(-self.intensity * radii * (self.grain.mean_perimeter + np.pi * radii))

    def linear_contact_cdf(self, r: ArrayLike, angle: float = 0.0) -> Floats:
        """Exponential for convex grains. The rate is λ times their mean width across the view, which is Ū/π if they
        are isotropic.
        """
        self._require_convex("the contact distributions")
        view = shapely.LineString([(0, 0), turned(np.array([1.0, 0]), validate.number("angle", angle))])
        return -np.expm1(-self.intensity * self._mixed_area(view) * read_distances(r))

    @property
    def isolated_share(self) -> float:
        """The chance that a typical grain meets no other, for isotropic convex grains."""
        grain = self.grain
        if not grain.convex or grain.angle is not None:
            raise self._no_formula("the share of isolated grains")
        (area, perimeter), sizes = grain._unit, np.minimum(grain.sizes.values, 1e100)
        own = sizes * (sizes * area + perimeter * grain.mean_perimeter / (2 * np.pi))
        return float(np.exp(-self.mean_depth - self.intensity * own) @ grain.sizes.weights)


def _meeting(grains: GrainSet) -> GrainSet:
    """Those that meet the window."""
    if isinstance(grains.grain, Discs):
        return grains[grains.window._depth(grains.germs) >= -grains.sizes]
    return grains[grains.hit_by(grains.window)]


@dataclass(frozen=True, repr=False)
class GermGrain(RandomSet):
    """Independent grains of bounded size on the points of any stationary process. Germs outside the window count.

    With a hard core of at least the grains' diameter they do not overlap, and the volume fraction is the `mean_depth`.

    Parameters
    ----------
    germs : se.points.Process
    radius, grain
        As in `Boolean`.

    Examples
    --------
    >>> round(GermGrain(points.MaternII(1e4, radius=0.1), radius=0.05).volume_fraction, 9)
    0.25
    """

    germs: points.Process
    radius: Any = None
    grain: Any = None

    def __post_init__(self) -> None:
        require_process(self.germs, stationary=True)
        radius, grain = _radius_and_grain(self.radius, self.grain)
        if math.isinf(grain.reach):
            raise ValueError(
                f"The sizes {grain.sizes} are unbounded, so no margin holds all the germs that matter. "
                "Give a bounded law, or use Boolean for Poisson germs."
            )
        validate.assign(self, grain=grain, radius=radius)

    def __repr__(self) -> str:
        return f"GermGrain({self.germs}, grain={self.grain})"

    def sample(self, window: Window, rng: Seed = None) -> GrainSet:
        random = generator(rng)
        for_grains = np.random.default_rng(random.integers(2**63))
        germs = self.germs.sample(require_plane(window).expanded(self.grain.reach), random).coords
        u = for_grains.random((len(germs), 2))
        sizes, angles = self.grain.sizes.quantile(u[:, 0]), self.grain._angles(u[:, 1])
        return _meeting(GrainSet(germs, sizes, window, self.grain, angles))

    @property
    def mean_depth(self) -> float:
        """λ times the mean area: the mean number of grains that cover a place, whatever the germs are."""
        return self.germs.intensity_in(2) * self.grain.mean_area

    @property
    def volume_fraction(self) -> float:
        germs, hard = self.germs, points.MaternI | points.MaternII | points.MaternIII
        gap = germs.radius if isinstance(germs, hard) else germs.spacing if isinstance(germs, points.ShiftedGrid) else 0
        if gap >= 2 * self.grain.reach * (1 - 1e-12):
            return self.mean_depth
        if isinstance(germs, points.Poisson):
            return -math.expm1(-self.mean_depth)
        if self.radius is not None and self.radius.fixed:
            return float(germs.empty_space_cdf(self.radius.largest))
        raise self._no_formula("the volume fraction")

    def spherical_contact_cdf(self, r: ArrayLike) -> Floats:
        """For discs of one radius R, it is 1 − (1 − F(R + r)) / (1 − F(R)), with the germs' F."""
        if self.radius is None or not self.radius.fixed:
            return super().spherical_contact_cdf(r)
        if not (uncovered := 1 - self.germs.empty_space_cdf(self.radius.largest)):
            raise ValueError(f"{self} leaves no place uncovered.")
        return 1 - (1 - self.germs.empty_space_cdf(self.radius.largest + read_distances(r))) / uncovered


@dataclass(frozen=True)
class Excursion(RandomSet):
    """The places where a stationary Gaussian field with the mean 0 is at least at a level.

    Examples
    --------
    >>> model = Excursion(fields.Gaussian(scale=1), level=0)
    >>> model.volume_fraction, round(float(model.covariance(np.log(2) ** 0.5)), 6)  # ¼ + arcsin(ρ) / 2π
    (0.5, 0.333333)
    """

    field: Any
    level: float = 0.0

    def __post_init__(self) -> None:
        if not require_model(self.field, 2).bounded or self.field.nugget or not self.field.sill:
            raise ValueError(f"field is {self.field}; it must have a positive sill and no nugget, for a closed set.")
        validate.assign(self, level=validate.number("level", self.level))

    def sample(self, window: Window, rng: Seed = None, cells: int = 2**16, approximate: bool = False) -> BinaryImage:
        """One realisation, exact at the middles of about this many pixels. See `simulate_grid` for `approximate`."""
        box = require_plane(window).expanded(0)
        shape = cells_for(box, validate.integer("cells", cells, 1))
        heights = fields.simulate_grid(self.field, shape, box.sides / shape, rng, approximate=approximate)
        return BinaryImage.seen_in(heights >= self.level, window)

    @property
    def volume_fraction(self) -> float:
        return float(special.ndtr(-self.level / math.sqrt(self.field.sill)))

    def covariance(self, r: ArrayLike, angle: float = 0.0) -> Floats:
        """p − 2 T(u, √((1 − ρ) / (1 + ρ))), with Owen's T, the standardised level u and the correlation ρ."""
        lags = read_distances(r)
        places = np.outer(lags.ravel(), turned(np.array([1.0, 0]), validate.number("angle", angle)))
        rho = self.field.covariance_matrix(places, np.zeros((1, 2))).reshape(lags.shape) / self.field.sill
        slope = np.sqrt(np.maximum(1 - rho, 0) / (1 + rho))
        return self.volume_fraction - 2 * special.owens_t(self.level / math.sqrt(self.field.sill), slope)
