"""`plot`: the picture that belongs to each kind of object."""

from functools import singledispatch
from typing import Any

import numpy as np
from bokeh.models import BoxZoomTool, LayoutDOM, ResetTool, SaveTool
from numpy.typing import ArrayLike

from spatialedu import core, fields, lattice, measures, points, sets
from spatialedu.datasets import GeoData, LatticeData
from spatialedu.plots import (
    autocorrelation,
    chains,
    geostatistics,
    inference,
    maps,
    markov,
    patterns,
    random_sets,
    regions,
    shots,
    summaries,
    surfaces,
    theme,
)
from spatialedu.plots.chart import Chart, Row


def plot(obj: Any, *args: Any, title: str | None = None, height: int = 300, **options: Any) -> Any:
    """Draw data or a result. The picture shows when it is the last line of a notebook cell.

    Parameters
    ----------
    obj
        What to draw, with the options that each kind takes:

        - `LatticeData`: ``values`` (a column name or an array), ``edges=True``, ``axes=False``, ``limits``
        - `Graph`: ``values``, ``limits``; a grid with values becomes an image
        - a two-dimensional array, as an image: ``limits``
        - `LocalMoran`: the Moran scatterplot; with ``on=data`` the cluster map instead, which takes
          ``level`` and ``correction``
        - `AutocorrelationTest`, `JoinCounts`, `Correlogram`, `CARCheck`, `ConditionalsCheck`, `JointLaw`
        - `GeoData`: ``values``, ``axes=True``, ``limits``
        - a model of a field: ``upto``, the longest lag, and ``direction``
        - `EmpiricalVariogram`, or a list or dict of them: ``model``, which may be a dict of labelled models
        - `Kriging`: ``show`` ("both", "prediction" or "standard error"), ``on=data`` to add the locations, ``limits``
        - `VariogramCloud`, `VariogramFit`, `VariogramEnvelope`, `CrossValidation`, `Profile`, `ValidityCheck`
        - `PointPattern`: ``marks`` (a column name, an array or False), ``over=raster``, ``limits``, ``axes=True``,
          and ``circles=True`` to show marks as diameters
        - `Summary`, or a list or dict of them: ``model``, which may be a dict of labelled models, and ``centred``,
          to subtract the Poisson curve, as is done for L by default
        - `Raster`: ``limits``; `Atoms`: ``window``; `Estimate`: ``theory``; a window, `Families`, `Views`
        - `Envelope`, `ClusterFit`: ``centred``; `Residuals`: ``bandwidth``, ``limits``
        - a `Gibbs` model and a pattern, `GibbsFit` or `PoissonFit`, as a surface under the points: ``limits``
        - `QuadratTest`, `CumulativeResiduals`, `GibbsProfile`
        - `Draws`: the ``name`` of a quantity; `FiniteChain`: ``steps``, ``start``; `Coupling`, `DominatedCoupling`
        - `AutoregressionFit`, as its profile likelihood
        - `BYMFit`, `SmoothedRisks`: ``on=data``, ``show`` ("both", "risk" or "exceedance"), ``threshold``
        - `ShotField`: ``show`` ("total" or "largest"), ``limits``; `Cascade`; `CountLaw`; `Visits`: ``period``
        - `GrainSet`: ``germs=True``; `BinaryImage`; `SetSummary`, or a dict of them: ``model``, or a dict of models
        - `Tessellation`: ``values`` ("area", "complete" or an array), ``limits``; `Growth`; `Lines`: ``strip=True``
        - `SinrMap`: ``threshold``, to show the covered cells in place of the decibels
        - a Bokeh figure or layout, as it is
    title : str, optional
    height : int
        In pixels.

    Returns
    -------
    Chart or Row
        ``plot(a) | plot(b)`` stands side by side. A chart's Bokeh figure is its ``figure``.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> plot(datasets.load("eire"), "POPCHG")
    <Chart: Population of 1961 as % of 1926>
    """
    drawn = _draw(obj, *args, height=height, **options)
    charts = Row(drawn).charts
    if title is not None:
        charts[0].set(title=title)
    if not isinstance(obj, LayoutDOM):
        for chart in charts:
            chart.figure.add_tools(BoxZoomTool(match_aspect=isinstance(chart, maps.Map)), ResetTool(), SaveTool())
            chart.figure.update(toolbar_location="left", toolbar_inner=True)
            chart.figure.toolbar.update(autohide=True, logo=None, active_drag=None)
    return drawn


@singledispatch
def _draw(obj: object, *args: Any, height: int, **options: Any) -> Chart | Row:
    is_model = isinstance(obj, lattice.DiscreteField | lattice.GaussianField | points.Process)
    is_model |= isinstance(obj, sets.RandomSet | sets.PoissonLines | sets.Network | measures.ShotNoise)
    remedy = " Plot a draw from it instead." if is_model else " See help(se.plot) for what has."
    raise TypeError(f"A {type(obj).__name__} has no picture.{remedy}")


def _drawn(chart: Any, subject: object) -> Chart:
    chart.draw(subject)
    return chart


@_draw.register(LayoutDOM)
def _bokeh(obj: Any, *, height: int) -> Chart:
    return Chart(height=obj.height or height, figure=obj)


@_draw.register(np.ndarray)
def _array(obj: Any, *, height: int, limits: tuple[float, float] | None = None) -> Chart:
    return maps.image(obj, "", height, limits)


@_draw.register
def _graph(
    obj: lattice.Graph, values: ArrayLike | None = None, *, height: int, limits: tuple[float, float] | None = None
) -> Chart:
    return maps.graph_map(obj, values, "", height, limits)


