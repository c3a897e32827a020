"""Maps of grains, binary images, cells, lines and coverage, and charts of their summaries."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu import sets
from spatialedu.core import Box, Raster, TooLargeError, Window, validate
from spatialedu.core.types import Array, Floats
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.plots.maps import outlines, site_values
from spatialedu.plots.patterns import Dots, PatternMap, dot_size

_MOST_SHAPES = 20_000
#: Colours for neighbouring cells, which mean nothing but "another cell". They are the same in both themes.
CELL_COLOURS = "#56b4e9", "#e69f00", "#009e73", "#cc79a7", "#f0e442", "#0060a0", "#d55e00", "#9fd8c5"


def _require_few(count: int, remedy: str) -> None:
    if count > _MOST_SHAPES:
        raise TooLargeError(f"There are {count:,} shapes, and a map takes {_MOST_SHAPES:,}. {remedy}")


def closed_paths(rings: Any) -> dict[str, list[list[float]]]:
    """The columns xs and ys for arrays of corners."""
    return {name: [ring[:, axis].tolist() for ring in rings] for axis, name in enumerate(("xs", "ys"))}


class Matte:
    """Paper round a window, over what was drawn before it."""

    def __init__(self, chart: PatternMap) -> None:
        self._chart = chart
        chart.figure.update(outline_line_color=theme.PAPER, outline_line_width=3)  # or a hairline of the rest shows
        self._source = chart.live("multi_polygons", "xs", "ys", fill_color=theme.PAPER, line_color=theme.FAINT)

    def draw(self, window: Window) -> None:
        paper = window.expanded(20 * window.circumradius).to_shapely()
        self._chart.fill(self._source, **outlines(np.array([paper.difference(window.to_shapely())])))
        self._chart.draw_window(window)


class Grains:
    """A layer of grains in one colour, which can be replaced while the chart is shown."""

    def __init__(self, chart: Chart, colour: str, alpha: float = 0.45) -> None:
        self._chart, paint = chart, {"color": colour, "fill_alpha": alpha, "line_width": 0.8}
        self._discs = chart.live("circle", "x", "y", "radius", radius="radius", **paint)
        self._polygons = chart.live("patches", "xs", "ys", **paint)
        self._segments = chart.live("multi_line", "xs", "ys", color=colour, line_width=1.5)

    def draw(self, grains: sets.GrainSet) -> None:
        kind = type(grains.grain)
        discs = grains if kind is sets.Discs else grains[:0]
        self._chart.fill(self._discs, x=discs.germs[:, 0].copy(), y=discs.germs[:, 1].copy(), radius=discs.sizes.copy())
        for source, drawn in (self._polygons, sets.Polygons), (self._segments, sets.Segments):
            corners = grains.grain._corners(grains.germs, grains.sizes, grains.angles) if kind is drawn else []
            self._chart.fill(source, **closed_paths(corners))


def grain_map(grains: sets.GrainSet, *, height: int, germs: bool = False) -> Chart:
    _require_few(len(grains), "Plot its to_image() instead.")
    chart = PatternMap(grains._title(), height)
    Grains(chart, theme.GREEN).draw(grains)
    Matte(chart).draw(grains.window)
    if germs:
        Dots(chart).draw(grains.germs)
        chart.frame(*grains.window.expanded(grains.window.circumradius / 4).bounds.T.ravel())
    return chart


def image_map(image: sets.BinaryImage, *, height: int) -> Chart:
    chart = PatternMap(f"{image.area_fraction():.1%} covered", height)
    chart.colour_between(0, 1, theme.STATES[:2], key=False)
    chart.draw_raster(image)
    chart.draw_window(image.box)
    return chart


def summary_chart(summaries: Any, model: Any = None, *, height: int) -> Chart:
    if isinstance(summaries, sets.SetSummary):
        summaries = {"estimate": summaries}
    labelled = list(summaries.items() if isinstance(summaries, Mapping) else enumerate(summaries))
    kinds = {"C(r)" if summary.name == "covariance" else "H(r)" for _, summary in labelled}
    if len(kinds) > 1:
        raise ValueError("A covariance and a contact distribution do not share a chart. Put them side by side, with |.")
    names = {summary.name.capitalize() for _, summary in labelled}
    chart = Chart("r", kinds.pop(), names.pop() if len(names) == 1 else "", height)
    models = {} if model is None else model if isinstance(model, Mapping) else {"model": model}
    for (label, summary), colour in zip(labelled, itertools.cycle(theme.SERIES)):
        order = np.argsort(summary.r)
        (chart.line if len(order) > 1 else chart.points)(summary.r[order], summary.value[order], str(label), colour)
        for (name, one), ink in zip(models.items(), itertools.cycle((theme.INK, theme.RED, theme.PURPLE))):
            chart.line(summary.r[order], summary.theory(one)[order], str(name), ink, dashed=True)
    if all(np.isnan(summary.value).all() for _, summary in labelled):
        chart.set(veil=f"There is no estimate: {labelled[0][1].note}.")
    return chart


def cell_map(
    tessellation: sets.Tessellation,
    values: str | ArrayLike | None = None,
    *,
    height: int,
    limits: tuple[float, float] | None = None,
) -> Chart:
    _require_few(len(tessellation), "Restrict the pattern first.")
    chart, shown = (
        PatternMap(f"{len(tessellation):,} cell{'s' * (len(tessellation) != 1)}", height),
        np.full(len(tessellation), np.nan),
    )
    if isinstance(values, str) and validate.one_of("values", values, ("area", "complete")) == "complete":
        shown[tessellation.complete] = 1
        chart.colour_between(0, 1, [f"{theme.SKY}80"] * 2, key=False)
        chart.set(key=[("complete", theme.SKY)])
    elif values is not None:
        shown = site_values(tessellation.areas if isinstance(values, str) else values, len(tessellation)).astype(float)
        chart.colour_for(shown, limits)
    source = chart.source("xs", "ys", "value")
    chart.fill(source, **outlines(tessellation.cells), value=shown)
    fill = {"field": "value", "transform": chart.mapper}
    chart.figure.multi_polygons(source=source, fill_color=fill, line_color=theme.MUTED, line_width=0.8)
    chart.draw_window(tessellation.window)
    if tessellation.nuclei is not None:
        colour = "white" if chart.state.get("ramp") else theme.INK
        Dots(chart, colour).draw(tessellation.nuclei, min(dot_size(2 * len(tessellation.nuclei), height), 4))
    return chart


def _stations(chart: PatternMap, coords: Floats, window: Window) -> None:
    inside = coords[window.contains(coords)]
    Dots(chart, "white", marker="circle", line_color="black", line_width=0.8).draw(
        inside, min(dot_size(len(inside), 300), 6)
    )


def cell_colours(owners: Array, count: int) -> Array:
    """For each of `count` cells, the number of a colour that those next to it in an image of owners do not have."""
    pairs = np.vstack([np.column_stack([v[1:][v[1:] != v[:-1]], v[:-1][v[1:] != v[:-1]]]) for v in (owners, owners.T)])
    cell, other = np.unique(np.sort(pairs, axis=1)[:, ::-1], axis=0).T
    chosen = np.arange(count) % len(CELL_COLOURS)
    for row, earlier in enumerate(np.split(other, np.searchsorted(cell, np.arange(1, count)))):
        uses = np.bincount(chosen[earlier], minlength=len(CELL_COLOURS))
        chosen[row] = (chosen[row] + np.roll(uses, -chosen[row]).argmin()) % len(CELL_COLOURS)
    return chosen


def _owners(chart: PatternMap, rows: Array, covered: Array, box: Box) -> None:
    chart.colour_between(-0.5, len(CELL_COLOURS) - 0.5, CELL_COLOURS, key=False)
    chart.draw_raster(Raster(np.where(covered, cell_colours(rows, rows.max() + 1)[rows], np.nan), box))


def growth_map(growth: sets.Growth, *, height: int) -> Chart:
    chart, X, owner = PatternMap(f"{growth.born.sum():,} cells", height), growth.nuclei, growth.owner.values
    _owners(chart, np.nan_to_num(owner).astype(int), np.isfinite(owner), growth.owner.box)
    chart.draw_window(X.window)
    _stations(chart, X.coords[growth.born], X.window)
    return chart


def lines_map(lines: sets.Lines, *, height: int, strip: bool = False) -> Chart:
    _require_few(len(lines), "Plot some of them, as in lines[:1000].")
    if strip:
        chart = Chart("θ", "r", lines._title(), height, x_range=(0, np.pi))
        return chart.points(lines.angles, lines.offsets, size=dot_size(len(lines), height) + 1)
    plane, ends = PatternMap(lines._title(), height), lines.segments()
    plane.figure.segment(*ends[:, 0].T, *ends[:, 1].T, color=theme.BLUE, alpha=min(1, 30 / (len(lines) + 1) ** 0.75))
    plane.draw_window(lines.window)
    return plane


def sinr_map(found: sets.SinrMap, threshold: float | None = None, *, height: int) -> Chart:
    box, ratio = found.signal.box, found.sinr
    chart = PatternMap("SINR in decibels", height)
    if threshold is None:
        chart.colour_between(-15, 15, theme.DIVERGING)
        chart.draw_raster(Raster(10 * np.log10(np.clip(ratio.values, 1e-9, 1e9)), box))
    else:
        covered = found.covered(threshold)
        _owners(chart, found.server, covered.values == 1, box)
        chart.set(title=f"{covered.area_fraction():.0%} covered")
    chart.draw_window(box)
    _stations(chart, found.stations.coords, box)
    return chart
