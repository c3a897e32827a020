"""One realisation of a germ-grain model."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import shapely
from numpy.typing import ArrayLike
from scipy.spatial import KDTree

from spatialedu.core import validate
from spatialedu.core.raster import Raster, cells_for
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Booleans, Floats, Integers
from spatialedu.core.windows import Window
from spatialedu.sets._arcs import disc_union
from spatialedu.sets._plane import local_shape, moved, overlapping_boxes, read_probe, require_plane
from spatialedu.sets.grains import Discs, Grain, Segments, read_grain
from spatialedu.sets.images import BinaryImage


@dataclass(frozen=True, eq=False, repr=False)
class GrainSet(Result):
    """The union of some grains, as seen in a window. A germ may lie outside it.

    Parameters
    ----------
    germs : (n, 2) array_like
    sizes : array_like
        The radii of discs, the lengths of segments, or the factors of polygons.
    window : Window
    grain : Grain, optional
        Only its shape matters. Discs by default.
    angles : array_like

    Examples
    --------
    >>> from spatialedu import Box
    >>> corner = GrainSet([[0, 0]], 1, Box((0, 1), (0, 1)))
    >>> round(4 * corner.area_fraction(), 9), corner.covers([[0.5, 0.5], [1, 1]])
    (3.141592654, array([ True, False]))
    """

    germs: Any
    sizes: Any
    window: Window
    grain: Any = None
    angles: Any = 0.0

    def __post_init__(self) -> None:
        germs = validate.read_only(require_plane(self.window)._read(self.germs, "germs"))
        sizes, angles = (validate.per_site(name, getattr(self, name), len(germs)) for name in ("sizes", "angles"))
        if (sizes < 0).any():
            raise ValueError(f"sizes holds {sizes.min():g}; a size must not be negative.")
        grain: Grain = read_grain(1.0 if self.grain is None else None, self.grain)
        validate.assign(self, germs=germs, sizes=sizes, angles=angles, grain=grain)

    def __len__(self) -> int:
        return len(self.germs)

    def __getitem__(self, chosen: Any) -> "GrainSet":
        """Some of the grains, by a mask, indices or a slice."""
        rows = np.atleast_1d(np.arange(len(self))[chosen])
        return GrainSet(self.germs[rows], self.sizes[rows], self.window, self.grain, self.angles[rows])

    @property
    def _round(self) -> bool:
        return isinstance(self.grain, Discs)

    @property
    def _origin(self) -> Floats:
        return self.window.bounds[:, 0]

    @functools.cached_property
    def _local(self) -> Array:
        return self.grain._shapes(self.germs - self._origin, self.sizes, self.angles)

    @property
    def shapes(self) -> Array:
        """The whole grains as shapely geometries. A disc becomes a polygon with 128 corners."""
        return moved(self._local, self._origin)

    @functools.cached_property
    def _whole(self) -> Any:
        return shapely.union_all(self._local[self.sizes > 0])

    @functools.cached_property
    def _union(self) -> Any:
        return shapely.intersection(self._whole, local_shape(self.window))

    def to_shapely(self) -> Any:
        """The union of the `shapes`, cut to the window."""
        return moved(self._union, self._origin)

    @functools.cached_property
    def _densities(self) -> tuple[float, float]:
        frame = local_shape(self.window)
        if self._round:
            area, length = disc_union(self.germs - self._origin, self.sizes, frame)
        elif isinstance(self.grain, Segments):
            area, length = 0.0, 2 * shapely.length(shapely.intersection(self._local[self.sizes > 0], frame)).sum()
        else:
            area = self._union.area
            length = 0.0 if self._whole.is_empty else shapely.intersection(self._whole.boundary, frame).length
        return min(max(area / frame.area, 0.0), 1.0), float(length / frame.area)

    def area_fraction(self) -> float:
        """The share of the window that is covered. It is exact, and in a `Disc` good to five digits."""
        return self._densities[0]

    def perimeter_density(self) -> float:
        """The length of the set's boundary in the window, per unit area. A segment counts with both its sides."""
        return self._densities[1]

    def depth(self, coords: ArrayLike) -> Integers:
        """The number of grains that cover each place."""
        places = self.window._read(coords) - self._origin
        if self._round:
            tree, counts = KDTree(places), np.zeros(len(places), np.int64)
            for germ, radius in zip(self.germs - self._origin, self.sizes, strict=True):
                counts[tree.query_ball_point(germ, radius)] += 1
            return counts
        covered = shapely.STRtree(shapely.points(places)).query(self._local, "intersects")[1]
        return np.bincount(covered, minlength=len(places))

    def covers(self, coords: ArrayLike) -> Booleans:
        """For each place, whether it belongs to the set."""
        return self.depth(coords) > 0

    def hit_by(self, probe: Any) -> Booleans:
        """For each grain, whether it meets a probe: a window, a shapely geometry, or rows of points."""
        core, margin = read_probe(probe)
        core = moved(core, -self._origin)
        if self._round:
            return shapely.distance(shapely.points(self.germs - self._origin), core) <= self.sizes + margin
        return shapely.distance(self._local, core) <= margin

    def hits(self, probe: Any) -> bool:
        """Whether the set meets a probe. Grains that miss the window are not known."""
        return bool(self.hit_by(probe).any())

    def touching(self) -> Integers:
        """The pairs of grains that meet, as rows (i, j) with i < j."""
        if self._round:
            boxes = shapely.box(*(self.germs - self.sizes[:, None]).T, *(self.germs + self.sizes[:, None]).T)
            i, j = overlapping_boxes(shapely.STRtree(boxes))
            meet = np.hypot(*(self.germs[i] - self.germs[j]).T) <= self.sizes[i] + self.sizes[j]
            return np.column_stack([i, j])[meet & (i < j)]
        pairs = overlapping_boxes(shapely.STRtree(self._local)).T
        pairs = pairs[pairs[:, 0] < pairs[:, 1]]
        return pairs[shapely.intersects(*self._local[pairs.T])]

    def to_image(self, cells: int = 2**16) -> BinaryImage:
        """Which middles of about this many pixels are covered. Segments cover none."""
        box = self.window.expanded(0)
        grid = Raster(np.zeros(cells_for(box, validate.integer("cells", cells, 1, 2**26))), box)
        axes = [(np.arange(n) + 0.5) * step for n, step in zip(grid.values.shape, grid.steps, strict=True)]
        germs, covered = self.germs - self._origin, np.zeros(grid.values.shape, bool)
        radii = self.sizes * np.hypot(*self.grain._outline.T).max()
        (left, right), (bottom, top) = (
            np.searchsorted(a, [g - radii, g + radii]) for a, g in zip(axes, germs.T, strict=True)
        )
        for k in range(len(self)):
            x, y = axes[0][left[k] : right[k], None], axes[1][bottom[k] : top[k]]
            covered[left[k] : right[k], bottom[k] : top[k]] |= (
                (x - germs[k, 0]) ** 2 + (y - germs[k, 1]) ** 2 <= self.sizes[k] ** 2
                if self._round
                else shapely.contains_xy(self._local[k], x, y)
            )
        return BinaryImage.seen_in(covered, self.window)

    def _title(self) -> str:
        return f"Union of {len(self):,} {type(self.grain).__name__.lower()}"

    def _rows(self) -> list[tuple[str, object]]:
        mean_size = [("mean size", float(self.sizes.mean()))] if len(self) else []
        return [("window", self.window), *mean_size]
