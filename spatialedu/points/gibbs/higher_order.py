"""Interactions among more than two points at a time."""

import math
from dataclasses import dataclass

import numpy as np

from spatialedu.core import validate
from spatialedu.core.windows import Window
from spatialedu.points.gibbs import _kernels
from spatialedu.points.gibbs._kernels import Rule
from spatialedu.points.gibbs.interaction import Interaction
from spatialedu.points.gibbs.pairwise import refuse_attraction


@dataclass(frozen=True, repr=False)
class _WithRadius(Interaction):
    def __post_init__(self) -> None:
        strength = getattr(self, self._strength)
        strength = (
            validate.number(self._strength, strength, 0) if self._may_forbid else validate.positive("gamma", strength)
        )
        validate.assign(self, radius=validate.positive("radius", self.radius), **{self._strength: strength})  # type: ignore[attr-defined]
        super().__post_init__()


@dataclass(frozen=True, repr=False)
class Geyer(_WithRadius):
    """S = Σ min(`saturation`, number of neighbours within `radius`) over the points, so γ may exceed 1.

    A pair counts at both of its ends: without saturation this is `Strauss` with γ². The range is twice the radius.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> Geyer(1, 2, radius=1, saturation=1).statistic(PointPattern([0, 0.5, 1, 5], Box((0, 9))))
    3.0
    """

    gamma: float
    radius: float
    saturation: float

    def __post_init__(self) -> None:
        validate.assign(self, saturation=validate.positive("saturation", self.saturation))
        super().__post_init__()

    @property
    def range(self) -> float:
        return 2 * self.radius

    def _rule(self, slack: float) -> Rule:
        return Rule(_kernels.GEYER, self.radius + slack, np.array([[self.saturation]]))


@dataclass(frozen=True, repr=False)
class Triplets(_WithRadius):
    """S counts the triples of points that are all within `radius` of each other, and 0 ≤ γ ≤ 1. Pairs are free.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> Triplets(1, 0.5, radius=2).statistic(PointPattern([0, 1, 2, 3], Box((0, 9))))
    2.0
    """

    gamma: float
    radius: float
    _limits = property(lambda self: (-np.inf, 0.0))

    def __post_init__(self) -> None:
        super().__post_init__()
        refuse_attraction(self.gamma)

    @property
    def range(self) -> float:
        return self.radius

    def _rule(self, slack: float) -> Rule:
        return Rule(_kernels.TRIPLETS, self.radius + slack, np.zeros((1, 1)))


@dataclass(frozen=True, repr=False)
class AreaInteraction(_WithRadius):
    """In the plane, λ* = β η^c, where c is the share of the disc of `radius` R round u that the points' discs cover.

    So η > 1 attracts, η < 1 repels, and the range is 2R. Areas are exact, and not clipped to the window. The density
    b^n γ^(−area of the union) has η = γ^(πR²) and β = b / η; η does not depend on the unit of length, as γ does.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> X = PointPattern([[0, 0]], Box((0, 9), (0, 9)))
    >>> AreaInteraction(10, eta=4, radius=1).papangelou([[0, 0], [1, 0], [2, 0]], X).round(3)
    array([40.   , 17.195, 10.   ])
    """

    eta: float
    radius: float
    _strength = "eta"

    @property
    def range(self) -> float:
        return 2 * self.radius

    def _check(self, window: Window) -> None:
        if window.dimension != 2:
            raise ValueError(
                f"Area interaction is for the plane, and the window is {window}. Geyer attracts there too."
            )
        super()._check(window)

    def _rule(self, slack: float) -> Rule:
        return Rule(_kernels.AREA, self.range, np.array([[self.range]]))


@dataclass(frozen=True, repr=False)
class ConnectedComponents(_WithRadius):
    """S counts the components when points within `radius` are joined. So γ < 1 attracts, and γ > 1 repels.

    Whether two neighbours are already joined can depend on points far away, so the range is infinite.

    Examples
    --------
    >>> from spatialedu import Box, PointPattern
    >>> ConnectedComponents(1, 2, radius=1).papangelou([1, 2.5, 5], PointPattern([0, 2], Box((0, 9)))).round(6)
    array([0.5, 1. , 2. ])
    """

    gamma: float
    radius: float
    _may_forbid = False

    @property
    def range(self) -> float:
        return math.inf

    def _rule(self, slack: float) -> Rule:
        return Rule(_kernels.COMPONENTS, self.radius + slack, np.zeros((1, 1)))
