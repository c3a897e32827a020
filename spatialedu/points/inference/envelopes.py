"""Monte Carlo tests that compare a summary function of the data with those of simulations."""

import functools
import inspect
import math
from collections.abc import Callable
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from typing import Any, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.replicates import replicate
from spatialedu.core.results import Result
from spatialedu.core.types import Booleans, Floats, Integers, Seed
from spatialedu.points.inference.fit import PatternFit
from spatialedu.points.process import Process
from spatialedu.points.summary import Summary

KINDS = {"rank": "Global rank", "deviation": "Maximum deviation", "pointwise": "Pointwise"}


def _rounded(values: Floats, size: Any) -> Floats:
    """So that numbers which differ only by rounding are ties."""
    return np.round(values / np.where(size > 0, size, 1), 11)


def two_sided_ranks(curves: Floats) -> Integers:
    """At each distance, how many curves are at least as low, or at least as high, whichever is fewer."""
    values, count = _rounded(curves, np.abs(curves).max(axis=0)).T.copy(), len(curves)
    order = values.argsort(axis=1) + count * np.arange(len(values))[:, None]
    ordered, begins = values.ravel()[order], np.ones(values.shape, bool)
    begins[:, 1:] = ordered[:, 1:] != ordered[:, :-1]
    starts = np.flatnonzero(begins)  # of each group of ties
    sizes, below, ranks = np.diff(starts, append=values.size), starts % count, np.empty(values.size, np.int64)
    ranks[order.ravel()] = np.repeat(np.minimum(below + sizes, count - below), sizes)
    return ranks.reshape(values.shape).T


def rank_length_counts(ranks: Integers) -> Integers:
    """For each curve, how many are at least as extreme: their sorted ranks are compared as words are."""
    # With their leading byte first, whole rows sort as strings of bytes.
    words = np.sort(ranks.astype(np.uint32, order="C"), axis=1).astype(">u4").view(f"S{4 * ranks.shape[1]}").ravel()
    return np.searchsorted(np.sort(words), words, "right")


