"""A mean with its Monte Carlo error."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Seed


@dataclass(frozen=True, eq=False, repr=False)
class Estimate(Result):
    """Independent `values` along the first axis, with their `mean` and its standard `error`.

    Examples
    --------
    >>> estimate = Estimate([1, 3, 1, 3])
    >>> float(estimate.mean), estimate.agrees_with(2.5), estimate.agrees_with(5)
    (2.0, True, False)
    """

    values: Any

    def __post_init__(self) -> None:
        values = validate.finite_array("values", self.values, "Every run must give finite numbers.")
        if not values.ndim or len(values) < 2:
            raise ValueError(f"values has shape {values.shape}; a standard error needs at least two.")
        validate.assign(self, values=validate.read_only(values))

    @property
    def mean(self) -> Any:
        return self.values.mean(axis=0)

    @property
    def error(self) -> Any:
        return self.values.std(axis=0, ddof=1) / np.sqrt(len(self.values))

    def agrees_with(self, theory: Any, errors: float = 4) -> bool:
        """Whether every entry of the mean is within this many standard errors of the theory, up to rounding."""
        return bool(np.all(np.abs(self.mean - theory) <= errors * self.error + 1e-9 * np.abs(theory)))

    def __format__(self, spec: str) -> str:
        """``f"{estimate:.2f}"`` gives the mean ± its error."""
        pairs = zip(np.ravel(self.mean), np.ravel(self.error), strict=True)
        return ", ".join(f"{mean:{spec or '.4g'}} ± {error:{spec or '.2g'}}" for mean, error in pairs)

    def _title(self) -> str:
        return f"Mean of {len(self.values):,} runs"

    def _rows(self) -> list[tuple[object, ...]]:
        return [("mean", "standard error"), *list(zip(np.ravel(self.mean), np.ravel(self.error), strict=True))[:20]]


def monte_carlo(experiment: Callable[[np.random.Generator], Any], runs: int = 1000, rng: Seed = None) -> Estimate:
    """Repeat ``experiment(rng)``, which gives a number or an array of a fixed shape.

    Examples
    --------
    >>> monte_carlo(lambda rng: rng.random() ** 2, rng=1).agrees_with(1 / 3)
    True
    """
    random, runs = generator(rng), validate.integer("runs", runs, 2)
    values = [experiment(random)]
    require_storable(runs * max(np.size(values[0]), 16), "the results", "Take fewer runs.")
    for start, stop in chunks(runs - 1, 200_000, "run"):
        values += [experiment(random) for _ in range(start, stop)]
    return Estimate(values)
