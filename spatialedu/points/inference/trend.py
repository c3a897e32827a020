"""Log-linear trends in the coordinates and in covariates."""

import itertools
import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.raster import Raster
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, evaluate
from spatialedu.points._covariates import look_up


class Design:
    """The terms of a trend. They are centred and scaled for the arithmetic, which `to_raw` undoes."""

    def __init__(self, window: Window, places: Floats, degree: int, covariates: Any, baseline: Any) -> None:
        if not isinstance(covariates, Mapping | None):
            raise TypeError(
                f"covariates is a {type(covariates).__name__}; give a dict from names to rasters or functions."
            )
        self.window, self.covariates, self.baseline = window, dict(covariates or {}), baseline
        self.centre, self.size = window.bounds.mean(axis=1), np.ptp(window.bounds, axis=1) / 2
        powers = itertools.product(range(validate.integer("trend", degree, 0, 6) + 1), repeat=window.dimension)
        self.powers = sorted((p for p in powers if sum(p) <= degree), key=lambda p: (sum(p), p[::-1]))
        self.terms = [
            " ".join(axis + f"^{k}" * (k > 1) for axis, k in zip("xyz", p, strict=False) if k) or "intercept"
            for p in self.powers
        ] + [str(name) for name in self.covariates]
        values = self._covariates_at(places)
        self.means, self.spreads = values.mean(axis=0), values.std(axis=0)
        for name in itertools.compress(self.covariates, np.ptp(values, axis=0) <= 1e-13 * np.abs(self.means)):
            raise ValueError(f"The covariate {name!r} is constant in the window, as the intercept is. Leave it out.")

    @property
    def constant(self) -> bool:
        return len(self.terms) == 1 and self.baseline is None

    def _covariates_at(self, places: Floats) -> Floats:
        columns = [
            look_up(f"The covariate {name!r}", covariate, places, self.window)
            for name, covariate in self.covariates.items()
        ]
        return np.reshape(columns, (len(columns), len(places))).T

    def matrix(self, places: Floats) -> Floats:
        scaled = (places - self.centre) / self.size
        monomials = [np.prod(scaled**p, axis=1) if any(p) else np.ones(len(places)) for p in self.powers]
        return np.column_stack([*monomials, (self._covariates_at(places) - self.means) / self.spreads])

    def offset(self, places: Floats) -> Floats:
        if self.baseline is None:
            return np.zeros(len(places))
        with np.errstate(divide="ignore"):
            return np.log(evaluate("baseline", look_up("baseline", self.baseline, places, self.window), places, 0))

    def to_raw(self) -> Floats:
        matrix, count = np.zeros((len(self.terms),) * 2), len(self.powers)
        for (row, low), (column, high) in itertools.product(enumerate(self.powers), repeat=2):
            matrix[row, column] = math.prod(
                math.comb(n, k) * (-centre) ** max(n - k, 0) / size**n
                for k, n, centre, size in zip(low, high, self.centre, self.size, strict=True)
            )
        matrix[count:, count:], matrix[0, count:] = np.diag(1 / self.spreads), -self.means / self.spreads
        return matrix


@dataclass(frozen=True, eq=False, repr=False)
class Trend:
    """A fitted baseline · exp(Σ coefficient · term), as a function of an (n, d) array."""

    _design: Design
    _weights: Floats

    def __repr__(self) -> str:
        return f"Trend({', '.join(self._design.terms + ['baseline'] * (self._design.baseline is not None))})"

    def __call__(self, coords: ArrayLike) -> Floats:
        places = self._design.window._read(coords)
        return np.exp(self._design.offset(places) + self._design.matrix(places) @ self._weights)

    def _bound(self, places: Floats) -> float:
        """With some headroom, from these places and from every cell of a raster."""
        design = self._design
        rasters = [part.centres for part in (*design.covariates.values(), design.baseline) if isinstance(part, Raster)]
        return 1.25 * max(float(self(x[design.window._holds(x)]).max(initial=0)) for x in (places, *rasters))
