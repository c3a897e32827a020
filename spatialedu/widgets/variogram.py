"""Fit a variogram by hand, and see what follows from it."""

import math
from contextlib import suppress
from typing import Any, ClassVar

import numpy as np

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.types import Integers
from spatialedu.fields.locations import diameter
from spatialedu.fields.variogram import ESTIMATORS
from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.plots.surfaces import FieldMap
from spatialedu.widgets import _families, _survey
from spatialedu.widgets import _variogram_panels as panels
from spatialedu.widgets import _variogram_report as report
from spatialedu.widgets._variogram_model import model_from, settings_for, shortening
from spatialedu.widgets._variography import DIRECTIONS, Variography
from spatialedu.widgets.base import Pointer, SeededExplorer
from spatialedu.widgets.controls import Amount, Choice, SettingError, Slider, Switch, button, refusing

_SOURCES = {**_survey.BUILT_IN, "guess": "guess the model"}
_METHODS = {
    "equal": "OLS",
    "pairs": "WLS, N",
    "pairs/lag2": "WLS, N/h²",
    "pairs/gamma2": "WLS, N/γ²",
    "ml": "ML",
    "reml": "REML",
}
_PLAIN = {
    "family": "spherical",
    "anisotropic": False,
    "bins": 15,
    "direction": "all",
    "estimator": "matheron",
    "trend": 0,
    "method": "pairs/lag2",
}


