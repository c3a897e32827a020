"""What the output of Markov chains says about whether they have mixed.

R̂ and the effective sample size follow Vehtari, Gelman, Simpson, Carpenter and Bürkner (2021).
"""

import warnings
from collections.abc import Iterator, Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, special

from spatialedu.core import validate
from spatialedu.core.results import MixingWarning, Result
from spatialedu.core.types import Floats

HIGHEST_R_HAT, LEAST_EFFECTIVE_SIZE = 1.01, 400
_LEAST_DRAWS = 12


def _read_chains(draws: ArrayLike, name: str = "draws") -> Floats:
    chains = validate.finite_array(name, draws, "A chain that gives such values has broken down.")
    if not chains.ndim or not chains.size or (chains := np.atleast_2d(chains)).shape[1] < _LEAST_DRAWS:
        raise ValueError(
            f"{name} has shape {np.shape(draws)}; give one row for each chain, with at least {_LEAST_DRAWS} draws."
        )
    return chains


def _each(measure: Any, draws: ArrayLike) -> Any:
    chains = _read_chains(draws)
    columns = np.moveaxis(chains.reshape(*chains.shape[:2], -1), 2, 0)
    return np.reshape([measure(column) for column in columns], chains.shape[2:])[()]


def _halves(chains: Floats) -> Floats:
    half = chains.shape[1] // 2
    return np.vstack([chains[:, :half], chains[:, -half:]])


def _normal_scores(chains: Floats) -> Floats:
    _, index, ties = np.unique(chains, return_inverse=True, return_counts=True)
    ranks = np.cumsum(ties) - (ties - 1) / 2
    return special.ndtri((ranks - 3 / 8) / (chains.size + 1 / 4))[index].reshape(chains.shape)


def _autocovariances(chains: Floats) -> Floats:
    n = chains.shape[-1]
    size = fft.next_fast_len(2 * n, real=True)
    power = np.abs(fft.rfft(chains - chains.mean(axis=-1, keepdims=True), size)) ** 2
    return fft.irfft(power, size)[..., :n] / n


def _ratio(chains: Floats) -> float:
    if not np.ptp(chains, axis=1).any():
        return np.inf if np.ptp(chains) else np.nan
    within, n = chains.var(axis=1, ddof=1).mean(), chains.shape[1]
    return float(np.sqrt((n - 1) / n + chains.mean(axis=1).var(ddof=1) / within))


def _rank_ratio(chains: Floats) -> float:
    location, spread = (_ratio(_normal_scores(_halves(x))) for x in (chains, np.abs(chains - np.median(chains))))
    return float(np.fmax(location, spread))


