"""A function that is constant on the cells of a grid: a covariate, an intensity or a painted map."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.core.windows import Box, Window, evaluate, require_window


@dataclass(frozen=True, eq=False, repr=False)
class Raster:
    """`values[i, j]` holds on cell i along x and cell j along y of the `box`. NaN marks cells without a value.

    Calling it on an (n, d) array looks the values up, with NaN outside the box. As a density it is a measure.

    Examples
    --------
    >>> density = Raster([[1, 2], [3, 4]], Box((0, 2), (0, 2)))
    >>> density([[1.5, 0.5]]), density.mass(Box((0, 1), (0, 1.5)))
    (array([3.]), 2.0)
    """

    values: Any
    box: Box

    def __post_init__(self) -> None:
        values = validate.real_array("values", self.values)
        if not isinstance(self.box, Box) or values.ndim != self.box.dimension or not values.size:
            raise ValueError(
                f"values has shape {values.shape}; give a Box, and an array with one axis for each of its coordinates."
            )
        validate.assign(self, values=validate.read_only(values))

    def __repr__(self) -> str:
        return f"Raster({' × '.join(map(str, self.values.shape))} cells on {self.box})"

    @property
    def steps(self) -> Floats:
        """The sides of a cell."""
        return self.box.sides / self.values.shape

    @property
    def centres(self) -> Floats:
        """The middles of the cells, in the order of ``values.ravel()``."""
        return (
            self.box.bounds[:, 0] + (np.indices(self.values.shape).reshape(self.values.ndim, -1).T + 0.5) * self.steps
        )

    def __call__(self, coords: ArrayLike) -> Floats:
        points = self.box._read(coords)
        cells = np.clip((points - self.box.bounds[:, 0]) / self.steps, 0, np.array(self.values.shape) - 1).astype(int)
        return np.where(self.box._holds(points), self.values[tuple(cells.T)], np.nan)

    def mass(self, region: Window | None = None) -> float:
        """The integral over a region, with NaN as 0. It is exact for a box, and otherwise by quadrature."""
        region = self.box if region is None else require_window(region, "region")
        if not isinstance(region, Box) or region.dimension != self.box.dimension:
            if region.volume > self.box.volume:  # most of the region's nodes would miss the box
                return self.box.integrate(lambda points: np.nan_to_num(self(points)) * region.contains(points))
            return region.integrate(lambda points: np.nan_to_num(self(points)))
        cuts = (np.linspace(*ends, size + 1) for ends, size in zip(self.box.ranges, self.values.shape, strict=True))
        lengths = [np.diff(np.clip(cut, *ends)) for cut, ends in zip(cuts, region.ranges, strict=True)]
        return float(functools.reduce(np.matmul, lengths[::-1], np.nan_to_num(self.values)))

    def integral(self, function: Any) -> float:
        """∫ f(x) value(x) dx, with f taken at the middles of the cells."""
        return float(
            evaluate("The function", function, self.centres) @ np.nan_to_num(self.values).ravel() * self.steps.prod()
        )


def cells_for(box: Box, count: int) -> tuple[int, ...]:
    """The shape of a grid of about this many cells that are nearly cubes."""
    return box._cells(count)