class VariogramFitter(SeededExplorer):
    """Fit a variogram by hand, beside the automatic fit, with the kriged map and its cross-validation.

    Drag the squares on the curve. Click a bin, a pair in the cloud or a location to see it in the other
    panels. What counts for kriging is the curve near 0, not how closely it follows the far bins.

    Parameters
    ----------
    data : (n, 2) array, DataFrame, dict of columns or GeoData, optional
        Your own 10 to 20,000 locations. Above 600, kriging uses the nearest 32, the cloud is that of a
        random 600, and the likelihood methods are off.
    values : array or column name, optional
    x, y : str
        The columns of a table that hold the coordinates.
    model : Model, optional
        The model to begin with.
    **settings
        ``source`` ("meuse", "swiss_rainfall", "coalash", or "guess" for a simulated field), ``seed``;
        ``family``, ``nugget``, ``variance``, ``practical_range``, ``smoothness``, ``exponent``,
        ``anisotropic``, ``angle``, ``ratio``; ``bins``, ``cutoff``, ``direction``, ``estimator``, ``trend``;
        ``method`` (weights of `fit_variogram`, "ml" or "reml") and ``show``.

    Examples
    --------
    >>> fitter = VariogramFitter()
    >>> fitter.take_fit()
    >>> round(fitter.model.scale), round(fitter.cross_validation.rmse, 2)
    (897, 0.39)
    """

    _work: Variography
    _bin: int | None

    source = Choice("data", "meuse", _SOURCES, toolbar=True)
    family = Choice("family", "spherical", _families.labels(), width=1.3)
    nugget = Amount("nugget", width=1.2)
    variance = Amount("partial sill", width=1.4)
    practical_range = Amount("range", positive=True, width=1.2)
    smoothness = Slider("ν", 1.5, 0.05, 5.0, 0.01, width=0.9)
    exponent = Slider("power", 1.0, 0.02, 2.0, 0.01, width=0.9)
    angle = Slider("angle", 45.0, 0.0, 180.0, 1.0, width=0.9)
    ratio = Slider("ratio", 0.5, 0.01, 1.0, 0.01, width=0.9)
    bins = Slider("bins", 15, 4, 40, 1, width=0.8, new_row=True)
    cutoff = Amount("cutoff", positive=True, width=1)
    direction = Choice("direction", "all", {"all": "all", **{angle: f"{angle}°" for angle in DIRECTIONS}}, width=0.7)
    estimator = Choice("estimator", "matheron", {**ESTIMATORS, "cressie": "Cressie–H."}, width=1.1)
    trend = Choice("trend", 0, {0: "none", 1: "plane", 2: "quadratic"}, width=0.9)
    method = Choice("automatic fit", "pairs/lag2", _METHODS, width=1.1)
    show = Choice(
        "second map",
        "prediction",
        {"prediction": "prediction", "standard error": "std. error", "residuals": "CV residuals"},
        width=1.15,
    )
    anisotropic = Switch("anisotropy", False)

    presets: ClassVar = {
        "Meuse zinc": {**_PLAIN, "source": "meuse"},
        "Along the river": {**_PLAIN, "source": "meuse", "family": "exponential", "anisotropic": True, "direction": 45},
        "Swiss rain by ML": {**_PLAIN, "source": "swiss_rainfall", "family": "matern", "method": "ml"},
        "Coal ash, robust": {**_PLAIN, "source": "coalash", "family": "power", "estimator": "cressie", "bins": 9},
        "Guess the model": {**_PLAIN, "source": "guess"},
    }

    def __init__(
        self, data: Any = None, values: Any = None, *, x: str = "x", y: str = "y", model: Any = None, **settings: Any
    ) -> None:
        if data is None and values is not None:
            raise ValueError("values is given without data. Give the coordinates or a table first.")
        self._own = None if data is None else _survey.Survey.of(data, values, x, y)
        self._given = {**({} if model is None else settings_for(model, getattr(model, "scale", 1))), **settings}
        self._curve, self._cloud, self._data = panels.CurvePanel(), panels.CloudPanel(), panels.DataPanel()
        self._map, self._scores = (
            FieldMap("Prediction", panels.TOP_HEIGHT),
            Panel("Fit and leave-one-out cross-validation", panels.BOTTOM_HEIGHT),
        )
        self._curve.place(1, 1, 6)
        self._data.place(1, 7, 3)
        self._map.place(1, 10, 3)
        self._cloud.place(2, 1, 6)
        self._scores.place(2, 7, 6)
        self._held: str | None = None
        self._drawn_survey: Variography | None = None
        named = {
            "variogram": self._curve,
            "data": self._data,
            "map": self._map,
            "cloud": self._cloud,
            "scores": self._scores,
        }
        super().__init__(named, {**({"source": "own"} if self._own else {}), **self._given})

    @property
    def model(self) -> Any:
        """The hand-fitted model, ready for `krige`. It can be set too."""
        return model_from(self.settings)

    @model.setter
    def model(self, model: fields.Model) -> None:
        with self._editing():
            settings = settings_for(model, self.cutoff / 2)
            self._allow_smoothness(settings)
            self.update(**settings)

    @property
    def variogram(self) -> fields.EmpiricalVariogram:
        """The empirical variogram that is shown."""
        with self._lock:
            return self._work.variogram(self._work.direction)

    @property
    def fit(self) -> Any:
        """The automatic fit: a `VariogramFit` or a `LikelihoodFit`."""
        with self._lock:
            return self._work.fit()

    @property
    def loss(self) -> float:
        """The hand fit's value of what the automatic fit minimises; for ML and REML, minus the log-likelihood."""
        with self._lock:
            return self._work.loss("yours", self.model)

    @property
    def kriging(self) -> fields.Kriging:
        """The map under the hand-fitted model."""
        with self._lock:
            return self._work.kriging(self.model)

    @property
    def cross_validation(self) -> fields.CrossValidation:
        """Of the hand-fitted model, for the rows that are not left out."""
        with self._lock:
            return self._work.validation("yours", self.model)

    @property
    def truth(self) -> Any:
        """The model behind a simulated field once it is revealed, and otherwise None."""
        return self._work.survey.truth if self._revealed else None

    @property
    def left_out(self) -> list[int]:
        """The rows that are ignored, counted from 0. It can be set too."""
        return sorted(self._work.left_out)

    @left_out.setter
    def left_out(self, rows: Any) -> None:
        with self._editing(), refusing():
            n = len(self._work.survey.values)
            chosen = frozenset(validate.whole_array("left_out", list(rows), 0, n - 1).tolist())
            validate.integer("The number of rows that remain", n - len(chosen), 10)
            self._work = Variography(self._work.survey, chosen)

    @button("Take the fit", "Set your model to the automatic one")
    def take_fit(self) -> None:
        """Set the hand-fitted model to the automatic one."""
        with self._editing(), refusing():
            self._work.settings = self.settings
            self.model = self.fit.model

    @button("Leave out", "Ignore the selected location, or take it back in")
    def leave_out(self) -> None:
        """Ignore the selected location, or take it back in."""
        with self._editing():
            if len(self._sites) != 1:
                raise SettingError("Click a location on the data map first.")
            self.left_out = self._work.left_out ^ set(self._sites)

    @button("Reveal", "Show the model that the field was drawn from")
    def reveal(self) -> None:
        """Show the true model of a simulated field, and the automatic fit."""
        with self._editing():
            self._revealed = True

    @property
    def _guessing(self) -> bool:
        return self.source == "guess" and not self._revealed

    def _allow_smoothness(self, settings: dict[str, Any]) -> None:
        if isinstance(wanted := settings.get("smoothness"), int | float) and np.isfinite(wanted):
            self._adjust("smoothness", high=5.0 if wanted <= 5 else 10.0 * math.ceil(wanted / 10))

    def _prepare(self) -> None:
        self._allow_smoothness(self._given)
        if self._own:
            self._adjust("source", options={"own": "your data", **_SOURCES})

    def _load(self, keep: Any = ()) -> None:
        """Take up the chosen data, size the sliders for them, and begin with a model that is plainly not the best."""
        survey = (
            self._own
            if self.source == "own" and self._own
            else _survey.simulated(self.seed)
            if self.source == "guess"
            else _survey.built_in(self.source)
        )
        self._work, self._revealed = Variography(survey, frozenset()), False
        self._select()
        spread, reach = survey.values.var(), diameter(survey.coords)
        sizes = {
            "nugget": (1.5 * spread, 0.3 * spread),
            "variance": (3 * spread, 0.5 * spread),
            "practical_range": (reach, reach / 9),
            "cutoff": (reach, reach / 3),
        }
        for name, (high, start) in sizes.items():
            value = getattr(self, name) if name in keep else start if name == "cutoff" else float(f"{start:.2g}")
            self._adjust(name, **getattr(type(self), name).spanning(high))
            setattr(self, name, value)

    def _limit_exponent(self) -> None:
        self._adjust("exponent", high=1.99 if self.family == "power" else 2.0)
        self.exponent = min(self.exponent, 1.99) if self.family == "power" else self.exponent

    def _start(self) -> None:
        self._limit_exponent()
        self._load(keep=self._given)

    def _load_preset(self, name: str) -> None:
        self._load()

    def _changed(self, name: str) -> None:
        if name == "source" or (name == "seed" and self.source == "guess"):
            self._load()
        elif name == "family":
            self._limit_exponent()
        elif name in ("bins", "cutoff"):
            self._bin = None

    def _select(self, bin: int | None = None, sites: Any = ()) -> None:
        """A bin, one location, the two ends of a pair, or nothing."""
        self._bin, self._sites = bin, [int(site) for site in sites]

    @property
    def _heading(self) -> float:
        """The direction of the curves: that of the bins, or else the one with the longest range."""
        return self.angle if self.direction == "all" else self.direction

    def _point(self, panel: str, pointer: Pointer) -> None:
        self._work.settings = self.settings
        if self._panels[panel].state["veil"]:
            return
        if panel == "variogram" and pointer.phase == "down":
            hit = pointer.nearest(*np.transpose(list(self._curve.handles.values())))
            self._held = None if hit is None else list(self._curve.handles)[hit]
        elif panel == "variogram" and pointer.phase == "drag" and self._held:
            self._drag(self._held, pointer)
        if pointer.phase == "down" and (panel != "variogram" or not self._held):
            with suppress(ValueError):  # there are no pairs, which the panels say
                self._click(panel, pointer)

    def _click(self, panel: str, pointer: Pointer) -> None:
        if panel == "data":
            site = pointer.nearest(*self._work.survey.coords.T)
            self._select(sites=[] if site is None else [site])
        elif panel == "cloud":
            cloud, shown = self._work.cloud(), self._cloud.shown
            pair = pointer.nearest(cloud.distance[shown], cloud.gamma[shown]) if shown.max() < len(cloud) else None
            self._select(sites=[] if pair is None else [cloud.first[shown[pair]], cloud.second[shown[pair]]])
        else:
            bin = int(np.searchsorted(self.variogram.edges, pointer.x)) - 1
            self._select(bin if bin in self.variogram.bin and bin != self._bin else None)

    def _drag(self, handle: str, pointer: Pointer) -> None:
        height = min(max(pointer.y, 0), 3 * self._curve.top)
        if handle == "nugget":  # the sill stays where it is
            self.update(nugget=height, variance=max(self.nugget + self.variance - height, 0))
        if handle == "range":
            self.practical_range = min(max(pointer.x, 0.005 * self.cutoff), 3 * self.cutoff) / shortening(
                self.model, self._heading
            )
        if handle == "sill" or (handle == "range" and self.family == "power"):
            self.update(nugget=min(self.nugget, height), variance=max(height - self.nugget, 0))

    def _selected_pairs(self, cloud: fields.VariogramCloud) -> Integers:
        if self._bin is not None:
            low, high = self.variogram.edges[self._bin : self._bin + 2] * (1 + 1e-9)
            return np.flatnonzero(((cloud.distance > low) | (low == 0)) & (cloud.distance <= high))
        ends = np.isin(cloud.first, self._sites).astype(int) + np.isin(cloud.second, self._sites)
        return np.flatnonzero(ends >= max(len(self._sites), 1))

    def _draw(self) -> None:
        work, model = self._work, self.model
        work.settings = self.settings
        self._arrange_controls()
        if work is not self._drawn_survey:
            self._drawn_survey = work
            self._data.draw_survey(work.survey, work.rows)
            self._map.draw_outline(work.survey.region.outline)
            self._curve.draw_curve("automatic", None, 0)
        try:
            variogram = self.variogram
        except ValueError as error:
            self._curve.set(veil=str(error))
        else:
            residual = " of residuals" * bool(self.trend)
            along = (
                "curves along their long axis" if self.anisotropic and self.direction == "all" else variogram.heading
            )
            self._curve.set(veil="", title=f"Semivariogram{residual}, {along}")
            self._curve.draw_bins(variogram, self._bin)
            self._curve.draw_curve("yours", model, self._heading)
            self._curve.draw_curve("truth", self.truth, self._heading)
            self._curve.draw_handles(model, self.practical_range * shortening(model, self._heading), self._heading)
        try:
            cloud = work.cloud()
            pairs = self._selected_pairs(cloud)
        except ValueError:
            self._cloud.set(veil="There are no pairs to show.")
            self._data.draw_selection(work.survey.coords, work.rows[:0], work.rows[:0], self._sites)
        else:
            self._cloud.set(veil="")
            self._cloud.draw(cloud, self.cutoff, pairs)
            self._data.draw_selection(work.survey.coords, cloud.first[pairs], cloud.second[pairs], self._sites)
        self._behind = True
        for panel in self._map, self._scores:
            panel.set(stale=True)

    def _arrange_controls(self) -> None:
        self._allow_smoothness(self.settings)
        for name in "smoothness", "exponent":
            self._adjust(name, hidden=name != _families.shape_of(self.family))
        for name in "angle", "ratio":
            self._adjust(name, hidden=not self.anisotropic)
        for name in "seed", "resample":
            self._adjust(name, hidden=self.source != "guess")
        self._adjust("reveal", hidden=not self._guessing, primary=True)
        self._adjust("take_fit", hidden=self._guessing)
        self._adjust("leave_out", hidden=self.source == "guess", disabled=len(self._sites) != 1)

    def _draw_later(self) -> None:
        models, problems = {"yours": self.model}, []
        try:
            if not self._guessing:
                models["automatic"] = self.fit.model
        except ValueError as error:
            problems.append(f"No automatic fit. {error}")
        if self.truth:
            models["truth"] = self.truth
        automatic = models.get("automatic")
        own_axis = settings_for(automatic, 1).get("angle", 0) if automatic else 0
        self._curve.draw_curve("automatic", automatic, own_axis if self.direction == "all" else self.direction)
        self._curve.set(key=[*((name, panels.COLOURS[name]) for name in models), ("pairs in each bin", theme.FAINT)])
        self._scores.set(stale=False, html=report.score_table(self._work, models))
        try:
            self._draw_map()
        except ValueError as error:
            self._map.set(stale=False, veil="No map: see below.")
            problems.append(str(error))
        if self._curve.state["veil"] or problems:
            return self._say(self._curve.state["veil"] or problems[-1], "bad")
        self._say(report.selection(self._work, self._bin, self._sites) or report.verdict(self._work, models))

    def _draw_map(self) -> None:
        work, local = self._work, ", local" * bool(self._work.neighbours)
        if self.show == "residuals":
            self._map.draw_dots(work.coords, self.cross_validation.standardised)
            self._map.clear_image()
            self._map.colour_between(-3, 3, theme.DIVERGING)
            return self._map.set(stale=False, veil="", title="Residual / standard error")
        result = self.kriging
        if self.show == "prediction":
            self._map.colour_for(work.values)
        else:
            self._map.colour_between(0, result.standard_error.max())
        self._map.draw_values(result.targets, result.prediction if self.show == "prediction" else result.standard_error)
        self._map.set(
            stale=False, veil="", title=f"{'Kriged map' if self.show == 'prediction' else 'Standard error'}{local}"
        )
