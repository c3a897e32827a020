"""Laws of counts and samples of patterns, for the checks of sheets 3.4 to 3.7."""

from typing import Any

import numpy as np
from scipy import stats

from spatialedu.core.types import Array, Floats
from spatialedu.course.probing import FALSE_ALARM, Case, Function, as_list, as_numbers, call, fits_law, require


def as_law(value: Any, name: str, largest: int) -> Floats:
    """An answer as the probabilities of 0, 1, …, `largest`. A shorter list is filled up with zeros."""
    law = as_list(value, name, 1, largest + 1)
    require(law.min() >= -1e-12, f"{name} holds a negative probability.")
    require(abs(law.sum() - 1) <= 1e-6, f"The entries of {name} add up to {law.sum():.7g}, and not to 1.")
    return np.pad(law.clip(0), (0, largest + 1 - len(law)))


def draw_patterns(sampler: Function, case: Case, count: int, row: tuple[int, ...]) -> tuple[Floats, Array]:
    """The points of `count` patterns in one array with rows of the given shape, and the pattern of each."""
    patterns = []
    for _ in range(count):
        x = as_numbers(call(sampler, case), "The pattern")
        require(
            x.ndim >= 1 and (x.shape[1:] == row or not x.size),
            f"The pattern has shape {x.shape}; it should have shape {f'(n, {row[0]})' if row else '(n,)'}.",
        )
        patterns.append(x.reshape(-1, *row))
    return np.concatenate(patterns), np.repeat(np.arange(count), [len(x) for x in patterns])


def is_poisson_count(count: int, mean: float) -> bool:
    """Whether one count lies in neither far tail of a Poisson law."""
    return bool(min(stats.poisson.cdf(count, mean), stats.poisson.sf(count - 1, mean)) > FALSE_ALARM / 2)


def fits_poisson(counts: Array, means: Any, weights: Any = (1.0,)) -> bool:
    """Whether independent counts are in keeping with a Poisson law, or with a mixture of several."""
    top = int(stats.poisson.isf(1e-3, np.max(means))) + 1
    law = stats.poisson.pmf(np.arange(top)[:, None], means) @ np.asarray(weights)
    return fits_law(np.minimum(counts, top), np.append(law, 1 - law.sum()))


def require_poisson(unit: Floats, owner: Array, count: int, mean: float, setting: str, misplaced: str) -> None:
    """Test patterns that have been mapped to the unit square, where they should be homogeneous Poisson."""
    totals = np.bincount(owner, minlength=count)
    require(
        is_poisson_count(len(unit), count * mean),
        f"The mean number of points is {totals.mean():.2f}, and should be {mean:.2f}.\n{setting}",
    )
    require(np.ptp(totals) > 0, f"Every pattern has {totals[0]} points. That is a binomial process.\n{setting}")
    require(fits_poisson(totals, mean), f"The number of points has the right mean, but is not Poisson.\n{setting}")
    cells = np.clip(4 * unit, 0, 3).astype(int) @ [4, 1]
    require(fits_law(cells, np.full(16, 1 / 16)), f"{misplaced}\n{setting}")
    quarter = np.bincount(owner[(unit < 0.5).all(axis=1)], minlength=count)
    require(
        fits_poisson(quarter, mean / 4) and len(np.unique(unit, axis=0)) > 0.99 * len(unit),
        f"The points are not independent of each other. Draw new random numbers for each.\n{setting}",
    )
