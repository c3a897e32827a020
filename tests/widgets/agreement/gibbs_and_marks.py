"""The widgets on Gibbs processes and marks, and those that test or fit a pattern."""

import numpy as np

from spatialedu import widgets
from tests.widgets.agreement.comparisons import Curve, Measured
from tests.widgets.agreement.processes import with_true_intensity
from tests.widgets.agreement.reading import beside, columns, figures, height, is_drawn, line
from tests.widgets.agreement.studies import Case, Study, each, options


def settle_chain(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.start_empty()
        widget.run(40_000)


def read_birth_death(widget):
    trace, law = widget._panels["trace"], widget._panels["law"]
    is_poisson = widget.gamma == 1 and widget.interaction != "core"
    counts = line(trace, "count")[1]
    departs = "" if is_poisson else "below"
    mean = Curve(0, counts[len(counts) // 2 :].mean(), line(trace, "free")[1][0], height(trace), departs)
    if not is_poisson:
        return {"count": mean}
    middles, chances = columns(law._law)
    shares = columns(law._bars, "top")[0]
    spreads = [np.sqrt(np.cov(middles, aweights=weights, ddof=0)) for weights in (shares, chances)]
    return {"count": mean, "spread": Curve(0, *spreads, np.ptp(middles), noticed=0.3)}


BirthDeath = widgets.BirthDeathExplorer
BIRTH_DEATH = Study(
    BirthDeath,
    read_birth_death,
    12,
    [
        Case({"gamma": 1.0, "beta": 50}, tier="quick"),
        Case(seeds=6),
        *each(interaction=options(BirthDeath, "interaction")[1:], gamma=1.0, beta=50),
    ],
    inert=("speed", "playing"),
    redraw=settle_chain,
)


def read_papangelou(widget):
    chart = widget._panels["average"]
    count, integral = (columns(bars, "top")[0] for bars in chart._bars)
    return {"GNZ": Curve(range(len(count)), count, integral, height(chart))}


Papangelou = widgets.PapangelouExplorer
PAPANGELOU = Study(
    Papangelou,
    read_papangelou,
    10,
    [
        Case(tier="quick"),
        *each(interaction=options(Papangelou, "interaction")[1:], gamma=0.6),
    ],
)


def read_marks(widget):
    found = {}
    for name in "third", "k", "gamma":
        chart = widget._panels[name]
        independent = widget.shuffled or widget.marking == "independent"
        if is_drawn(chart, "theory"):
            departs = "below" if name == "third" and "V tends to lie low" in widget.message else ""
            found[name] = beside(chart, "found", "theory", departs=departs, noticed=0.3)
            # The estimate pools pairs within 0.008 of r. That rounds off the step at R, and adds to a tiny variance.
            if widget.marking == "count":
                found[name] = found[name].without(widget.scale - 0.008, widget.scale + 0.008)
            if widget.marking == "distance":
                found[name] = found[name].within(0.03, 1)
        if independent:
            found[f"{name}, null"] = beside(chart, "found", "null")
        elif name == "gamma":
            found[f"{name}, null"] = beside(chart, "found", "null", departs="either")
    return found


Marks = widgets.MarkExplorer
GROUNDS = options(Marks, "ground")
MARKS = Study(
    Marks,
    read_marks,
    30,
    [
        Case(tier="quick"),
        *each(marking=["independent", "field", "count", "distance"], ground=GROUNDS, third="V", scale=0.05),
        *each(marking=["count", "distance"], third="E"),
        *each(marking="field", third="V", scale=0.15, seeds=100),
        *each(marking=["longleaf", "spruces"], shuffled=True),
        *each("release", 100, marking=["field", "count"], third="V", scale=0.02),
        *each("release", 200, marking="count", third=["E", "V"], scale=0.15),
    ],
)


def try_more_patterns(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.run(PATTERNS - 20)


def read_envelopes(widget):
    chart = widget._panels["rates"]
    rates = columns(chart._bars, "top")[0]
    # Tests that share their simulations have up to twice the variance of independent ones.
    error = 100 * np.sqrt(2 * 0.05 * 0.95 / PATTERNS)
    found = {}
    for kind, rate in zip(("pointwise", "rank", "deviation"), rates, strict=True):
        exceeds = widget.truth != "null" or (kind == "pointwise" and widget.distances > 1)
        found[kind] = Measured(0, rate, 5, 100, "above" if exceeds else "", noticed=1.5, error=error)
    return found


PATTERNS = 1000
Envelopes = widgets.EnvelopeExplorer
ENVELOPES = Study(
    Envelopes,
    read_envelopes,
    1,
    [
        Case(),
        *each(simulations=39, distances=1, reach=0.1),
        *each(simulations=39, truth=["regular", "clustered"], distances=12, reach=0.06),
        *each("release", simulations=[39, 199], distances=[1, 100], reach=[0.04, 0.25]),
    ],
    inert=("kind", "playing"),
    redraw=try_more_patterns,
)


def read_labelling(widget):
    """Under a true null model, a p-value is uniform on the multiples of 0.01."""
    true_nulls = {
        "labelled": ["relabel"],
        "clusters": ["shift"],
        "mosaics": ["shift"],
        "poisson": ["relabel", "shift"],
    }.get(widget.scene, [])
    found = {}
    for null in "relabel", "shift":
        p_value = figures(widget._panels[null].state["title"], "p = #,")
        departs = "" if null in true_nulls else "below"
        found[null] = Measured(0, p_value, 0.505, 1, departs, noticed=0.7, error=12**-0.5)
    return found


Labelling = widgets.LabellingExplorer
LABELLING = Study(
    Labelling,
    read_labelling,
    50,
    [
        *each(scene=["labelled", "clusters", "mosaics", "poisson"]),
        *each(scene=["paired", "segregated"], seeds=10),
        *each("release", 150, scene=["clusters", "mosaics"], scale=0.1),
    ],
    inert=(("scene", "amacrine"),),
)


def read_inhomogeneity(widget):
    sweep = widget._panels["sweep"]
    departs = "above" if widget.truth in ("clusters", "both") else ""
    return {"true λ": beside(sweep, "truth", "zero", departs=departs).within(0.4, 0.6)}


Inhomogeneity = widgets.InhomogeneityExplorer
INHOMOGENEITY = Study(
    Inhomogeneity,
    read_inhomogeneity,
    40,
    [*each(truth=["trend", "neither"]), *each(truth=["clusters", "both"], seeds=10)],
    inert=("leave_out", "refit"),
)


def read_contrast(widget):
    """With the sliders at the truth, the orange curve is the theory of the data."""
    k = beside(widget._panels["k"], "data", "hand")
    count = figures(widget._panels["data"].state["title"], "Data: #")
    return {"K": with_true_intensity(k, count, 200, np.pi * k.x**2)}


CONTRAST = Study(
    widgets.ContrastExplorer,
    read_contrast,
    200,
    each(data="simulated", parents=25.0, scale=0.03),
    # Only one pattern is simulated, and from the Thomas model.
    inert=(("data", "redwood"), ("data", "finpines"), ("data", "japanesepines"), ("family", "matern")),
)

STUDIES = [BIRTH_DEATH, PAPANGELOU, MARKS, ENVELOPES, LABELLING, INHOMOGENEITY, CONTRAST]
