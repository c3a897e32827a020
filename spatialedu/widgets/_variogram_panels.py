"""The pictures of the variogram fitter."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import fields
from spatialedu.core.types import Floats, Integers
from spatialedu.plots import Chart, theme
from spatialedu.plots.geostatistics import lags_up_to, thinned
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets._labels import UP_OR_DOWN, Marks, free_offsets
from spatialedu.widgets._survey import Survey

COLOURS = {"yours": theme.BLUE, "automatic": theme.ORANGE, "truth": theme.GREEN}
TOP_HEIGHT, BOTTOM_HEIGHT = 208, 108
_FEW_PAIRS, _MOST_IN_CLOUD, _MOST_LINKS = 30, 2500, 500
_LEFT_BORDER, _MARGIN = 70, 0.035
# The least width and height of the variogram's frame, in pixels. Labels that have room in it have room in any.
_SMALLEST_FRAME = np.array([225, 175])
_COUNT_HEIGHT, _FLOOR = 12, 0.09


def _lag_axis(cutoff: float) -> tuple[float, float]:
    return -_MARGIN * cutoff, (1 + _MARGIN) * cutoff


def _count(pairs: int) -> str:
    return str(pairs) if pairs < 1000 else f"{pairs / 1e3:.2g}k" if pairs < 99_500 else f"{pairs / 1e6:.1f}M"


class CurvePanel(Chart):
    """The binned variogram with its pair counts, the models, and the handles on the user's."""

    def __init__(self) -> None:
        super().__init__("", "γ", "Semivariogram", TOP_HEIGHT, x_range=(0, 1), y_range=(0, 1))
        self.figure.min_border_left = _LEFT_BORDER
        self.set(pointer="The variogram. Drag a handle of the curve, or click a bin.")
        self._bars = self.live(
            "quad", "left", "right", "top", "colour", bottom=0, color="colour", line_color=theme.PAPER
        )
        self._counts = self.live("text", "x", "text", "y_offset", y=0, y_offset="y_offset", **theme.text_style(size=10))
        self._guides = self.live("segment", "x0", "y0", "x1", "y1", color=theme.BLUE, alpha=0.5, line_dash="dotted")
        dashes = {"automatic": "dashed"}
        self._curves = {
            name: self.live("line", color=COLOURS[name], line_width=2.5, line_dash=dashes.get(name, "solid"))
            for name in reversed(COLOURS)
        }
        self._handles = self.live(
            "scatter",
            "x",
            "y",
            "text",
            "x_offset",
            "y_offset",
            "angle",
            size=13,
            marker="square",
            color=theme.BLUE,
            line_color=theme.PAPER,
        )
        plate = {
            "background_fill_color": theme.PAPER,
            "background_fill_alpha": 0.75,
            **theme.text_style(theme.BLUE, 12),
        }
        self.figure.text(source=self._handles, x_offset="x_offset", y_offset="y_offset", angle="angle", **plate)
        # The bins come last, so that nothing hides one.
        self._dots = self.live("scatter", "x", "y", "colour", size=7, fill_color="colour", line_color=theme.INK)
        self.handles: dict[str, tuple[float, float]] = {}
        self.cutoff = self.top = 1.0

    def draw_bins(self, v: fields.EmpiricalVariogram, selected: int | None) -> None:
        self.cutoff, self.top = v.edges[-1], 1.3 * (v.gamma.max() or 1)
        self.limit(_lag_axis(self.cutoff), (-_FLOOR * self.top, self.top))
        left, right, chosen = v.edges[v.bin], v.edges[v.bin + 1], v.bin == selected
        shades = np.where(chosen, theme.RED, theme.GRID).tolist()
        self.fill(self._bars, left=left, right=right, top=0.14 * self.top * v.pairs / v.pairs.max(), colour=shades)
        # Neighbours' counts stand on two lines, which gives each twice the room.
        every = slice(None, None, 1 + (len(v.edges) - 2) // (16 if v.pairs.max() < 99_500 else 11))
        middles = ((left + right) / 2)[every]
        lines = np.arange(len(middles)) % 2
        counts = [_count(n) for n in v.pairs[every]]
        self.fill(self._counts, x=middles, text=counts, y_offset=7.0 - _COUNT_HEIGHT * lines)
        fills = np.where(chosen, theme.RED, np.where(v.pairs < _FEW_PAIRS, theme.PAPER, theme.INK)).tolist()
        self.fill(self._dots, x=v.lag, y=v.gamma, colour=fills)

    def draw_curve(self, name: str, model: fields.Model | None, direction: float) -> None:
        h = lags_up_to(_lag_axis(self.cutoff)[1])[: None if model else 0]
        self.fill(
            self._curves[name], x=h, y=np.minimum(model.semivariogram(h, direction), 10 * self.top) if model else h
        )

    def _pixels(self, x: ArrayLike, y: ArrayLike) -> Floats:
        """Where points are in the smallest frame, from its upper left corner."""
        across = (np.divide(x, self.cutoff) + _MARGIN) / (1 + 2 * _MARGIN)
        down = (1 - np.divide(y, self.top)) / (1 + _FLOOR)
        return np.column_stack([across, down]) * _SMALLEST_FRAME

    def draw_handles(self, model: fields.Model, reach: float, direction: float) -> None:
        """A handle whose place is out of the picture waits at the edge."""
        x, ceiling = min(reach, 0.9 * self.cutoff), 0.97 * self.top
        places = {"nugget": (0.0, model.nugget), "range": (x, float(model.semivariogram(x, direction)))}
        if model.bounded:
            places["sill"] = (self.cutoff, model.sill)
        self.handles = {name: (x, min(y, ceiling)) for name, (x, y) in places.items()}
        xs, ys = np.array(list(self.handles.values())).T
        texts = list(places) if model.bounded else ["nugget", "rise"]
        squares = Marks(self._pixels(xs, ys), 7)
        dots = Marks(self._pixels(self._dots.data["x"], self._dots.data["y"]), 4)
        above_counts = _SMALLEST_FRAME[0], self._pixels(0.0, 0.0)[0, 1] - _COUNT_HEIGHT
        upright = ["nugget"]  # along the axis, left of the first bin
        right, down = free_offsets(texts, squares, dots, above_counts, ways=UP_OR_DOWN, furthest=64, upright=upright).T
        angles = np.where(np.isin(texts, upright), np.pi / 2, 0)
        self.fill(self._handles, x=xs, y=ys, text=texts, x_offset=right, y_offset=down, angle=angles)
        guides = np.array(
            [(reach, 0, reach, model.sill), (0, model.sill, self.cutoff, model.sill)] if model.bounded else []
        ).reshape(-1, 4)
        guides = np.minimum(guides, 2 * np.array([self.cutoff, self.top] * 2))
        self.fill(self._guides, **dict(zip(("x0", "y0", "x1", "y1"), guides.T, strict=True)))


class CloudPanel(Chart):
    """The pairs, under the bins that they fall in."""

    def __init__(self) -> None:
        super().__init__("distance", "½ diff.²", "Pairs", BOTTOM_HEIGHT, x_range=(0, 1), y_range=(0, 1))
        self.figure.min_border_left = _LEFT_BORDER
        self.figure.yaxis.ticker.desired_num_ticks = 3
        self.set(pointer="The variogram cloud. Click a pair to find it on the map.")
        self._all = self.live("scatter", size=2.5, marker="square", color=theme.MUTED, alpha=0.45, line_color=None)
        self._chosen = self.live("scatter", size=4.5, color=theme.RED, line_color=None)
        self._cloud: Any = None
        self.shown = np.empty(0, int)

    def draw(self, cloud: fields.VariogramCloud, cutoff: float, chosen: Integers) -> None:
        if cloud is not self._cloud:
            self._cloud, self.shown = cloud, thinned(cloud.gamma, _MOST_IN_CLOUD)
            self.limit(_lag_axis(cutoff), (0, 1.08 * (cloud.gamma.max() or 1)))
            self.fill(self._all, x=cloud.distance[self.shown], y=cloud.gamma[self.shown])
            self.set(title=f"Cloud: {f'{len(self.shown):,} of ' * (len(self.shown) < len(cloud))}{len(cloud):,} pairs")
        chosen = chosen[thinned(cloud.gamma[chosen], _MOST_LINKS)]
        self.fill(self._chosen, x=cloud.distance[chosen], y=cloud.gamma[chosen])


class DataPanel(FieldMap):
    """The data, with lines for the selected pairs and crosses for the rows that are left out."""

    def __init__(self) -> None:
        super().__init__("Data", TOP_HEIGHT)
        self.set(pointer="The data. Click a location to see its pairs.")
        self._links = self.live("segment", "x0", "y0", "x1", "y1", color=theme.RED, alpha=0.45)
        self._ring = self.live("scatter", size=13, fill_color=None, line_color=theme.RED, line_width=2)
        self._crosses = self.live("scatter", marker="x", size=9, color=theme.INK, line_width=2)

    def draw_survey(self, survey: Survey, rows: Integers) -> None:
        self.set(title=f"Data: {survey.name}")
        self.draw_outline(survey.region.outline)
        self.colour_for(survey.values[rows])
        shown = rows[:: 1 + len(rows) // 4000]
        self.draw_dots(survey.coords[shown], survey.values[shown])
        gone = np.delete(survey.coords, rows, axis=0)
        self.fill(self._crosses, x=gone[:, 0], y=gone[:, 1])

    def draw_selection(self, coords: Floats, first: Integers, second: Integers, ringed: list[int]) -> None:
        every = slice(None, None, 1 + len(first) // _MOST_LINKS)
        (x0, y0), (x1, y1) = coords[first[every]].T, coords[second[every]].T
        self.fill(self._links, x0=x0, y0=y0, x1=x1, y1=y1)
        self.fill(self._ring, x=coords[ringed, 0], y=coords[ringed, 1])
