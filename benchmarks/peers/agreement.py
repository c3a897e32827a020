"""Whether two answers agree. Each job's check takes our vectors and the peer's, and gives a list of verdicts."""

import math
from typing import NamedTuple

import numpy as np
from scipy.spatial.distance import pdist

STANDARD_ERRORS = 4.5
STRAUSS_RADIUS = 0.02


class Verdict(NamedTuple):
    quantity: str
    gap: float
    tolerance: float
    unit: str = ""

    @property
    def holds(self):
        return bool(self.gap <= self.tolerance)

    def __str__(self):
        return f"{self.quantity} {self.gap:.2g} {'≤' if self.holds else 'EXCEEDS'} {self.tolerance:g}{self.unit}"


def close(ours, theirs, **tolerances):
    """For each named vector, the largest difference over the peer's largest value."""

    def gap(a, b):
        return np.abs(a - b).max() / (np.abs(b).max() or 1) if a.shape == b.shape and a.size else math.inf

    return [Verdict(name, gap(ours[name], theirs[name]), tolerance) for name, tolerance in tolerances.items()]


def identical(first, second):
    """But for the rounding of BLAS, which does depend on its threads."""
    names = first.keys() - {"seconds", "megabytes"}
    return all(verdict.holds for verdict in close(first, second, **dict.fromkeys(names, 1e-7)))


def same_mean(quantity, ours, theirs):
    """Rows are independent replicates, and the worst column counts.

    The standard error comes from the peer's spread alone, so that a wild answer of ours cannot excuse itself.
    """
    error = theirs.std(axis=0, ddof=1) * math.sqrt(1 / len(ours) + 1 / len(theirs))
    return Verdict(quantity, np.max(np.abs(ours.mean(axis=0) - theirs.mean(axis=0)) / error), STANDARD_ERRORS, " s.e.")


def _same_mean_and_spread(name, ours, theirs):
    spreads = ((values - values.mean(axis=0)) ** 2 for values in (ours, theirs))
    return [same_mean(f"mean of {name}", ours, theirs), same_mean("their variance", *spreads)]


def _same_in_tiles(ours, theirs, **statistics):
    """The 64 tiles of a square image are much wider than its correlations, and so serve as replicates."""

    def tiles(statistic, answer):
        side = math.isqrt(len(answer["image"]))
        image = answer["image"].reshape(8, side // 8, 8, side // 8).swapaxes(1, 2)
        return np.array([np.mean(statistic(tile)) for row in image for tile in row])

    return [same_mean(name.replace("_", " "), tiles(f, ours), tiles(f, theirs)) for name, f in statistics.items()]


def _squared_steps(lag):
    return lambda z: [(z[lag:] - z[:-lag]) ** 2, (z.T[lag:] - z.T[:-lag]) ** 2]


def ising(ours, theirs):
    return _same_in_tiles(ours, theirs, mean=np.mean, unlike_neighbours=_squared_steps(1))


def moran(ours, theirs):
    exact = close(ours, theirs, statistic=1e-10, variance=1e-10)
    return exact + _same_mean_and_spread("permutations", ours["permuted"], theirs["permuted"])


def error_model(ours, theirs):
    return close(ours, theirs, rho=1e-5, coefficients=1e-6, sigma2=1e-5, likelihood=1e-9)


def variogram(ours, theirs):
    return close(ours, theirs, pairs=0, gamma=1e-9)


def kriging(ours, theirs):
    return close(ours, theirs, prediction=1e-8, variance=1e-8)


def field(ours, theirs):
    return _same_in_tiles(
        ours, theirs, mean=np.mean, variance=np.square, lag_1=_squared_steps(1), lag_20=_squared_steps(20)
    )


def k_function(ours, theirs):
    return close(ours, theirs, K=1e-8)


def envelope(ours, theirs):
    curves = (answer["simulated"].reshape(-1, len(answer["L"]))[:, 64::64] for answer in (ours, theirs))
    return close(ours, theirs, L=1e-8) + _same_mean_and_spread("simulations", *curves)


def _counts(answer, run):
    """The points and the close pairs of each chain of a kind."""
    coords = np.column_stack([answer[f"{run}_x"], answer[f"{run}_y"]])
    patterns = np.split(coords, np.cumsum(answer[f"{run}_n"][:-1]).astype(int))
    return np.array([[len(points), np.sum(pdist(points) <= STRAUSS_RADIUS)] for points in patterns])


def strauss(ours, theirs):
    """Short chains from the empty pattern agree only if a step means the same on both sides."""
    return [
        same_mean("points and pairs of short chains", _counts(ours, "short"), _counts(theirs, "short")),
        same_mean("of settled chains", _counts(ours, "settled"), _counts(theirs, "settled")),
        same_mean("of the timed chain", _counts(ours, "timed"), _counts(theirs, "settled")),
    ]
