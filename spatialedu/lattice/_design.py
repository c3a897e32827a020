"""The covariates of a regression on sites."""

from typing import Any

import numpy as np
from scipy import linalg

from spatialedu.core import validate
from spatialedu.core.types import Floats

_DROP = "Drop those sites from the data, and with Graph.subgraph."


def _columns(X: Any, name: str) -> tuple[Floats, list[str]]:
    if not (isinstance(X, dict) or hasattr(X, "columns")):
        table = validate.real_array(name, X)
        return table[:, None] if table.ndim == 1 else table, []
    columns = [validate.real_array(f"Column {key!r} of {name}", X[key]) for key in X]
    if not columns:
        raise ValueError(f"{name} has no columns. Give None for the constant alone.")
    for key, column in zip(X, columns, strict=True):
        if column.ndim > 1:
            raise ValueError(f"Column {key!r} of {name} has shape {column.shape}; give one value per site. Flatten it.")
    try:
        return np.column_stack(np.broadcast_arrays(*columns)), [str(key) for key in X]
    except ValueError:
        raise ValueError(f"The columns of {name} have the shapes {[c.shape for c in columns]}; they differ.") from None


class Design:
    """A matrix, DataFrame or dict of columns, as ``basis @ triangle`` with orthonormal columns in the basis.

    In a dict, a single number stands for a constant column. None is the constant alone.
    """

    def __init__(self, X: Any, n: int, name: str = "X", constant: bool = False) -> None:
        table, names = (np.ones((n, int(not constant))), []) if X is None else _columns(X, name)
        table = table.repeat(n, axis=0) if isinstance(X, dict) and len(table) == 1 else table
        if table.ndim != 2 or len(table) != n or not table.shape[1] + constant > 0:
            raise ValueError(f"{name} has shape {table.shape}; it needs a row for each of the {n} sites.")
        if len(bad := np.flatnonzero(~np.isfinite(table).all(axis=1))):
            raise ValueError(f"{name} is NaN or infinite in row {validate.listing(bad)}. {_DROP}")
        names = names or [f"column {k}" if np.ptp(column) else "constant" for k, column in enumerate(table.T)]
        self.matrix = np.column_stack([np.ones(n), table]) if constant else table
        self.names = ("constant",) * constant + tuple(names)
        if len(self.names) > n:
            raise ValueError(f"There are {len(self.names)} terms and only {n} sites. Use fewer columns in {name}.")
        self.basis, self.triangle = np.linalg.qr(self.matrix)
        lengths = np.linalg.norm(self.matrix, axis=0)
        if len(redundant := np.flatnonzero(np.abs(self.triangle.diagonal()) <= 1e-11 * lengths)):
            k = redundant[0]
            shares = np.abs(linalg.solve_triangular(self.triangle[:k, :k], self.triangle[:k, k])) * lengths[:k]
            partners = [repr(self.names[j]) for j in np.flatnonzero(shares > 1e-7 * lengths[k])]
            fault = f"collinear with {validate.listing(partners)}" if partners else "zero everywhere"
            added = " The constant is added for you." * (constant and "'constant'" in partners)
            raise ValueError(f"In {name}, {self.names[k]!r} is {fault}, so it has no coefficient. Remove it.{added}")

    @property
    def to_user_units(self) -> Floats:
        """The matrix that takes coefficients of the basis to those of the columns."""
        return linalg.solve_triangular(self.triangle, np.eye(len(self.names)))

    def residuals(self, values: Floats) -> Floats:
        """What least squares leaves, which must be more than rounding."""
        left = values - self.basis @ (self.basis.T @ values)
        if np.abs(left).max() <= 1e-13 * np.abs(values).max():
            raise ValueError("The values are constant, or X fits them exactly, so there is no dependence to estimate.")
        return left - self.basis @ (self.basis.T @ left)
