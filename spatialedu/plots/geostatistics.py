"""Charts of variograms, models and their diagnostics."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields.models import require_model
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart, Row

_MOST_IN_A_CLOUD = 15_000


def lags_up_to(longest: float) -> Floats:
    """Lags for a curve: closer together near 0, and without 0 itself, where γ jumps."""
    return longest * np.linspace(1e-4, 1, 120) ** 1.5


def _axes(title: str, height: int) -> Chart:
    chart = Chart("distance", "semivariance γ", title, height)
    chart.figure.x_range.start = chart.figure.y_range.start = 0
    return chart


def model_chart(
    model: fields.Model, upto: float | None = None, direction: ArrayLike | None = None, *, height: int
) -> Chart:
    if upto is None:
        parts = [family for family, _ in model._structures()] if not isinstance(model, fields.SpaceTime) else []
        upto = 1.5 * max((part.practical_range if part.bounded else part.scale for part in parts), default=1)
    h, chart = lags_up_to(validate.positive("upto", upto)), _axes("Semivariogram", height)
    if direction is None and not model.isotropic and model.is_valid_in(2):
        for angle in 0, 45, 90, 135:
            chart.line(h, model.semivariogram(h, angle), f"{angle}°")
        return chart
    return chart.line(h, model.semivariogram(h, direction))


def variogram_chart(variograms: Any, model: Any = None, *, height: int) -> Chart:
    if isinstance(variograms, fields.EmpiricalVariogram):
        variograms = {"": variograms}
    given = list(variograms.values() if isinstance(variograms, Mapping) else variograms)
    if not given or not all(isinstance(v, fields.EmpiricalVariogram) for v in given):
        raise TypeError(
            f"A {type(variograms).__name__} has no picture, unless it holds empirical variograms or summary functions."
        )
    labels = (
        list(map(str, variograms)) if isinstance(variograms, Mapping) else [v.heading * (len(given) > 1) for v in given]
    )
    chart, h = _axes("Semivariogram", height), lags_up_to(max(v.edges[-1] for v in given))
    models = {} if model is None else model if isinstance(model, Mapping) else {"": model}
    colours = [theme.SERIES[k % len(theme.SERIES)] for k in range(len(given))] if len(given) > 1 else [theme.INK]
    for label, v, colour in zip(labels, given, colours, strict=True):
        if not models:
            chart.figure.line(v.lag, v.gamma, color=colour, alpha=0.35)
        columns = {"x": v.lag, "y": v.gamma, "pairs": v.pairs, "size": 4 + 6 * np.sqrt(v.pairs / v.pairs.max())}
        dots = chart.figure.scatter("x", "y", source=columns, size="size", color=colour, line_color=theme.PAPER)
        chart.label(dots, label).tooltip(dots, ("distance", "@x"), ("γ", "@y"), ("pairs", "@pairs"))
    for label, curve in models.items():
        if require_model(curve).isotropic:
            chart.line(h, curve.semivariogram(h), str(label), theme.INK if len(given) > 1 and len(models) == 1 else "")
        else:
            for v, colour in zip(given, colours, strict=True):
                if v.direction is None:
                    raise ValueError("An anisotropic model needs directional variograms, made with direction=.")
                chart.line(h, curve.semivariogram(h, v.direction), colour=colour)
    return chart


def fit_chart(fit: fields.VariogramFit, *, height: int) -> Chart:
    return variogram_chart(list(fit.variograms), fit.model, height=height)


def thinned(gamma: Floats, most: int) -> Any:
    """Indices of at most this many pairs: the largest, and a fixed random choice of the rest."""
    if len(gamma) <= most:
        return np.arange(len(gamma))
    order, top = np.argsort(-gamma, kind="stable"), most // 20
    return np.r_[order[:top], np.random.default_rng(0).choice(order[top:], most - top, replace=False)]


def cloud_chart(cloud: fields.VariogramCloud, *, height: int) -> Chart:
    shown = thinned(cloud.gamma, _MOST_IN_A_CLOUD)
    chart = _axes("Variogram cloud" + f", {len(shown):,} of {len(cloud):,} pairs" * (len(shown) < len(cloud)), height)
    chart.figure.yaxis.axis_label = "half the squared difference"
    columns = {"x": cloud.distance, "y": cloud.gamma, "i": cloud.first, "j": cloud.second}
    chart.figure.scatter(
        "x",
        "y",
        source={name: c[shown] for name, c in columns.items()},
        size=3,
        color=theme.BLUE,
        alpha=0.4,
        line_color=None,
    )
    return chart


def envelope_chart(envelope: fields.VariogramEnvelope, *, height: int) -> Chart:
    chart, v = _axes(f"Pointwise {envelope.level:.0%} envelope", height), envelope.observed
    chart.band(
        v.lag, envelope.lower, envelope.upper, "shuffled values" if envelope.model is None else "draws from the model"
    )
    return chart.points(v.lag, v.gamma, "data", theme.INK)


def validation_charts(result: fields.CrossValidation, *, height: int) -> Row:
    ends, z = [result.prediction.min(), result.prediction.max()], np.sort(result.standardised)
    fit = Chart("predicted from the others", "observed", f"RMSE {theme.short(result.rmse)}", height)
    fit.line(ends, ends, colour=theme.MUTED, dashed=True).points(result.prediction, result.observed, size=6)
    normal = special.ndtri((np.arange(len(z)) + 0.5) / len(z))
    spread = Chart("normal quantile", "residual / standard error", f"MSNE {result.msne:.2f}", height)
    spread.line(normal[[0, -1]], normal[[0, -1]], colour=theme.MUTED, dashed=True).points(normal, z, size=6)
    return fit | spread


def profile_chart(profile: fields.Profile, *, height: int) -> Chart:
    wide = profile.values[0] > 0 and profile.values[-1] > 150 * profile.values[0]
    chart = Chart(
        profile.parameter, "log-likelihood", "Profile likelihood", height, x_axis_type="log" if wide else "linear"
    )
    x, y = (array[np.isfinite(profile.log_likelihood)] for array in (profile.values, profile.log_likelihood))
    chart.line(x, y, colour=theme.BLUE).points(x, y, colour=theme.BLUE, size=6)
    return chart.rule(y=profile.threshold(), label="95% threshold")