def _size(chains: Floats) -> float:
    """By Geyer's (1992) rule: add the autocorrelations in pairs, for as long as those are positive and falling."""
    if not np.ptp(chains):
        return np.nan
    n, covariances = chains.shape[1], _autocovariances(chains).mean(axis=0)
    rho = 1 - (covariances[0] * n / (n - 1) - covariances) / (covariances[0] + chains.mean(axis=1).var(ddof=1))
    rho[0] = 1
    pairs = rho[: 2 * ((n - 2) // 2)].reshape(-1, 2).sum(axis=1)
    last = int(np.argmax(np.r_[pairs[:-1] <= 0, True]))
    left_over = rho[2 * last] if pairs[last] >= 0 else max(rho[2 * last], 0)
    time = 2 * np.minimum.accumulate(pairs[:last]).sum() - 1 + left_over
    return float(chains.size / max(time, 1 / np.log10(chains.size)))


def _tail_size(chains: Floats) -> float:
    return np.fmin.reduce([_size(_halves(np.where(chains <= q, 1.0, 0.0))) for q in np.quantile(chains, [0.05, 0.95])])


_SIZES = {
    "mean": lambda chains: _size(_halves(chains)),
    "bulk": lambda chains: _size(_normal_scores(_halves(chains))),
    "tail": _tail_size,
}


def autocorrelation(trace: ArrayLike, lags: int) -> Floats:
    """The sample autocorrelations of a chain at the lags 0, …, `lags`, averaged over the rows if there are several.

    They are NaN if no chain ever moves.

    Examples
    --------
    >>> autocorrelation([1, -1] * 10, lags=2).round(2)
    array([ 1.  , -0.95,  0.9 ])
    """
    if (chains := _read_chains(trace, "trace")).ndim != 2:
        raise ValueError(f"trace has shape {chains.shape}; give one quantity, with a row for each chain.")
    covariances = _autocovariances(chains).mean(axis=0)[: validate.integer("lags", lags, 0, chains.shape[1] - 1) + 1]
    return covariances / (covariances[0] if np.ptp(chains, axis=1).any() else np.nan)


def r_hat(draws: ArrayLike, kind: str = "rank") -> Any:
    """√(V/W), where W is the variance within chains and V = (n − 1)/n · W + the variance of their means.

    It is near 1 if the chains agree, infinite if each sticks at its own value, and NaN if all draws are equal.

    Parameters
    ----------
    draws : array_like, shape (chains, n) or (chains, n, ...)
        Further axes hold separate quantities.
    kind : "rank", "split" or "classic"
        The last is the formula as it stands. "split" halves each chain first, so that a drift shows. "rank" also
        replaces the values by normal scores, and their distances from the median too, and takes the larger result.

    Examples
    --------
    >>> noise = np.random.default_rng(1).normal(size=(4, 1000))
    >>> print(f"{r_hat(noise):.2f} {r_hat(noise + [[0], [0], [0], [2]]):.1f}")
    1.00 1.3
    """
    kinds = {"rank": _rank_ratio, "split": lambda chains: _ratio(_halves(chains)), "classic": _ratio}
    if validate.one_of("kind", kind, kinds) == "classic" and len(_read_chains(draws)) < 2:
        raise ValueError("The classic R̂ compares chains, and there is one. Run more, or use kind='split'.")
    return _each(kinds[kind], draws)


def effective_sample_size(draws: ArrayLike, kind: str = "mean") -> Any:
    """How many independent draws would give as precise an average: N / (1 + 2 Σ ρ_k). NaN if all draws are equal.

    Parameters
    ----------
    draws
        As in `r_hat`. Chains that disagree lower the result.
    kind : "mean", "bulk" or "tail"
        For the values, for their normal scores, or for the worse of the 5% and 95% quantiles.

    Examples
    --------
    >>> repeated = np.random.default_rng(1).normal(size=(4, 1000)).repeat(10, axis=1)
    >>> int(round(effective_sample_size(repeated), -3))
    4000
    """
    return _each(_SIZES[validate.one_of("kind", kind, _SIZES)], draws)


class Diagnosis(NamedTuple):
    """One quantity. `error` is the Monte Carlo error of its mean, and `size` its least effective sample size."""

    name: str
    mean: float
    sd: float
    low: float
    high: float
    error: float
    size: float
    r_hat: float


class Draws(Result, Mapping[str, Floats]):
    """Named output of several chains. ``draws["a"]`` has the shape (chains, n) or (chains, n, k).

    The chains count as `mixed` if every quantity that varies has R̂ ≤ 1.01 and effective sample sizes of 400 or
    more. That can expose a failure, but not prove success: all chains may have missed the same mode.

    Examples
    --------
    >>> noise = np.random.default_rng(1).normal(size=(4, 1000))
    >>> Draws({"noise": noise}).mixed, Draws({"walk": noise.cumsum(axis=1)}).mixed
    (True, False)
    """

    __eq__, __hash__ = object.__eq__, object.__hash__

    def __init__(self, quantities: Mapping[str, ArrayLike]) -> None:
        if not isinstance(quantities, Mapping) or not quantities:
            raise TypeError("quantities must be a dict from names to arrays with a row for each chain.")
        self._arrays = {str(name): validate.read_only(_read_chains(x, name)) for name, x in quantities.items()}
        shapes = {name: array.shape for name, array in self._arrays.items()}
        if len({shape[:2] for shape in shapes.values()}) > 1 or max(map(len, shapes.values())) > 3:
            raise ValueError(f"The shapes are {shapes}; all must be (chains, n) or (chains, n, k), with one n.")
        self.chains, self.length = next(iter(shapes.values()))[:2]

    def __getitem__(self, name: str) -> Floats:
        if name not in self._arrays:
            raise KeyError(f"There are no draws of {name!r}; there are {', '.join(self._arrays)}.")
        return self._arrays[name]

    def __iter__(self) -> Iterator[str]:
        return iter(self._arrays)

    def __len__(self) -> int:
        return len(self._arrays)

    def pooled(self, name: str) -> Floats:
        """The draws of all chains, one after the other."""
        return self[name].reshape(-1, *self[name].shape[2:])

    def interval(self, name: str, level: float = 0.95) -> Floats:
        """The lower and upper ends of the central interval that holds this share of the draws."""
        return np.quantile(self.pooled(name), validate.tails(level), axis=0)

    @cached_property
    def _diagnoses(self) -> dict[str, list[Diagnosis]]:
        def diagnose(name: str, chains: Floats) -> Diagnosis:
            sizes, sd = [size(chains) for size in _SIZES.values()], chains.std(ddof=1)
            error = sd / np.sqrt(sizes[0]) if np.ptp(chains) else 0.0
            figures = chains.mean(), sd, *np.quantile(chains, [0.025, 0.975]), error, np.fmin.reduce(sizes)
            return Diagnosis(name, *map(float, [*figures, _rank_ratio(chains)]))

        return {
            name: [diagnose(f"{name}[{k}]", x[..., k]) for k in range(x.shape[2])]
            if x.ndim > 2
            else [diagnose(name, x)]
            for name, x in self._arrays.items()
        }

    @property
    def table(self) -> dict[str, Diagnosis]:
        """The `Diagnosis` of every quantity, under names such as "a" and "b[0]"."""
        return {row.name: row for rows in self._diagnoses.values() for row in rows}

    @property
    def least_size(self) -> float:
        """The lowest effective sample size of any quantity and kind."""
        return float(np.fmin.reduce([row.size for row in self.table.values()]))

    @property
    def highest_r_hat(self) -> float:
        return float(np.fmax.reduce([row.r_hat for row in self.table.values()]))

    @property
    def mixed(self) -> bool:
        return not self._complaint

    @property
    def _complaint(self) -> str:
        if not (moving := [row for row in self.table.values() if not np.isnan(row.r_hat)]):
            return "No chain ever moved."
        apart, scarce = max(moving, key=lambda row: row.r_hat), min(moving, key=lambda row: row.size)
        faults = [f"R̂ of {apart.name} is {apart.r_hat:.3f}, above {HIGHEST_R_HAT}"] * (apart.r_hat > HIGHEST_R_HAT)
        if scarce.size < LEAST_EFFECTIVE_SIZE:
            faults.append(f"{scarce.name} has {scarce.size:.0f} effective draws, below {LEAST_EFFECTIVE_SIZE}")
        return f"The chains have not mixed: {', and '.join(faults)}." if faults else ""

    def _warn(self, remedy: str) -> tuple[str, ...]:
        """Warn the caller of a public function if need be, and return what was said."""
        if self.mixed:
            return ()
        warnings.warn(text := f"{self._complaint} {remedy}", MixingWarning, stacklevel=3)
        return (text,)

    def _title(self) -> str:
        verdict = self._complaint or "No sign of poor mixing."
        return f"{self.chains} chain{'s' * (self.chains > 1)} of {self.length:,} draws. {verdict}"

    def _rows(self) -> list[tuple[object, ...]]:
        rows: list[tuple[object, ...]] = [("", "mean", "sd", "2.5%", "97.5%", "MC error", "effective draws", "R̂")]
        for name, group in self._diagnoses.items():
            if len(group) <= 8:
                rows += [(*row[:5], f"{row.error:.2g}", f"{row.size:.0f}", f"{row.r_hat:.3f}") for row in group]
            else:
                size, ratio = np.fmin.reduce([row.size for row in group]), np.fmax.reduce([row.r_hat for row in group])
                rows.append((f"{name} ({len(group)})", *[""] * 5, f"≥ {size:.0f}", f"≤ {ratio:.3f}"))
        return rows
