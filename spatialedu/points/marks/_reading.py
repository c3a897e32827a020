"""Getting types or numbers out of a pattern's marks."""

import warnings
from typing import Any

import numpy as np

from spatialedu.core import validate
from spatialedu.core.pattern import PointPattern, require_pattern
from spatialedu.core.types import Array, Booleans, Floats


def require_marks(X: PointPattern) -> Any:
    if require_pattern(X).marks is None:
        raise ValueError("X has no marks. Give them as PointPattern(coords, window, marks), or with se.points.mark.")
    return X.marks


def _column(X: PointPattern, column: Any) -> Array:
    marks = require_marks(X)
    if hasattr(marks, "columns"):
        names = list(marks.columns)
        chosen = marks[names[0] if column is None and len(names) == 1 else validate.one_of("column", column, names)]
        marks = chosen.to_numpy()
    elif column is not None or marks.ndim != 1:
        raise ValueError(
            f"The marks have shape {marks.shape} and no named columns. Give one mark for each point, or a dict."
        )
    if marks.dtype.kind in "OU":
        import pandas as pd

        missing = np.array(pd.isna(marks))
        missing[~missing] = np.isin(marks[~missing].astype(str), ["", "nan"])  # NumPy spells a NaN among words out
    else:
        missing = marks != marks
    if missing.any():
        raise ValueError(
            f"The mark is missing in row {validate.listing(np.flatnonzero(missing))}. Fill it in, or drop those points."
        )
    return marks


def read_numbers(X: PointPattern, column: Any) -> Floats:
    marks = _column(X, column)
    if marks.dtype.kind in "US" or (marks.dtype == object and any(isinstance(mark, str) for mark in marks)):
        raise TypeError(
            f"The marks are types, such as {str(marks[0])!r}, and this needs numbers. See cross_k and mingling."
        )
    return validate.finite_array("The mark", marks, "Drop those points.")


def read_varying_numbers(X: PointPattern, column: Any) -> Floats:
    marks = read_numbers(X, column)
    if len(marks) > 1 and not np.ptp(marks):
        warnings.warn(f"All points have the one mark {marks[0]:g}, so comparing marks shows nothing.", stacklevel=3)
    return marks


class Types:
    """The `levels` that occur, in order, and each point's place among them in `codes`."""

    def __init__(self, X: PointPattern, column: Any, fewest: int = 2) -> None:
        marks = _column(X, column)
        if marks.dtype.kind in "fO" and any(
            isinstance(mark, float) and not mark.is_integer() for mark in marks.tolist()
        ):
            raise TypeError(
                "The marks are measurements, and this needs types. Group them, as in mark(X, X.marks > 30), "
                "or see mark_correlation."
            )
        try:
            levels, self.codes = np.unique(marks, return_inverse=True)
        except TypeError:
            raise TypeError("The marks mix words and numbers. Make them all one or the other.") from None
        self.levels = levels.tolist()
        if len(self.levels) < fewest:
            found = f"All points have the one type {self.levels[0]!r}" if len(X) else "X has no points"
            raise ValueError(f"{found}, and this compares at least two. For one type use k_function and its like.")

    def mask(self, level: Any) -> Booleans:
        if np.ndim(level) or level not in self.levels:
            raise ValueError(f"No point has the type {level!r}. The types are {validate.listing(self.levels, 12)}.")
        return self.codes == self.levels.index(level)
