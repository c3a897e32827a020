"""Points together with the window in which they were looked for."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from spatialedu.core import _geojson, validate
from spatialedu.core.polygon import Polygon
from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.core.windows import Window, common_volume, evaluate, require_window


def read_marks(marks: Any, count: int) -> Any:
    """A copy: a DataFrame if there are named columns, and otherwise an array."""
    if marks is None:
        return None
    if isinstance(marks, dict) or hasattr(marks, "columns"):
        import pandas as pd

        marks = pd.DataFrame(marks, copy=True).reset_index(drop=True)
    else:
        marks = validate.read_only(np.array(marks))
    if marks.shape[:1] != (count,):
        raise ValueError(f"marks has shape {marks.shape}; give one mark for each of the {count} points.")
    return marks


@dataclass(frozen=True, eq=False, repr=False)
class PointPattern(Result):
    """A finite pattern. Where there is no point is data too, so the window is never guessed.

    Parameters
    ----------
    coords : (n, d) array_like
        It may be empty, and may repeat a point. Points on the boundary are inside, and points outside an error.
    window : Box, Disc or Polygon
        Or what `Polygon.from_geo_interface` takes.
    marks : array_like, DataFrame or dict of columns, optional

    Examples
    --------
    >>> from spatialedu import Box
    >>> X = PointPattern([[1, 1], [3, 1], [3, 2]], Box((0, 4), (0, 3)))
    >>> len(X), X.intensity, X.count(Box((2, 4), (0, 3))), len(X[X.coords[:, 1] > 1])
    (3, 0.25, 2, 1)
    """

    coords: Any
    window: Window
    marks: Any = None

    def __post_init__(self) -> None:
        if _geojson.is_geo(self.window):
            validate.assign(self, window=Polygon.from_geo_interface(self.window))
        points = require_window(self.window)._read(self.coords)
        if len(bad := np.flatnonzero(~self.window._holds(points))):
            raise ValueError(
                f"Row {validate.listing(bad)} of coords lies outside {self.window}; "
                f"the first is {points[bad[0]].tolist()}. "
                "Enlarge the window, or keep only coords[window.contains(coords)]."
            )
        validate.assign(self, coords=validate.read_only(points), marks=read_marks(self.marks, len(points)))

    @staticmethod
    def _made(points: Floats, window: Window, marks: Any = None) -> "PointPattern":
        """For points that the library has just put in the window, and does not keep."""
        pattern = object.__new__(PointPattern)
        validate.assign(pattern, coords=validate.read_only(points), window=window, marks=read_marks(marks, len(points)))
        return pattern

    def __len__(self) -> int:
        return len(self.coords)

    def __getitem__(self, chosen: Any) -> "PointPattern":
        """Some of the points, by a mask, indices or a slice, in the same window."""
        if isinstance(chosen, str | tuple):
            raise TypeError(f"A pattern is indexed by rows, not by {chosen!r}. Use its .coords or .marks.")
        rows = np.atleast_1d(np.arange(len(self))[chosen])
        marks = None if self.marks is None else getattr(self.marks, "iloc", self.marks)[rows]
        return self._made(self.coords[rows], self.window, marks)

    @property
    def dimension(self) -> int:
        return self.window.dimension

    @property
    def intensity(self) -> float:
        """Points per unit volume."""
        return len(self) / self.window.volume

    def count(self, region: Window | None = None) -> int:
        """The number of points in a region, or of all."""
        return len(self) if region is None else int(require_window(region, "region").contains(self.coords).sum())

    mass = count

    def integral(self, function: Any) -> float:
        """Σ f(x) over the points, for a function of an (n, d) array."""
        return float(evaluate("The function", function, self.coords).sum())

    def restrict(self, window: Window) -> "PointPattern":
        """The points in a smaller window, with that as their window."""
        if common_volume(self.window, window) < (1 - 1e-4) * window.volume:
            raise ValueError(
                f"{window} reaches outside {self.window}, where nobody looked for points. Take their intersection."
            )
        inside = self[window._holds(self.coords)]
        return self._made(inside.coords, window, inside.marks)

    def nearest_distances(self) -> Floats:
        """From each point to its nearest neighbour in the pattern: 0 for a duplicate, and infinite for a lone point."""
        return KDTree(self.coords).query(self.coords, 2)[0][:, 1] if len(self) else np.empty(0)

    def _title(self) -> str:
        return f"Pattern of {len(self):,} point{'s' * (len(self) != 1)}"

    def _rows(self) -> list[tuple[str, object]]:
        rows: list[tuple[str, object]] = [("window", self.window), ("intensity", self.intensity)]
        if self.marks is not None:
            rows.append(("marks", validate.listing(getattr(self.marks, "columns", self.marks))))
        return rows


def require_pattern(pattern: Any) -> PointPattern:
    if not isinstance(pattern, PointPattern):
        raise TypeError(f"X is a {type(pattern).__name__}; give a se.PointPattern(coords, window).")
    return pattern
