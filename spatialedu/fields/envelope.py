"""How far an empirical variogram strays by chance."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Booleans, Floats, Seed
from spatialedu.fields._draws import count_of
from spatialedu.fields._trend import Trend
from spatialedu.fields.locations import read_data
from spatialedu.fields.models import Model
from spatialedu.fields.simulation import simulate
from spatialedu.fields.variogram import EmpiricalVariogram, empirical_variogram


@dataclass(frozen=True, eq=False, repr=False)
class VariogramEnvelope(Result):
    """The `observed` variogram, and the `simulated` ones as rows. `model` is None if values were shuffled."""

    observed: EmpiricalVariogram
    simulated: Floats
    model: Model | None

    @property
    def lower(self) -> Floats:
        return self.simulated.min(axis=0)

    @property
    def upper(self) -> Floats:
        return self.simulated.max(axis=0)

    @property
    def outside(self) -> Booleans:
        """For each bin, whether the data leave the envelope."""
        return (self.observed.gamma < self.lower) | (self.observed.gamma > self.upper)

    @property
    def level(self) -> float:
        """The chance of staying inside at one lag chosen beforehand, if the model is true and was not fitted."""
        return 1 - 2 / (len(self.simulated) + 1)

    def _title(self) -> str:
        return f"Pointwise {self.level:.0%} envelope under {self.model or 'shuffling'}"

    def _rows(self) -> list[tuple[object, ...]]:
        marks = np.where(self.outside, "outside", "")
        return [
            ("lag", "lower", "γ", "upper", ""),
            *zip(self.observed.lag, self.lower, self.observed.gamma, self.upper, marks, strict=True),
        ]


def variogram_envelope(
    coords: ArrayLike,
    values: ArrayLike,
    model: Model | None = None,
    simulations: int = 39,
    rng: Seed = None,
    **options: Any,
) -> VariogramEnvelope:
    """The least and the greatest empirical variogram among Gaussian draws from a model at the same locations.

    Without a model the values are shuffled instead, which stands for no spatial dependence; with a trend,
    the residuals are. The `options` go to `empirical_variogram`.

    Examples
    --------
    >>> x = np.arange(60)
    >>> bool(variogram_envelope(x, np.sin(x / 10), rng=1).outside[0])
    True
    """
    (points, z), random = read_data(coords, values), generator(rng)
    observed = empirical_variogram(points, z, **options)
    count = count_of(validate.integer("simulations", simulations, 2), len(z))
    if model is None:
        left = Trend(points, options.get("trend", 0), options.get("covariates")).residuals(z)
        draws = random.permuted(np.tile(left, (count, 1)), axis=1)
    else:
        draws = simulate(model, points, random, size=count)
    return VariogramEnvelope(
        observed, np.array([empirical_variogram(points, draw, **options).gamma for draw in draws]), model
    )
