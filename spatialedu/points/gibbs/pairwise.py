"""Pairwise interactions: the density is Π β(x) times a factor for each unordered pair."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._kernels import Rule
from spatialedu.points.gibbs.interaction import Interaction

_ATTRACTION = "Add a hard core, or model attraction with Geyer or AreaInteraction."
_FIRST_KNOTS, _MOST_KNOTS, _TOLERANCE = 2049, 400_000, 1e-6


def refuse_attraction(gamma: float) -> None:
    if gamma > 1:
        raise ValueError(
            f"gamma is {gamma:g}. Above 1 the density cannot be normalised: ever larger clumps get ever more weight. "
            + _ATTRACTION
        )


def _rings(hard_core: float, radii: Any, slack: float) -> Rule:
    squares = np.array([[(hard_core + slack) ** 2 if hard_core else -1, *np.add(radii, slack) ** 2]])
    return Rule(_kernels.RINGS, float(max([hard_core, *radii]) + slack), squares)


@dataclass(frozen=True, repr=False)
class _Pairwise(Interaction):
    @property
    def range(self) -> float:
        return self.radius  # type: ignore[attr-defined]


@dataclass(frozen=True, repr=False)
class Strauss(_Pairwise):
    """Each pair at a distance ≤ `radius` costs a factor 0 ≤ γ ≤ 1, so λ* = β γ^(number of neighbours).

    The intensity is below β, and has no formula. See `Gibbs` for `beta` and `boundary`.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> model, X = Strauss(100, 0.5, 0.1), PointPattern([[0.5, 0.5], [0.55, 0.5]], Box((0, 1), (0, 1)))
    >>> model.papangelou([[0.1, 0.1], [0.42, 0.5], [0.5, 0.52]], X).round(6), model.statistic(X)
    (array([100.,  50.,  25.]), 1.0)
    """

    gamma: float
    radius: float
    _limits = property(lambda self: (-np.inf, 0.0))

    def __post_init__(self) -> None:
        validate.assign(
            self, gamma=validate.number("gamma", self.gamma, 0), radius=validate.positive("radius", self.radius)
        )
        refuse_attraction(self.gamma)
        super().__post_init__()

    def _rule(self, slack: float) -> Rule:
        return _rings(0, [self.radius], slack)


@dataclass(frozen=True, repr=False)
class HardCore(_Pairwise):
    """A Poisson process given that no two points are within `radius`: `Strauss` with γ = 0.

    Examples
    --------
    >>> from spatialedu import Box
    >>> bool(HardCore(200, 0.07).sample(Box((0, 1), (0, 1)), rng=1).nearest_distances().min() > 0.07)
    True
    """

    radius: float
    _strength = ""
    _terms = property(lambda self: [])

    def __post_init__(self) -> None:
        validate.assign(self, radius=validate.positive("radius", self.radius))
        super().__post_init__()

    def _rule(self, slack: float) -> Rule:
        return _rings(self.radius, [], slack)


@dataclass(frozen=True, repr=False)
class StraussHardCore(_Pairwise):
    """No pair is within `hard_core`, and each pair within `radius` has a factor γ, which may exceed 1.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> model = StraussHardCore(10, 3, radius=2, hard_core=1)
    >>> model.papangelou([0.5, 1.5, 2.5], PointPattern([0], Box((0, 9)))).round(6)
    array([ 0., 30., 10.])
    """

    gamma: float
    radius: float
    hard_core: float

    def __post_init__(self) -> None:
        validate.assign(self, gamma=validate.number("gamma", self.gamma, 0))
        if validate.positive("hard_core", self.hard_core) >= validate.positive("radius", self.radius):
            raise ValueError(f"hard_core is {self.hard_core:g}; it must be below the radius {self.radius:g}.")
        validate.assign(self, radius=float(self.radius), hard_core=float(self.hard_core))
        super().__post_init__()

    def _rule(self, slack: float) -> Rule:
        return _rings(self.hard_core, [self.radius], slack)


@dataclass(frozen=True, repr=False)
class StepPotential(_Pairwise):
    """A pair has the factor ``gammas[k]`` if its distance is above ``radii[k − 1]`` and at most ``radii[k]``.

    Factors above 1 need a `hard_core`, or a first factor of 0.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> StepPotential(10, [0.1, 0.5], [1, 2]).papangelou([1, 2, 3], PointPattern([0], Box((0, 9)))).round(6)
    array([ 1.,  5., 10.])
    """

    gammas: Any
    radii: Any
    hard_core: float = 0.0
    _strength = "gammas"
    _limits = property(lambda self: (-np.inf, np.inf if self.hard_core else 0.0))
    _terms = property(lambda self: [f"log gammas[{k}]" for k in range(len(self.radii))])
    radius = property(lambda self: self.radii[-1])

    def __post_init__(self) -> None:
        gammas, radii = (
            np.atleast_1d(validate.finite_array(name, getattr(self, name))) for name in ("gammas", "radii")
        )
        core = validate.number("hard_core", self.hard_core, 0)
        if radii.ndim != 1 or not len(radii) or (np.diff(radii, prepend=core) <= 0).any():
            raise ValueError(f"radii is {radii.tolist()}; give distances that rise from above {core:g}.")
        if gammas.shape != radii.shape or gammas.min() < 0:
            raise ValueError(f"gammas is {gammas.tolist()}; give one factor ≥ 0 for each of the {len(radii)} radii.")
        if gammas.max() > 1 and gammas[0] and not core:
            raise ValueError(f"gammas holds {gammas.max():g}, so the density may not be normalisable. {_ATTRACTION}")
        validate.assign(self, gammas=tuple(gammas.tolist()), radii=tuple(radii.tolist()), hard_core=core)
        super().__post_init__()

    def _with(self, beta: Any, theta: Floats) -> Self:
        return replace(self, beta=beta, gammas=np.exp(theta))

    def _rule(self, slack: float) -> Rule:
        return _rings(self.hard_core, self.radii, slack)


def _factors(function: Callable[[Any], Any], r: Floats) -> Floats:
    try:
        values = validate.real_array("The pair function", function(r.copy()))
    except (TypeError, ValueError):
        values = np.empty(0)
    if values.shape != r.shape:  # it takes one distance at a time
        values = validate.real_array("The pair function", [function(distance) for distance in r.tolist()])
    if values.shape != r.shape:
        raise ValueError("The pair function must give one number for each distance.")
    if len(bad := np.flatnonzero(~(np.isfinite(values) & (values >= 0)))):
        raise ValueError(
            f"The pair function is {values[bad[0]]:g} at distance {r[bad[0]]:g}; it must be finite and at least 0. "
            "It is the factor of a pair, with 1 for no interaction, and not an energy."
        )
    return values


def _tabulate(function: Callable[[Any], Any], radius: float) -> Floats:
    """Halve each interval in whose middle a straight line is off, which finds a jump to the last digit."""
    r = np.linspace(1e-12 * radius, radius, _FIRST_KNOTS)
    parts = [knots := np.array([r, _factors(function, r)])]
    left, right = knots[:, :-1], knots[:, 1:]
    while left.size:
        r = (left[0] + right[0]) / 2
        middle = np.array([r, _factors(function, r)])
        off = np.abs(middle[1] - (left[1] + right[1]) / 2) > _TOLERANCE * np.maximum(middle[1], 1e-9)
        off |= (left[1] == 0) != (right[1] == 0)
        off &= right[0] - left[0] > 1e-14 * radius
        parts.append(middle[:, off])
        left, right = np.hstack([left[:, off], parts[-1]]), np.hstack([parts[-1], right[:, off]])
        if sum(part.shape[1] for part in parts) > _MOST_KNOTS:
            raise ValueError("The pair function is too rough to tabulate. It must depend on the distance alone.")
    knots = np.hstack(parts)
    return np.ascontiguousarray(knots[:, np.argsort(knots[0])])


@dataclass(frozen=True, repr=False)
class PairInteraction(_Pairwise):
    """Your own factor ``function(distance) ** power`` for each pair within `radius`; a factor of 0 forbids the pair.

    The function takes a number or an array. It is tabulated to six digits, with its jumps in their exact places, and
    then runs as fast as the other models. A dip narrower than 1/4000 of the radius can be missed. Values above 1 need
    a hard core: the function must be 0 at small distances. A distance that ties with a jump gets the value below it.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> soft = PairInteraction(10, lambda r: (r / 2) ** 2, radius=2)
    >>> soft.papangelou([1, 3], PointPattern([0], Box((0, 9)))).round(4)
    array([ 2.5, 10. ])
    """

    function: Callable[[Any], Any]
    radius: float
    power: float = 1.0
    _strength, _may_forbid = "power", False
    _limits = property(lambda self: (0.0, np.inf))
    _terms = property(lambda self: ["power"])

    def __post_init__(self) -> None:
        if not callable(self.function):
            raise TypeError(f"function is {self.function!r}; give a function of the distance.")
        validate.assign(
            self, radius=validate.positive("radius", self.radius), power=validate.number("power", self.power, 0)
        )
        with np.errstate(under="ignore"):
            validate.assign(self, _table=(table := _tabulate(self.function, self.radius)))
        if table[1].max() > 1 + 1e-12 and table[1, table[0] < self.radius / 1000].any():
            raise ValueError(
                f"The pair function is {table[1].max():g} at distance {table[0, table[1].argmax()]:g}, "
                f"so the density may not be normalisable. {_ATTRACTION}"
            )
        super().__post_init__()

    @functools.cached_property
    def _theta(self) -> Floats:
        return np.array([-np.inf, self.power])

    def _with(self, beta: Any, theta: Floats) -> Self:
        return replace(self, beta=beta, power=float(theta[0]))

    def _rule(self, slack: float) -> Rule:
        return Rule(_kernels.TABLE, self.radius + slack, self._table + np.array([[slack], [0]]))  # type: ignore[attr-defined]
