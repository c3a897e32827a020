"""The mean of a field: a polynomial in the coordinates, plus covariates."""

import itertools
import math
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.types import Floats
from spatialedu.fields.locations import require_finite_rows

UNDETERMINED = (
    "the locations lie on a line or another simple curve, or a covariate is constant or repeats other terms. "
    "Lower trend, or drop that covariate."
)


def powers(dimension: int, degree: int) -> list[tuple[int, ...]]:
    """For each monomial, the axes that it multiplies: (), (0,), (1,), (0, 0), (0, 1), …"""
    return [axes for k in range(degree + 1) for axes in itertools.combinations_with_replacement(range(dimension), k)]


def monomials(points: Floats, degree: int) -> Floats:
    return np.stack([points[..., list(axes)].prod(axis=-1) for axes in powers(points.shape[-1], degree)], axis=-1)


def read_covariates(name: str, covariates: Any, rows: int) -> tuple[Floats, list[str]]:
    """A column for each covariate, and the columns' names."""
    if covariates is None:
        return np.empty((rows, 0)), []
    names = [str(key) for key in covariates] if isinstance(covariates, dict) or hasattr(covariates, "columns") else []
    columns = [covariates[key] for key in covariates] if names else [covariates]
    if any(str(getattr(column, "dtype", "")) == "category" for column in columns):
        raise TypeError(
            f"{name} holds categories. Make a column for each, with pandas.get_dummies(..., drop_first=True)."
        )
    table = validate.real_array(name, list(covariates.values()) if isinstance(covariates, dict) else covariates)
    table = table.T if isinstance(covariates, dict) else table
    if table.ndim not in (1, 2) or len(table) != rows:
        raise ValueError(f"{name} has shape {table.shape}; give one row for each of the {rows} locations.")
    table = table.reshape(rows, -1)
    require_finite_rows(name, table)
    return table, names or [f"covariate {k + 1}" for k in range(table.shape[1])]


class Trend:
    """The functions that the mean is made of. Internally they are centred and scaled, so units do not matter.

    `design` holds their values at the data, and has no columns if the mean is `known`.
    """

    def __init__(self, points: Floats, degree: int = 0, covariates: Any = None, mean: float | None = None) -> None:
        self.degree = validate.integer("trend", degree, 0, 5)
        self.covariates, self._covariate_names = read_covariates("covariates", covariates, len(points))
        self.known, self.offset = mean is not None, 0.0 if mean is None else validate.number("mean", mean)
        if self.known and (degree or covariates is not None):
            raise ValueError(
                "mean is given, which leaves no trend to estimate. Give either mean, or trend and covariates."
            )
        both = np.hstack([points, self.covariates])
        self._dimension, self._centre, spread = points.shape[1], both.mean(axis=0), np.ptp(both, axis=0)
        # A spread that is only rounding must not be blown up into a term.
        self._spread = np.where(spread > 1e-13 * np.abs(both).max(axis=0), spread, np.inf)
        terms = math.comb(self._dimension + self.degree, self.degree) + self.covariates.shape[1]
        if len(points) < terms and not self.known:
            raise ValueError(f"The trend has {terms:,} terms, and there are only {len(points)} locations. Lower trend.")
        require_storable(3 * terms * len(points), "the terms of the trend", "Lower trend.")
        self.design = self.at(points, self.covariates)
        if self.terms > 1 and np.linalg.matrix_rank(self.design, rtol=1e-8) < self.terms:
            raise ValueError(f"The data do not determine the trend: {UNDETERMINED}")

    @property
    def terms(self) -> int:
        return self.design.shape[1]

    @property
    def names(self) -> list[str]:
        letters = "xyz" if self._dimension <= 3 else [f"x{k + 1}" for k in range(self._dimension)]
        terms = ["·".join(letters[k] for k in axes) or "constant" for axes in powers(self._dimension, self.degree)]
        return [] if self.known else terms + self._covariate_names

    def at(self, points: Floats, covariates: Floats) -> Floats:
        if self.known:
            return np.empty((len(points), 0))
        scaled = (np.hstack([points, covariates]) - self._centre) / self._spread
        return np.hstack([monomials(scaled[:, : self._dimension], self.degree), scaled[:, self._dimension :]])

    def read_targets(self, covariates: Any, rows: int) -> Floats:
        """The covariates at the targets, in the order of those at the data."""
        table, names = read_covariates("target_covariates", covariates, rows)
        wanted = self._covariate_names
        named = all(group and not group[0].startswith("covariate ") for group in (names, wanted))
        if len(names) != len(wanted) or (named and set(names) != set(wanted)):
            raise ValueError(
                f"covariates holds {wanted} and target_covariates holds {names}; "
                "each covariate must be known at the data and at the targets."
            )
        return table[:, [names.index(name) for name in wanted]] if named else table

    def to_user_units(self) -> Floats:
        """The matrix that takes internal coefficients to those of centred coordinates and of the raw covariates."""
        d = self._dimension
        sizes = [math.prod(self._spread[k] for k in axes) for axes in powers(d, self.degree)] + list(self._spread[d:])
        matrix = np.diag(1 / np.array(sizes))
        matrix[0, len(sizes) - len(self._covariate_names) :] = -self._centre[d:] / self._spread[d:]
        return np.empty((0, 0)) if self.known else matrix

    def residuals(self, values: Floats) -> Floats:
        """What ordinary least squares leaves; exactly zero if it leaves only rounding."""
        if self.known:
            return values - self.offset
        centred, basis = values - values.mean(), np.linalg.qr(self.design)[0]
        left = centred - basis @ (basis.T @ centred)
        return left if np.ptp(left) > max(1e-9 * np.ptp(values), 1e-15 * np.abs(values).max()) else np.zeros(len(left))