@_draw.register
def _lattice_data(
    obj: LatticeData,
    values: str | ArrayLike | None = None,
    *,
    height: int,
    edges: bool = False,
    axes: bool = True,
    limits: tuple[float, float] | None = None,
) -> Chart:
    values, title = obj.variable if values is None else values, ""
    if isinstance(values, str):
        title, values = obj.about.columns.get(values, values), obj[values]
    shown = maps.site_values(values, len(obj))
    chart = maps.RegionMap(title[:1].upper() + title[1:], height, obj.about.unit if axes else "")
    chart.colour_by(chart.scale_for(shown, limits))
    chart.draw_regions(obj.polygons, obj.labels)
    chart.draw_values(shown)
    chart.name_on_hover()
    if edges:
        chart.join(obj.coords, obj.graph.edges, theme.RED)
        chart.points(obj.coords[:, 0], obj.coords[:, 1], colour=theme.RED, size=6)
    return chart


@_draw.register
def _test(obj: lattice.AutocorrelationTest, *, height: int) -> Chart:
    return _drawn(autocorrelation.NullChart(f"{obj.name} against its null", height), obj)


@_draw.register
def _joins(obj: lattice.JoinCounts, *, height: int) -> Row:
    return Row(*(_test(test, height=height) for test in (obj.bb, obj.ww, obj.bw)))


@_draw.register
def _correlogram(obj: lattice.Correlogram, *, height: int) -> Chart:
    return autocorrelation.correlogram_chart(obj, height)


@_draw.register
def _local(
    obj: lattice.LocalMoran, on: LatticeData | None = None, *, height: int, level: float = 0.05, correction: str = "fdr"
) -> Chart:
    if on is None:
        return _drawn(autocorrelation.MoranScatter("Moran scatterplot", height), obj)
    return autocorrelation.cluster_map(obj, on, level, correction, height)


@_draw.register
def _law(obj: lattice.JointLaw, *, height: int) -> Chart:
    return _drawn(markov.LawChart(height=height), obj)


@_draw.register
def _car_check(obj: lattice.CARCheck, *, height: int) -> Chart | Row:
    routes = _drawn(markov.RoutesChart(height=height), obj.routes)
    return routes if obj.eigenvalues is None else routes | _drawn(markov.SpectrumChart(height=height), obj.eigenvalues)


@_draw.register
def _conditionals_check(obj: lattice.ConditionalsCheck, *, height: int) -> Chart:
    return _law(obj.joint, height=height) if obj.joint else _drawn(markov.RoutesChart(height=height), obj.routes)


@_draw.register(list | dict)
def _several(obj: Any, *args: Any, **options: Any) -> Chart:
    items = obj.values() if isinstance(obj, dict) else obj
    if len(obj) and all(isinstance(item, sets.SetSummary) for item in items):
        return random_sets.summary_chart(obj, *args, **options)
    of_patterns = len(obj) and all(isinstance(item, points.Summary) for item in items)
    return (summaries.summary_chart if of_patterns else geostatistics.variogram_chart)(obj, *args, **options)


_draw.register(GeoData, surfaces.data_map)
_draw.register(fields.Kriging, surfaces.kriging_maps)
_draw.register(fields.ValidityCheck, surfaces.witness_map)
_draw.register(fields.Model, geostatistics.model_chart)
_draw.register(fields.EmpiricalVariogram, geostatistics.variogram_chart)
_draw.register(fields.VariogramCloud, geostatistics.cloud_chart)
_draw.register(fields.VariogramFit, geostatistics.fit_chart)
_draw.register(fields.VariogramEnvelope, geostatistics.envelope_chart)
_draw.register(fields.CrossValidation, geostatistics.validation_charts)
_draw.register(fields.Profile, geostatistics.profile_chart)
_draw.register(core.PointPattern, patterns.pattern_map)
_draw.register(core.Window, patterns.window_map)
_draw.register(core.Raster, patterns.raster_map)
_draw.register(core.Estimate, summaries.estimate_chart)
_draw.register(measures.Atoms, patterns.atoms_map)
_draw.register(points.Families, patterns.families_map)
_draw.register(points.Views, patterns.views_map)
_draw.register(points.Summary, summaries.summary_chart)
_draw.register(points.Envelope, inference.envelope_chart)
_draw.register(points.QuadratTest, inference.quadrat_map)
_draw.register(points.Gibbs, inference.papangelou_map)
_draw.register(points.GibbsFit, inference.gibbs_fit_map)
_draw.register(points.GibbsProfile, inference.profile_chart)
_draw.register(points.PoissonFit, inference.poisson_fit_map)
_draw.register(points.ClusterFit, inference.cluster_fit_chart)
_draw.register(points.Residuals, inference.residual_map)
_draw.register(points.CumulativeResiduals, inference.cumulative_chart)
_draw.register(core.Draws, chains.draws_charts)
_draw.register(core.FiniteChain, chains.distance_chart)
_draw.register(lattice.Coupling, chains.coupling_chart)
_draw.register(points.DominatedCoupling, chains.dominated_charts)
_draw.register(lattice.AutoregressionFit, regions.profile_chart)
_draw.register(lattice.BYMFit | lattice.SmoothedRisks, regions.posterior_maps)
_draw.register(measures.ShotField, shots.field_map)
_draw.register(measures.CountLaw, shots.count_chart)
_draw.register(measures.Visits, shots.visits_chart)
_draw.register(points.Cascade, shots.cascade_map)
_draw.register(sets.GrainSet, random_sets.grain_map)
_draw.register(sets.BinaryImage, random_sets.image_map)
_draw.register(sets.SetSummary, random_sets.summary_chart)
_draw.register(sets.Tessellation, random_sets.cell_map)
_draw.register(sets.Growth, random_sets.growth_map)
_draw.register(sets.Lines, random_sets.lines_map)
_draw.register(sets.SinrMap, random_sets.sinr_map)
