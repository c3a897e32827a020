"""The law of a size (a radius, a duration, an amplitude), with its moments and its size-biased versions."""

import functools
import math
import warnings
from typing import Any

import numpy as np
from scipy import special

from spatialedu.core import validate
from spatialedu.core.types import Floats

_NODES, _MOST_ATOMS = 4001, 1_000_000
# Log-odds of the smallest and the largest quantile. SciPy's fallback for upper quantiles ends at the first.
_NEAR_TAIL, _FAR_TAIL = 30.0, 600.0


class SizeLaw:
    """A law on [0, ∞): a number, a list of equally likely values, or a frozen SciPy distribution.

    Examples
    --------
    >>> from scipy import stats
    >>> law = SizeLaw("radius", stats.expon(scale=2))
    >>> round(law.moment(2), 6), SizeLaw("radius", [1, 3]).quantile([0.2, 0.3], bias=1)
    (8.0, array([1., 3.]))
    >>> SizeLaw("radius", stats.pareto(2)).moment(2)
    inf
    """

    def __init__(self, name: str, law: Any) -> None:
        self._continuous: Any = None
        if hasattr(law, "dist") and hasattr(law, "isf"):
            self._read_distribution(name, law)
        elif hasattr(law, "rvs") or callable(law) or hasattr(law, "icdf"):
            raise TypeError(
                f"{name} is a {type(law).__name__}; give a number, a list of values, or a frozen SciPy distribution "
                "such as scipy.stats.gamma(4, scale=0.01)."
            )
        else:
            given = validate.finite_array(name, law)
            if given.ndim > 1 or not given.size:
                raise ValueError(f"{name} has shape {given.shape}; give a number, or a flat list of values.")
            self.values, counts = np.unique(given, return_counts=True)
            self.weights, self.largest = counts / given.size, float(given.max())
            self._text = f"{self.largest:g}" if self.fixed else f"one of {given.size:,} values"
        if self.values[0] < 0:
            raise ValueError(f"{name} can be {self.values[0]:.4g}; it must not be negative.")

    def _read_distribution(self, name: str, law: Any) -> None:
        arguments = [*map(str, law.args), *(f"{key}={value}" for key, value in law.kwds.items())]
        self._text, (low, high) = f"{law.dist.name}({', '.join(arguments)})", law.support()
        if np.ndim(low) or not low >= 0:
            raise ValueError(f"{name} is {self}; it needs valid, single parameters, and must never be negative.")
        self.largest = float(high)
        if hasattr(law, "pmf"):
            return self._read_atoms(name, law)
        self._continuous = law
        with np.errstate(all="ignore"), warnings.catch_warnings(action="ignore"):
            deep = type(law.dist)._isf.__qualname__ != "rv_continuous._isf" and np.isfinite(law.isf(1e-30))
            # Quantiles at the log-odds sinh(s), for equal steps in s: the trapezoid rule is very accurate there.
            steps = np.linspace(-math.asinh(_NEAR_TAIL), math.asinh(_FAR_TAIL if deep else _NEAR_TAIL), _NODES)
            values = self._at(steps)
            # Some of SciPy's far quantiles are nonsense, so each is checked against the survival function.
            far, sound = np.sinh(steps) > 20, np.isfinite(values)
            sound[far] &= np.abs(np.log(law.sf(values[far])) + np.sinh(steps[far])) < 0.01
        usable = np.logical_and.accumulate(sound)
        self._steps, self.values = steps[usable], np.maximum.accumulate(values[usable])
        odds = np.sinh(self._steps)
        self.weights = special.expit(odds) * special.expit(-odds) * np.cosh(self._steps) * (steps[1] - steps[0])

    def _read_atoms(self, name: str, law: Any) -> None:
        low = law.support()[0]
        if hasattr(law.dist, "xk"):
            self.values, self.weights = law.dist.xk + (low - law.dist.xk[0]) * 1.0, law.dist.pk / law.dist.pk.sum()
            return
        top = math.inf if law.sf(low + _MOST_ATOMS) > 1e-14 else law.isf(1e-14)
        if math.isinf(top) or (top > low and law.pmf(2 * top - low) > 1e-6 * law.pmf(top)):
            raise ValueError(f"{name} is {self}, which has too many values to list. Give a continuous law.")
        atoms = np.arange(low, top + 1)
        self.values, self.weights = atoms.astype(float), law.pmf(atoms) / law.pmf(atoms).sum()

    def _between(self, steps: Floats) -> Floats:
        """As `_at`, but interpolated if SciPy would have to search for each quantile."""
        if type(self._continuous.dist)._ppf.__qualname__ == "rv_continuous._ppf":
            return np.interp(steps, self._steps, self.values)
        return self._at(steps)

    def _at(self, steps: Floats) -> Floats:
        odds, values = np.sinh(steps), np.empty(steps.shape)
        values[odds < 0] = self._continuous.ppf(special.expit(odds[odds < 0]))
        values[odds >= 0] = self._continuous.isf(special.expit(-odds[odds >= 0]))
        return values

    def __repr__(self) -> str:
        return self._text

    def __eq__(self, other: object) -> bool:
        same = isinstance(other, SizeLaw) and np.array_equal(self.values, other.values)
        return same and np.array_equal(self.weights, other.weights)  # type: ignore[attr-defined]

    def __hash__(self) -> int:
        return hash(self.values.tobytes())

    @property
    def fixed(self) -> bool:
        """Whether there is only one value."""
        return len(self.values) == 1

    @property
    def discrete(self) -> bool:
        return self._continuous is None

    def _tilted(self, power: float) -> Floats:
        """The weights times the values to a power. The last one includes what lies beyond it."""
        if self.discrete:
            return self.weights * self.values**power
        with np.errstate(divide="ignore", over="ignore"):
            masses = np.exp(np.log(self.weights) + special.xlogy(power, self.values))
        if masses[-1] > 1e-13 * masses.max():
            # A power tail decays at a steady rate in the log-odds.
            odds, density = np.sinh(self._steps[[-100, -1]]), masses[[-100, -1]] / np.cosh(self._steps[[-100, -1]])
            rate = math.log(density[0] / density[1]) / (odds[1] - odds[0])
            beyond = density[1] / (self._steps[1] - self._steps[0]) / rate if rate > 1e-4 else math.inf
            masses[-1] = masses[-1] / 2 + beyond
        return masses

    def moment(self, power: float) -> float:
        """E S^power, which may be infinite."""
        return float(self._tilted(power).sum()) if power else 1.0

    def capped_mean(self, cap: Any) -> Floats:
        """E min(S, cap)."""
        below = np.searchsorted(self.values, cap)
        above = np.r_[np.cumsum(self.weights[::-1])[::-1], 0]
        return np.r_[0, np.cumsum(self.weights * self.values)][below] + cap * above[below]

    def quantile(self, u: Any, bias: float = 0) -> Floats:
        """Quantiles of the law that is weighted by S^bias, for which that moment must be positive and finite."""
        u = np.asarray(u, float)
        if not self.discrete and not bias:
            return self._between(np.arcsinh(special.logit(u)))
        totals = np.cumsum(masses := self._tilted(bias))
        if self.discrete:
            return self.values[np.minimum(np.searchsorted(totals, u * totals[-1], "right"), len(totals) - 1)]
        return self._between(np.interp(u * totals[-1], totals - masses / 2, self._steps))

    def sample(self, count: int, random: np.random.Generator) -> Floats:
        """Independent values."""
        return (
            self.quantile(random.random(count)) if self.discrete else self._continuous.rvs(count, random_state=random)
        )

    @functools.cached_property
    def nodes(self) -> tuple[Floats, Floats]:
        """At most about 250 values with weights. Merging keeps the mean; the largest is below 10⁶⁰ medians."""
        if len(self.values) <= 250:
            return self.values, self.weights
        kept = (self.weights > 0) & (self.values <= 1e60 * (float(self.quantile(0.5)) or 1))
        if not self.discrete:
            every = slice(None, None, 16)
            weights = (self.weights * kept)[every]
            return self.values[every][weights > 0], weights[weights > 0] / weights.sum()
        values, weights = self.values[kept], self.weights[kept]
        group = (124 * np.cumsum(weights)).astype(int) + (124 * values / values.max()).astype(int)
        totals: Any = np.bincount(group, weights)
        return np.bincount(group, weights * values)[totals > 0] / totals[totals > 0], totals[totals > 0]


def size_law(name: str, law: Any, finite: float = 0, what: str = "", positive: bool = False) -> SizeLaw:
    """Read a law, and require a finite moment of this order. `what` names the quantity that would be infinite."""
    read = law if isinstance(law, SizeLaw) else SizeLaw(name, law)
    if math.isinf(read.moment(finite)):
        raise ValueError(
            f"{name} is {read}, whose moment of order {finite:g} is infinite, so {what}. Give a lighter tail."
        )
    if positive and not read.largest > 0:
        raise ValueError(f"{name} is {read}; it must be positive.")
    return read
