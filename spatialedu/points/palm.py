"""A stationary process as seen from its points, and from elsewhere."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist

from spatialedu.core import validate
from spatialedu.core.limits import require_points
from spatialedu.core.progress import chunks
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Integers, Seed
from spatialedu.core.windows import Box
from spatialedu.points.process import Process, read_distances, require_process

VIEWPOINTS = ("typical", "fixed", "nearest")


@dataclass(frozen=True, eq=False, repr=False)
class Views(Result):
    """Patterns that are recentred and cut to a ball of this `radius`. The point that one stands on is left out.

    Attributes
    ----------
    lags, view : ndarray
        All the points seen, as rows, and the number of the view that each belongs to.
    realisation : ndarray
        For each view, the number of the realisation that it is taken from. Views of one are dependent.
    """

    lags: Floats
    view: Integers
    realisation: Integers
    radius: float
    viewpoint: str

    def __len__(self) -> int:
        return len(self.realisation)

    def __getitem__(self, view: int) -> Floats:
        return self.lags[self.view == range(len(self))[view]]

    @property
    def nearest(self) -> Floats:
        """For each view the distance to the nearest point, which is infinite if there is none within the radius."""
        least = np.full(len(self), np.inf)
        np.minimum.at(least, self.view, np.linalg.norm(self.lags, axis=1))
        return least

    def _within(self, r: ArrayLike) -> Floats:
        if (distances := read_distances(r)).max(initial=0) > self.radius:
            raise ValueError(f"r goes up to {distances.max():g}, but the views end at {self.radius:g}.")
        return distances * (1 + 1e-9)

    def nearest_cdf(self, r: ArrayLike) -> Floats:
        """The share of views with a point within r: G from typical points, and F from fixed locations."""
        return np.searchsorted(np.sort(self.nearest), self._within(r), "right") / (len(self) or np.nan)

    def mean_count(self, r: ArrayLike) -> Floats:
        """The mean number of points within r: λK(r) from typical points."""
        return np.searchsorted(np.sort(np.linalg.norm(self.lags, axis=1)), self._within(r), "right") / (
            len(self) or np.nan
        )

    def _title(self) -> str:
        return (
            f"{len(self):,} views of radius {self.radius:g}, from {self.viewpoint} "
            f"{'locations' if self.viewpoint == 'fixed' else 'points'}"
        )

    def _rows(self) -> list[tuple[str, object]]:
        return [("points in a view", float(self.mean_count(self.radius)))]


def collect_views(
    model: Process,
    radius: float,
    realisations: int = 200,
    rng: Seed = None,
    *,
    core: float | None = None,
    dimension: int = 2,
) -> dict[str, Views]:
    """Simulate a stationary model, and look round from three kinds of place in each realisation.

    Returns
    -------
    dict
        "typical": from *every* point in a central cube of side `core` (by default the radius), which is the
        definition of the Palm distribution. "fixed": from the origin. "nearest": from the point that is nearest to
        the origin, which is biased towards lonely points;
        a realisation with no point within twice the radius of the origin gives no such view.

    Examples
    --------
    >>> from spatialedu.points import ShiftedGrid
    >>> views = collect_views(ShiftedGrid(1), radius=1.2, realisations=50, rng=1)
    >>> float(views["typical"].mean_count(1.2)), float(views["typical"].nearest_cdf(0.9))
    (4.0, 0.0)
    """
    require_process(model, stationary=True)
    radius, random = validate.positive("radius", radius), generator(rng)
    half = (radius if core is None else validate.positive("core", core)) / 2
    seeds = random.integers(2**63, size=validate.integer("realisations", realisations, 1, 10**6))
    found: dict[str, list[tuple[Floats, Integers, int]]] = {name: [] for name in VIEWPOINTS}
    origin, stored = np.zeros((1, validate.integer("dimension", dimension, 1, 3))), 0
    search = max(2 * radius, half * dimension**0.5)
    window = Box(*[(-search - radius, search + radius)] * dimension)
    for start, stop in chunks(len(seeds), 200_000, "realisation"):
        for run in range(start, stop):
            points = model.sample(window, seeds[run]).coords
            lengths = np.linalg.norm(points, axis=1)
            rows = {
                "typical": np.flatnonzero(np.abs(points).max(axis=1) < half),
                "nearest": np.argsort(lengths)[: int(lengths.min(initial=np.inf) <= search)],
            }
            require_points(
                max(len(rows["typical"]) * len(points), stored), "Take a smaller radius or core, or fewer realisations."
            )
            for name in VIEWPOINTS:
                centres = points[rows[name]] if name in rows else origin
                near = cdist(centres, points) <= radius * (1 + 1e-9)
                if name in rows:
                    near[np.arange(len(centres)), rows[name]] = False
                view, seen = np.nonzero(near)
                found[name].append((points[seen] - centres[view], view, len(centres)))
                stored += len(seen)
    results = {}
    for name, parts in found.items():
        lags, views, counts = zip(*parts, strict=True)
        numbered = [view + first for view, first in zip(views, np.cumsum(counts) - counts, strict=True)]
        results[name] = Views(
            np.vstack(lags), np.concatenate(numbered), np.repeat(np.arange(len(counts)), counts), radius, name
        )
    return results
