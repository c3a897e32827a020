"""Charts of the summary functions of patterns, and of Monte Carlo means."""

import itertools
from collections.abc import Mapping
from typing import Any

import numpy as np

from spatialedu import points
from spatialedu.core import Estimate
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.chart import Chart
from spatialedu.points.process import require_process

_FORMULAS = {"K": "k", "L": "l", "F": "empty_space_cdf", "G": "nearest_neighbour_cdf", "J": "j"} | {
    "k_mm": "mark_correlation",
    "γ_m": "mark_variogram",
    "E": "mark_mean",
    "V": "mark_variance",
}


def _family(summary: points.Summary) -> str:
    """The name, less what does not change the scale."""
    return summary.name.split("[")[0].removesuffix("_inhom")


def model_curve(model: points.Process, summary: points.Summary) -> Floats:
    """What the estimate aims at under a model. For g, that is smoothed as the estimate is."""
    if (name := summary.name.removesuffix("_inhom")) == "g":
        return model.smoothed_pair_correlation(summary.r, summary.bandwidth, summary.dimension)
    if not hasattr(model, _FORMULAS.get(name, "")):
        raise points.NoFormulaError(f"There is no formula for {summary.name} of {model}. Use an envelope instead.")
    return getattr(model, _FORMULAS[name])(summary.r, summary.dimension)


def summary_chart(summaries: Any, model: Any = None, *, height: int, centred: bool | None = None) -> Chart:
    if isinstance(summaries, points.Summary):
        summaries = {"estimate": summaries}
    labelled = list(summaries.items()) if isinstance(summaries, Mapping) else [(s.correction, s) for s in summaries]
    names, first = list(dict.fromkeys(s.name for _, s in labelled)), labelled[0][1]
    families = list(dict.fromkeys(_family(s) for _, s in labelled))
    if len(families) > 1 and set(families) != {"F", "G"}:
        raise ValueError(f"{' and '.join(names)} have different scales. Plot them side by side, with |.")
    if not isinstance(summaries, Mapping) and len({label for label, _ in labelled}) < len(labelled):
        labelled = [(s.name if len(names) == len(labelled) else str(k), s) for k, (_, s) in enumerate(labelled)]
    centred = families == ["L"] if centred is None else centred
    null, titles = "r" if families == ["L"] else first.reference, names if len(names) == 1 else families
    chart = Chart("r", theme.literal(", ".join(f"{name}(r)" for name in titles) + f" − {null}" * centred), "", height)

    def draw(summary: points.Summary, values: Floats, label: str, colour: str, dashed: bool = False) -> None:
        order = np.argsort(summary.r)
        r, shown = summary.r[order], (values - centred * summary.theory)[order]
        chart.line(r, shown, label, colour, dashed) if len(r) > 1 else chart.points(r, shown, label, colour)

    for (label, summary), colour in zip(labelled, itertools.cycle(theme.SERIES)):
        draw(summary, summary.value, str(label), colour)
    models = {} if model is None else model if isinstance(model, Mapping) else {"model": model}
    for (label, process), colour in zip(models.items(), itertools.cycle((theme.INK, theme.RED, theme.PURPLE))):
        for summary in {s.name: s for _, s in labelled}.values():
            draw(summary, model_curve(require_process(process), summary), str(label), colour)
    # The reference can depend on the intensity or on the marks, which need not be the same for all.
    for _, summary in labelled if families[0] not in "KLgJI" and not centred else labelled[:1]:
        draw(summary, summary.theory, summary.reference, theme.MUTED, dashed=True)
    if all(np.isnan(summary.value).all() for _, summary in labelled):
        chart.set(veil=f"There is no estimate: {first.note}.")
    return chart


def running_mean(values: Floats, count: int = 150) -> tuple[Floats, Floats, Floats]:
    """At some numbers of runs: that number, the mean so far and its standard error."""
    runs = np.unique(np.linspace(min(max(10, len(values) // 50), len(values)), len(values), count).astype(int))
    centre = values.mean()
    first, second = (np.cumsum((values - centre) ** power)[runs - 1] / runs for power in (1, 2))
    return runs.astype(float), centre + first, np.sqrt(np.maximum(second - first**2, 0) / (runs - 1))


def estimate_chart(estimate: Estimate, theory: float | None = None, *, height: int) -> Chart:
    if estimate.values.ndim != 1:
        raise ValueError("Each run gave several numbers. Plot se.core.Estimate(result.values[:, k]) for one of them.")
    (runs, mean, error), chart = running_mean(estimate.values), Chart("runs", "mean so far", "", height)
    chart.band(runs, mean - 2 * error, mean + 2 * error, "mean ± 2 s.e.").line(runs, mean, "mean ± 2 s.e.")
    return chart if theory is None else chart.line(runs, np.full(len(runs), theory), "formula", theme.INK, dashed=True)
