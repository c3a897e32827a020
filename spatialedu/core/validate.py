"""Argument checks. Each returns a clean copy, or raises with the bad value and the rule."""

import math
from collections.abc import Collection, Sequence
from numbers import Integral, Real
from typing import Any, TypeVar

import numpy as np
from scipy import sparse

from spatialedu.core.types import Array, Floats, Integers, Matrix

T = TypeVar("T")
ArrayT = TypeVar("ArrayT", bound=Array)


def listing(items: Sequence[Any] | Array, most: int = 5) -> str:
    """Name the first few items, for an error message.

    >>> listing(range(8))
    '0, 1, 2, 3, 4 and 3 more'
    """
    shown = ", ".join(str(item) for item in items[:most])
    return shown if len(items) <= most else f"{shown} and {len(items) - most} more"


def read_only(array: ArrayT) -> ArrayT:
    """Lock an array that an immutable object owns."""
    array.flags.writeable = False
    return array


def assign(model: object, **fields: Any) -> None:
    """Store validated fields on a frozen dataclass."""
    for name, value in fields.items():
        object.__setattr__(model, name, value)


def one_of(name: str, value: T, options: Collection[T]) -> T:
    """Require one of a few named options."""
    if not any(np.ndim(value) == 0 and value == option for option in options):  # type: ignore[arg-type]
        raise ValueError(f"{name} is {value!r}; it must be one of {', '.join(map(repr, options))}.")
    return value


def _require_range(name: str, value: float, low: float, high: float) -> None:
    if not low <= value <= high:
        rule = f"at least {low}" if high == math.inf else f"between {low} and {high}"
        raise ValueError(f"{name} is {value}; it must be {rule}.")


def integer(name: str, value: Any, low: float = 0, high: float = math.inf) -> int:
    """Require a whole number in a closed range."""
    if isinstance(value, bool) or not isinstance(value, Integral):
        raise TypeError(f"{name} is {value!r}; it must be an integer.")
    _require_range(name, int(value), low, high)
    return int(value)


def number(name: str, value: Any, low: float = -math.inf, high: float = math.inf) -> float:
    """Require a finite real number in a closed range."""
    if not isinstance(value, Real):
        raise TypeError(f"{name} is {value!r}; it must be a real number.")
    if not math.isfinite(value):
        raise ValueError(f"{name} is {value}; it must be finite.")
    _require_range(name, float(value), low, high)
    return float(value)


def positive(name: str, value: Any) -> float:
    """Require a finite number above zero."""
    if number(name, value) <= 0:
        raise ValueError(f"{name} is {value}; it must be positive.")
    return float(value)


def tails(level: Any) -> tuple[float, float]:
    """The probabilities at the ends of a central interval."""
    if not 0 < number("level", level) < 1:
        raise ValueError(f"level is {level}; it must lie strictly between 0 and 1.")
    return (1 - level) / 2, (1 + level) / 2


def real_array(name: str, values: Any) -> Floats:
    """Copy into a float array in which masked entries are NaN."""
    try:
        if np.iscomplexobj(values):
            raise TypeError("it holds complex ones")
        dtypes = values.dtypes if hasattr(values, "columns") else [getattr(values, "dtype", None)]
        if any(getattr(dtype, "kind", "") in ("m", "M") for dtype in dtypes):
            raise TypeError("it holds dates or durations; convert them, as in (t - t.min()) / np.timedelta64(1, 'D')")
        if np.ma.isMaskedArray(values):
            return np.array(np.ma.filled(values.astype(float), np.nan))
        return np.array(values, dtype=float)
    except (TypeError, ValueError) as error:
        raise TypeError(f"{name} must be an array of real numbers: {error}.") from None


def finite_array(name: str, values: Any, remedy: str = "Replace those entries.") -> Floats:
    """Copy into a float array with no NaN and no infinity."""
    array = real_array(name, values)
    if not np.isfinite(array).all():
        bad = np.argwhere(~np.isfinite(np.atleast_1d(array))).tolist()
        places = [place[0] if len(place) == 1 else tuple(place) for place in bad]
        raise ValueError(f"{name} is NaN or infinite at index {listing(places)}. {remedy}")
    return array


def whole_array(name: str, values: Any, low: int, high: float) -> Integers:
    """Copy into an integer array with entries in a closed range."""
    array = finite_array(name, values)
    bad = (array != np.round(array)) | (array < low) | (array > min(high, 2**53))
    if bad.any():
        rule = f"{low} or more" if high == math.inf else f"from {low} to {high}"
        found = listing([f"{value:g}" for value in np.unique(array[bad])])
        raise ValueError(f"{name} holds {found}; its entries must be whole numbers, {rule}.")
    return array.astype(np.int64)


def per_site(name: str, values: Any, n: int) -> Floats:
    """Require one finite number, or one for each of n sites, and return n of them."""
    array = finite_array(name, values)
    if array.shape not in ((), (n,)):
        raise ValueError(f"{name} has shape {array.shape}; give one number, or one for each of {n} sites.")
    return read_only(np.broadcast_to(array, (n,)).copy())


def coordinates(name: str, values: Any) -> Floats:
    """Require an (n, d) array of finite coordinates."""
    array = finite_array(name, values)
    if array.ndim != 2 or 0 in array.shape:
        raise ValueError(f"{name} has shape {array.shape}; give one row of coordinates for each site.")
    return array


def square_matrix(name: str, matrix: Matrix, zero_diagonal: bool = False) -> sparse.csr_array:
    """Copy a dense or sparse finite square matrix into canonical sparse form."""
    values = matrix if sparse.issparse(matrix) else real_array(name, matrix)
    if values.ndim != 2 or values.shape[0] != values.shape[1] or values.shape[0] == 0:
        raise ValueError(f"{name} has shape {values.shape}; it must be square, one row and column per site.")
    result = sparse.csr_array(values, dtype=float, copy=True)
    result.sum_duplicates()
    result.eliminate_zeros()
    if not np.isfinite(result.data).all():
        rows = np.unique(result.tocoo().row[~np.isfinite(result.data)])
        raise ValueError(f"{name} is NaN or infinite in row {listing(rows)}. Replace those entries.")
    if zero_diagonal and result.diagonal().any():
        raise ValueError(
            f"{name} has a non-zero diagonal at site {listing(np.flatnonzero(result.diagonal()))}. "
            "No site is its own neighbour: set the diagonal to 0."
        )
    return result


def symmetric(name: str, matrix: sparse.csr_array) -> sparse.csr_array:
    """Require symmetry up to rounding, and return an exactly symmetric matrix."""
    gap = abs(matrix - matrix.T).tocoo()
    if gap.nnz and gap.data.max() > 1e-9 * abs(matrix).max():
        i, j = gap.row[gap.data.argmax()], gap.col[gap.data.argmax()]
        raise ValueError(
            f"{name} must be symmetric, but {name}[{i}, {j}] = {matrix[i, j]:g} "
            f"and {name}[{j}, {i}] = {matrix[j, i]:g}."
        )
    return sparse.csr_array((matrix + matrix.T) / 2)