@dataclass(frozen=True, eq=False, repr=False)
class Envelope(Result):
    """The curve `value` of the data at the distances `r`, and one row of `simulated` for each simulation.

    It holds the band from `lower` to `upper` and the `p_value` of one `kind` of test; `as_kind` gives the others.
    Distances at which any curve is NaN or infinite are left out, and the band is NaN there. The data leave a global
    band just when `p_value` is at most `level`, except that with tied values they may only touch the band of "rank".
    Ties count against rejecting.

    "rank"
        Extreme rank length (Myllymäki et al. 2017), in which every distance has the same say.
    "deviation"
        The largest absolute deviation from the mean of all curves, in which the noisiest distances have most.
    "pointwise"
        The band has the level `alpha` at one distance that was chosen in advance, and a true null leaves it somewhere
        far more often. Its `p_value` is that of "rank", which allows for looking at all distances.

    Examples
    --------
    >>> test = Envelope([1, 2], [9, 0], np.arange(38).reshape(19, 2) % 5)
    >>> test.p_value, test.as_kind("deviation").outside
    (0.05, array([ True, False]))
    """

    r: Any
    value: Any
    simulated: Any
    kind: str = "rank"
    alpha: float = 0.05
    name: str = "the summary"

    def __post_init__(self) -> None:
        arrays = {
            name: validate.read_only(validate.real_array(name, getattr(self, name)))
            for name in ("r", "value", "simulated")
        }
        r, value, simulated = arrays.values()
        if r.ndim != 1 or value.shape != r.shape or simulated.shape[1:] != r.shape or not simulated.size:
            raise ValueError(
                f"r, value and simulated have the shapes {r.shape}, {value.shape} and {simulated.shape}; "
                "give one value for each distance, and one such row for each simulation."
            )
        validate.one_of("kind", self.kind, KINDS)
        if not 0 < validate.number("alpha", self.alpha) < 1:
            raise ValueError(f"alpha is {self.alpha}; it must lie strictly between 0 and 1.")
        validate.assign(self, **arrays)
        if not self.used.any():
            raise ValueError(
                f"At every distance, {self.name} is NaN for the data or for a simulation. "
                "Take smaller distances, or a null that gives more points."
            )

    def as_kind(self, kind: str, alpha: float | None = None) -> Self:
        """Another test on the same curves. Choose it before you look."""
        return replace(self, kind=kind, alpha=self.alpha if alpha is None else alpha)

    @functools.cached_property
    def used(self) -> Booleans:
        """The distances that the test rests on."""
        return np.isfinite(self.value) & np.isfinite(self.simulated).all(axis=0)

    @functools.cached_property
    def _curves(self) -> Floats:
        return np.vstack([self.value, self.simulated])[:, self.used]

    @functools.cached_property
    def _ranks(self) -> Integers:
        return two_sided_ranks(self._curves)

    @functools.cached_property
    def _deviations(self) -> Floats:
        return np.abs(self._curves - self._curves.mean(axis=0))

    @functools.cached_property
    def _slack(self) -> float:
        """Deviations carry the rounding error of the curves, however small they are themselves."""
        return 1e-11 * float(np.abs(self._curves).max())

    def _at_least(self, statistics: Floats) -> Integers:
        return len(statistics) - np.searchsorted(np.sort(statistics), statistics - self._slack)

    @functools.cached_property
    def _counts(self) -> Integers:
        if self.kind == "deviation":
            return self._at_least(self._deviations.max(axis=1))
        return rank_length_counts(self._ranks)

    @property
    def _tail(self) -> int:
        """How many curves the band leaves out: in all, or on each side of a pointwise one."""
        count = len(self._curves)
        return min(max(math.floor(self.alpha * count / (1 + (self.kind == "pointwise")) + 1e-9), 1), count - 1)

    def _everywhere(self, values: Floats) -> Floats:
        result = np.full(len(self.r), np.nan)
        result[self.used] = values
        return result

    @property
    def level(self) -> float:
        """The band's true level: `alpha`, as nearly from below as the number of simulations allows, or else above."""
        return (1 + (self.kind == "pointwise")) * self._tail / len(self._curves)

    @functools.cached_property
    def _band(self) -> tuple[Floats, Floats]:
        if self.kind == "pointwise":
            ordered = np.sort(self._curves[1:], axis=0)
            return ordered[self._tail - 1], ordered[-self._tail]
        if self.kind == "deviation":
            half = np.sort(self._deviations[1:].max(axis=1))[-self._tail]
            return self._curves.mean(axis=0) - half, self._curves.mean(axis=0) + half
        typical = self._curves[self._counts > self._tail]
        return typical.min(axis=0), typical.max(axis=0)

    @property
    def lower(self) -> Floats:
        return self._everywhere(self._band[0])

    @property
    def upper(self) -> Floats:
        return self._everywhere(self._band[1])

    @property
    def central(self) -> Floats:
        """The mean of the simulations."""
        return self._everywhere(self._curves[1:].mean(axis=0))

    @property
    def outside(self) -> Booleans:
        """Where the data leave the band."""
        slack = self._slack if self.kind == "deviation" else 1e-11 * self._everywhere(np.abs(self._curves).max(axis=0))
        return (self.value < self.lower - slack) | (self.value > self.upper + slack)

    @property
    def p_value(self) -> float:
        """The share of all curves, the data's included, that are at least as extreme as the data's."""
        return float(self._counts[0] / len(self._curves))

    @property
    def pointwise_p_values(self) -> Floats:
        """Two-sided, each valid if its distance alone is looked at."""
        return self._everywhere(np.minimum(2 * self._ranks[0] / len(self._curves), 1))

    @property
    def integral_p_value(self) -> float:
        """For the sum of squared deviations over the distances (Diggle, Cressie, Loosmore and Ford). It has no band."""
        return float(self._at_least(np.sqrt(np.mean(self._deviations**2, axis=1)))[0] / len(self._curves))

    def _title(self) -> str:
        return f"{KINDS[self.kind]} envelope of {self.name}, {len(self.simulated):,} simulations"

    def _rows(self) -> list[tuple[str, object]]:
        out = self.r[self.outside]
        return [
            ("global p-value", self.p_value),
            ("level of the band" + ", at each distance" * (self.kind == "pointwise"), self.level),
            ("distances", f"{self.used.sum()} of {len(self.r)}, up to {self.r[self.used].max():.4g}"),
            ("outside the band", f"at {len(out)}, from {out.min():.4g} to {out.max():.4g}" if len(out) else "nowhere"),
        ]


def _scatter(X: PointPattern, random: Generator) -> PointPattern:
    return PointPattern._made(X.window._uniform(len(X), random), X.window, X.marks)


