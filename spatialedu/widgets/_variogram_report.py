"""What the variogram fitter says: its table of scores, and its sentence."""

import math
from collections.abc import Mapping, Sequence
from contextlib import suppress
from typing import Any

from spatialedu.core import validate
from spatialedu.plots.theme import short
from spatialedu.widgets import _families
from spatialedu.widgets._variogram_model import settings_for
from spatialedu.widgets._variogram_panels import COLOURS
from spatialedu.widgets._variography import LIKELIHOODS, Variography


def _cells(work: Variography, name: str, model: Any) -> dict[str, str]:
    settings, likelihood = settings_for(model, 1), work.settings["method"] in LIKELIHOODS
    cells = {"nugget": short(model.nugget)}
    if model.bounded:
        cells |= {"sill": short(model.sill), "range": short(settings["practical_range"])}
    cells |= {
        label: short(settings[key], 2) for key, label in (("smoothness", "ν"), ("exponent", "power")) if key in settings
    }
    with suppress(ValueError):  # the sentence says why
        loss = work.loss(name, model)
        cells["−log L" if likelihood else "loss"] = (
            f"{loss:.1f}".replace("-", "−") if likelihood and abs(loss) < 1e5 else short(loss)
        )
    with suppress(ValueError):
        validation = work.validation(name, model)
        cells |= {"RMSE": short(validation.rmse), "MSNE": short(validation.msne)}
    return cells


def score_table(work: Variography, models: Mapping[str, Any]) -> str:
    """A row for each model. What does not exist for one of them is a dash."""
    rows = {name: _cells(work, name, model) for name, model in models.items()}
    # Two tables, so that the second can go below the first in a narrow window.
    parameters = _table(rows, ("nugget", "sill", "range", "ν", "power"), named=True)
    scores = _table(rows, ("loss", "−log L", "RMSE", "MSNE"), named=False)
    return f'<div class="se-scores">{parameters}{scores}</div>'


def _table(rows: Mapping[str, Mapping[str, str]], wanted: Sequence[str], named: bool) -> str:
    columns = [column for column in wanted if any(column in cells for cells in rows.values())]
    if not columns:
        return ""
    head = "".join(f"<th>{column}</th>" for column in ["", *columns])
    body = "".join(
        f'<tr><th title="{name}"><span style="color:{COLOURS[name]}">●</span>'
        + (f" {name.replace('automatic', 'auto')}</th>" if named else "</th>")
        + "".join(f"<td>{cells.get(column, '–')}</td>" for column in columns)
        + "</tr>"
        for name, cells in rows.items()
    )
    return f"<table><tr>{head}</tr>{body}</table>"


def selection(work: Variography, bin: int | None, sites: list[int]) -> str:
    """About the selected bin, pair or location, or "" if there is none."""
    v = work.variogram(work.direction)
    if bin in v.bin:
        k = v.bin.tolist().index(bin)
        return (
            f"This bin has {v.pairs[k]:,} pairs at a mean distance of {short(v.lag[k])}, and γ = "
            f"{short(v.gamma[k])}. They are red in the cloud and on the map. Click the bin again to let go."
        )
    described = [f"{site} (value {short(work.survey.values[site], 4)})" for site in sites]
    if len(sites) == 2:
        return (
            f"This pair joins rows {described[0]} and {described[1]}. "
            "Click one of them on the map to see whether it stands out in all its pairs."
        )
    if sites and sites[0] not in work.left_out:
        return (
            f"The pairs of row {described[0]} are red. If they fill the top of the cloud, it is an outlier: "
            "try Leave out, or the Cressie–Hawkins estimator."
        )
    return ""


def _honesty(msne: float) -> str:
    factor = math.sqrt(max(msne, 1 / max(msne, 1e-300)))
    errors = (
        "about right"
        if 0.8 <= msne <= 1.25
        else f"too {'small' if msne > 1 else 'large'} by a factor of {short(factor, 2)}"
    )
    return f"Your standard errors are {errors} (MSNE {short(msne)}; aim for 1)."


def _gap(work: Variography, models: Mapping[str, Any]) -> str:
    yours, best = math.inf, work.loss("automatic", models["automatic"])
    with suppress(ValueError):
        yours = work.loss("yours", models["yours"])
    if work.settings["method"] in LIKELIHOODS:
        gap = f"Your log-likelihood is {short(max(round(yours - best, 2), 0))} below the automatic fit's."
    else:
        gap = (
            f"Your loss is {short(yours / best)} times the automatic fit's." if best else "The automatic fit is exact."
        )
    if not work.settings["anisotropic"]:
        return gap
    axis = settings_for(models["automatic"], 1)
    return f"{gap} That fit has angle {axis['angle']:.0f}° and ratio {axis['ratio']:.2f}."


def verdict(work: Variography, models: Mapping[str, Any]) -> str:
    """How the hand fit does. While the user is guessing, `models` holds no other."""
    try:
        honesty = _honesty(work.validation("yours", models["yours"]).msne)
    except ValueError as error:
        return str(error)
    if "automatic" not in models:
        return (
            "This field was drawn from a hidden model. Choose a family, drag the squares, and then press Reveal. "
            f"{honesty}"
        )
    if "truth" in models:
        family = _families.labels()[settings_for(models["truth"], 1)["family"]]
        return (
            f"The truth is {family}, in green. "
            f"One field never reproduces its model exactly, so the truth need not have the least loss. {honesty}"
        )
    gone = f" Left out: row {validate.listing(sorted(work.left_out))}." * bool(work.left_out)
    doubts = work.fit().warnings
    return f"{_gap(work, models)} {honesty}{gone} " + (
        f"Automatic fit: {doubts[0]}" if doubts else "Drag the squares, or click a bin."
    )
