"""The Georgii–Nguyen–Zessin identity: E Σ h(x, Φ − x) = E ∫ h(u, Φ) λ*(u, Φ) du."""

import functools
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.montecarlo import Estimate
from spatialedu.core.pattern import PointPattern
from spatialedu.core.replicates import replicate
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.core.windows import Window, evaluate, require_window
from spatialedu.points._covariates import look_up
from spatialedu.points._nodes import beyond_border
from spatialedu.points.gibbs.model import Gibbs, require_gibbs
from spatialedu.points.poisson import Poisson
from spatialedu.points.process import Process, require_process

_PLACES = 1000


def conditional_intensity(model: Gibbs | Poisson, places: Floats, X: PointPattern, skips: Any = None) -> Floats:
    if not isinstance(model, Poisson):
        return np.exp(require_gibbs(model)._log_papangelou(places, X, skips))
    values = model.intensity if model.stationary else look_up("The intensity", model.intensity, places, X.window)
    return evaluate("The intensity", values, places, 0)


def unseen_border(model: Gibbs | Poisson) -> float:
    """How far from the boundary λ* depends on points outside the window."""
    return 0.0 if isinstance(model, Poisson) or not require_gibbs(model).stationary else model.range


class Surroundings:
    """What a test function h(u, ν) gets to see, for many places u at once. It gives one number for each.

    At a point of the pattern, ν leaves that point out. So ``lambda at: at.count(0.1)`` is the number of other points
    within 0.1, and ``lambda at: at.places[:, 0]`` the first coordinate. Distances never wrap round.

    Attributes
    ----------
    places : (m, d) array
    papangelou : (m,) array
        λ*(u, ν), which is positive.
    """

    def __init__(self, places: Floats, X: PointPattern, own: bool, papangelou: Floats) -> None:
        self.places, self.papangelou, self._pattern, self._own = places, papangelou, X, int(own)
        self._counts: dict[float, Floats] = {}

    @functools.cached_property
    def _tree(self) -> KDTree:
        return KDTree(self._pattern.coords)

    def count(self, radius: float) -> Floats:
        """The number of points of ν within this distance."""
        if radius not in self._counts:
            reach = validate.number("radius", radius, 0) * (1 + 1e-12) + self._pattern.window._slack
            counts = self._tree.query_ball_point(self.places, reach, return_length=True)
            self._counts[radius] = validate.read_only(counts - float(self._own))
        return self._counts[radius]

    @functools.cached_property
    def nearest(self) -> Floats:
        """The distance to the nearest point of ν, which is infinite if there is none."""
        return validate.read_only(self._tree.query(self.places, [1 + self._own])[0][:, 0])

    def _apply(self, test: Any) -> Floats:
        if not len(self.places):
            return np.empty(0)
        return evaluate("The test function", test(self) if callable(test) else test, self.places, -1e300, 1e300)


@dataclass(frozen=True, eq=False, repr=False)
class GnzCheck(Result):
    """The two sides of the identity and their difference, as an `Estimate` each."""

    sums: Estimate
    integrals: Estimate

    @property
    def difference(self) -> Estimate:
        return Estimate(self.sums.values - self.integrals.values)

    @property
    def holds(self) -> bool:
        """Whether the difference is within four standard errors of 0."""
        return bool(abs(self.difference.mean) <= 4 * self.difference.error + 1e-9 * abs(self.sums.mean))

    def _title(self) -> str:
        return f"GNZ identity, {len(self.sums.values):,} runs: {'holds' if self.holds else 'fails'}"

    def _rows(self) -> list[tuple[str, object]]:
        sides = {"E Σ h": self.sums, "E ∫ h λ*": self.integrals, "difference": self.difference}
        return [(name, f"{side}") for name, side in sides.items()]


def _sides(model: Any, process: Process, window: Window, test: Any, random: Generator) -> tuple[float, float]:
    X, places, border = process.sample(window, random), window._uniform(_PLACES, random), unseen_border(model)
    rows, places = (
        np.flatnonzero(beyond_border(window, border, X.coords)),
        places[beyond_border(window, border, places)],
    )
    points = Surroundings(X.coords[rows], X, True, conditional_intensity(model, X.coords[rows], X, rows))
    rates = conditional_intensity(model, places, X)
    others = Surroundings(places[rates > 0], X, False, rates[rates > 0])
    return float(points._apply(test).sum()), float(others._apply(test) @ others.papangelou) * window.volume / _PLACES


def gnz_check(
    model: Gibbs | Poisson,
    window: Window,
    test: Callable[[Surroundings], Any] | float = 1.0,
    runs: int = 200,
    rng: Seed = None,
    process: Process | None = None,
    executor: Executor | None = None,
) -> GnzCheck:
    """Estimate both sides of the identity by simulation. The integral takes fresh uniform places in each run.

    Parameters
    ----------
    model
        It gives λ*. For a stationary model, only places at least its range from the boundary count.
    test
        h, as a function of `Surroundings`, or a number.
    process : Process, optional
        Simulate this instead of the model, to see whether it has the model's conditional intensity.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.points import Strauss
    >>> model, square = Strauss(100, 0.3, 0.08), Box((0, 1), (0, 1))
    >>> gnz_check(model, square, rng=1).holds, gnz_check(model, square, rng=1, process=Poisson(100)).holds
    (True, False)
    """
    border, probes = unseen_border(model), require_window(window).uniform(10 * _PLACES, rng=0)
    if not beyond_border(window, border, probes).any():
        raise ValueError(
            f"Nothing in {window} is the model's range, {border:g}, from the boundary. Take a larger window."
        )
    experiment = functools.partial(_sides, model, require_process(process or model), window, test)
    sums, integrals = np.transpose(replicate(experiment, validate.integer("runs", runs, 2), rng, executor))
    return GnzCheck(Estimate(sums), Estimate(integrals))