def _sample(model: Process, X: PointPattern, random: Generator) -> PointPattern:
    return model.sample(X.window, random)


def _read_null(null: Any) -> Callable[[PointPattern, Generator], PointPattern]:
    model = null.model if isinstance(null, PatternFit) else null
    if isinstance(model, Process):
        return functools.partial(_sample, model)
    if null is not None and (isinstance(null, type) or not callable(null)):
        raise TypeError(f"null is {null!r}; give a model with its parameters, a fit, or a function null(X, rng).")
    return null or _scatter


def _require_same_places(X: PointPattern, pattern: PointPattern, summary: functools.partial) -> None:
    """Values that belong to the points of the data would otherwise be lent silently to as many other points."""
    intensity = summary.keywords.get("intensity", 0)
    if not callable(intensity) and np.ndim(intensity) and not np.array_equal(pattern.coords, X.coords):
        raise ValueError(
            "intensity holds a value for each point of the data, and the null moves the points. "
            "Give a function, a Raster or a fit, or estimate the intensity inside the summary function."
        )


def _simulate(X: PointPattern, null: Any, summary: Any, r: Floats, random: Generator) -> Floats:
    if not isinstance(pattern := null(X, random), PointPattern):
        raise TypeError(f"null gave a {type(pattern).__name__}; it must give a se.PointPattern.")
    _require_same_places(X, pattern, summary)
    try:
        result = summary(pattern)
    except ValueError as error:
        error.add_note(f"This was not the data, but a simulation from the null, with {len(pattern):,} points.")
        raise
    values = np.atleast_1d(validate.real_array("The summary", result.value if isinstance(result, Summary) else result))
    if values.shape != r.shape or (isinstance(result, Summary) and not np.array_equal(result.r, r)):
        raise ValueError(
            "The summary of a simulation has other distances than that of the data. Fix r in the function."
        )
    return values


def envelope(
    X: PointPattern,
    summary: Callable[..., Any],
    null: Any = None,
    simulations: int = 199,
    rng: Seed = None,
    executor: Executor | None = None,
    *,
    kind: str = "rank",
    alpha: float = 0.05,
    r: ArrayLike | None = None,
    **options: Any,
) -> Envelope:
    """Rank a summary of the data among the same summary of simulations from a null model.

    The test is exact if the null does not depend on the data, or keeps only what it conditions on. With a model that
    was fitted to X it tends to be conservative, most of all for the summary that was fitted.

    Parameters
    ----------
    summary : function
        Of a pattern, such as `l_function`. It gives a `Summary`, a number or an array, and gets `r` if it has an
        argument of that name, and all `options`. It is called from several threads at once.
    null : optional
        By default as many uniform points as X has, with its marks. Otherwise a model, a fit, or a function
        ``null(X, rng)`` such as `relabel` or `shift_types`.
    executor : concurrent.futures.Executor, optional
        See `se.core.replicate`. The result does not depend on it.
    kind : "rank", "deviation" or "pointwise"
        See `Envelope`.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> from spatialedu.points import l_function
    >>> envelope(datasets.load("cells"), l_function, simulations=99, rng=1).p_value
    0.01
    """
    if not callable(summary):
        raise TypeError(
            f"summary is a {type(summary).__name__}; give the function itself, such as se.points.l_function."
        )
    draw, takes_r = _read_null(null), "r" in inspect.signature(summary).parameters
    first = summary(require_pattern(X), **options, **({"r": r} if takes_r and r is not None else {}))
    if isinstance(first, Summary):
        if r is not None and not np.array_equal(np.atleast_1d(r), first.r):
            raise ValueError("r was given, but the summary function has no argument r. Give r inside that function.")
        r, value, name = first.r, first.value, first.name
        options |= {"r": r} if takes_r else {}
    else:
        options |= {"r": r} if takes_r and r is not None else {}
        value, name = np.atleast_1d(validate.real_array("The summary", first)), "the summary"
    checked = Envelope(np.arange(len(value)) if r is None else np.atleast_1d(r), value, [value], kind, alpha, name)
    require_storable(8 * validate.integer("simulations", simulations, 1) * len(value), "the curves", "Take fewer.")
    experiment = functools.partial(_simulate, X, draw, functools.partial(summary, **options), checked.r)
    return replace(checked, simulated=replicate(experiment, simulations, rng, executor))
