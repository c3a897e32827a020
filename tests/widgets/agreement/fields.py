"""The widgets on Gaussian fields."""

import numpy as np
from scipy import integrate

from spatialedu import widgets
from tests.widgets.agreement.comparisons import Curve, Measured, Shares
from tests.widgets.agreement.reading import beside, columns, figures
from tests.widgets.agreement.studies import Case, Study, each, options, presets


def read_field(widget):
    chart = widget._panels["variogram"]
    model, dots = widget._curves[chart]
    return {"γ": beside(chart, columns(dots), columns(model))}


Field = widgets.FieldExplorer
FIELD = Study(
    Field,
    read_field,
    40,
    [
        Case(tier="quick"),
        *each(family=options(Field, "family")[1:], practical_range=0.15, exponent=0.7),
        *each(smoothness=2.0, practical_range=0.4, ratio=0.25, angle=60, nugget=0.2),
        *presets(Field, "release", 200, but=["Fractional Brownian"]),
        *each("release", 300, family=["matern", "gaussian", "spherical"], practical_range=0.6, smoothness=4.0),
    ],
)


def read_simulation(widget):
    """The chart shows either one draw's γ or that over all draws, so both are looked at in turn."""
    chart = widget._panels["variogram"]
    drawn = {name: columns(source) for name, source in widget._lines.items()}
    widget.show = "expected"
    theories = {name: columns(widget._target) for name in drawn}
    theories |= {name: columns(widget._lines[name]) for name in ("circulant", "convolution")}
    widget.show = "drawn"
    return {name: beside(chart, drawn[name], theories[name], noticed=0.25) for name in drawn}


Simulation = widgets.SimulationExplorer
SIMULATION = Study(
    Simulation,
    read_simulation,
    16,
    [
        *each(show="drawn", family=options(Simulation, "family"), practical_range=8, terms=100, radius=3, torus=64),
        *each("release", 150, show="drawn", family=["exponential", "gaussian"], terms=3),
    ],
    # Conditional draws are meant to leave the model, and `read_simulation` looks at both charts.
    inert=(("conditional", True), ("show", "expected")),
)


def read_conditioning(widget):
    middles, densities = columns(widget._bars, "y", "right")
    heights, places = columns(widget._after)
    below = np.interp(middles + 0.1, places, integrate.cumulative_trapezoid(heights, places, initial=0))
    count = int(figures(widget.message, "The # of 40,000"))
    mean, error, deviation = figures(widget.message, "have mean # ± # and s.d. #.")
    expected = figures(widget.message, "Z(1) from # to #, and its standard deviation from # to #.")[1::2]
    return {
        "slice": Shares(middles, 0.2 * densities.cumsum(), below, 1, runs=count),
        "sentence": Measured([0, 1], [mean, deviation], expected, 1, slack=0.01, error=max(error, 0.005)),
    }


Conditioning = widgets.ConditioningExplorer
CONDITIONING = Study(
    Conditioning,
    read_conditioning,
    6,
    [Case(tier="quick"), *presets(Conditioning, "quick"), *each("quick", rho=[-0.98, 0.98], observed=0.5)],
    inert=("paths",),
)


def read_kriging(widget):
    places = columns(widget._bell, "x")[0]  # from four standard errors below the prediction to four above
    score = (columns(widget._truth)[0][0] - places.mean()) / (np.ptp(places) / 8)
    # For a standard normal score, this has the mean 1.
    size = abs(score) * np.sqrt(np.pi / 2)
    return {"error": Curve(0, size, 1, 1, noticed=0.35), "bias": Curve(0, score, 0, 4, noticed=0.35)}


Kriging = widgets.KrigingExplorer
KRIGING = Study(
    Kriging,
    read_kriging,
    250,
    [
        Case(tier="quick"),
        Case({"family": "spherical", "kind": "simple", "nugget": 0.3}),
        Case({"family": "matern", "kind": "universal", "ratio": 0.3}),
        Case({}, "Negative weights"),
        *each("release", family=options(Kriging, "family"), kind=options(Kriging, "kind")),
    ],
    inert=("show",),
)


def read_likelihood(widget):
    """Whether the truth, in the middle of the picture, lies in the 50%, the 95% and the 99.9% region."""
    levels = widget._plane._levels.data["image"][0]
    level = levels[len(levels) // 2, len(levels) // 2]
    claimed = [figures(label, "#%") / 100 for label, _ in widget._plane.state["key"]]
    biased = widget.method == "ml" and widget.trend == 2
    inside = level <= np.arange(3)
    return {"regions": Shares(range(3), inside, claimed, 1, "below" if biased else "", noticed=0.5, runs=1)}


Likelihood = widgets.LikelihoodExplorer
LIKELIHOOD = Study(
    Likelihood,
    read_likelihood,
    250,
    [
        Case(),
        Case({"method": "reml", "trend": 1, "smoothness": 1.5, "side": 10.0, "count": 40}),
        Case({"method": "ml", "trend": 2, "smoothness": 1.0, "count": 30}, seeds=60),
        *each("release", method="reml", trend=[0, 2], smoothness=[0.5, 1.0]),
    ],
)


def reveal_field(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.update(cutoff=30)
        widget.reveal()


def read_variogram(widget):
    """Each field has a model of its own, so the bins are taken as multiples of the true curve."""
    panel = widget._panels["variogram"]
    lags, bins = columns(panel._dots)
    ratios = bins / np.interp(lags, *columns(panel._curves["truth"]))
    thirds = [part.mean() for part in np.array_split(ratios, 3)]
    return {"bins": Curve(range(3), thirds, 1, 1.3, noticed=0.25)}


Variogram = widgets.VariogramFitter
VARIOGRAM = Study(
    Variogram,
    read_variogram,
    30,
    [
        *each(source="guess", estimator=options(Variogram, "estimator")),
        *each(source="guess", direction=options(Variogram, "direction")[1:3], trend=1),
        *each(source="guess", direction=options(Variogram, "direction")[3:], trend=2),
    ],
    # The other menus concern the fits and the maps.
    inert=(
        *(("source", data) for data in ("meuse", "swiss_rainfall", "coalash")),
        "family",
        "anisotropic",
        "method",
        "show",
    ),
    redraw=reveal_field,
)

STUDIES = [FIELD, SIMULATION, CONDITIONING, KRIGING, LIKELIHOOD, VARIOGRAM]
