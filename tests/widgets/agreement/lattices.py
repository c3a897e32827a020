"""The widgets on lattices and regions."""

import numpy as np

from spatialedu import widgets
from spatialedu.widgets.estimators import _COLOURS
from tests.widgets.agreement.comparisons import Curve, Measured, Shares
from tests.widgets.agreement.reading import beside, columns, figures, height
from tests.widgets.agreement.studies import Case, Study, each, options, presets


def read_autocorrelation(widget):
    """The normal curve claims the mean and the spread of the shuffles, though not their shape."""
    chart = widget._panels["null"]
    left, right, top = columns(chart._bars, "left", "right", "top")
    places = columns(chart._curve)[0]
    scores = ((left + right) / 2 - places.mean()) / (np.ptp(places) / 8)
    shares = top * (right - left)
    return {"mean": Curve(0, shares @ scores, 0, 2), "spread": Curve(0, np.sqrt(shares @ scores**2), 1, 4)}


Painter = widgets.AutocorrelationPainter
AUTOCORRELATION = Study(
    Painter,
    read_autocorrelation,
    12,
    [
        Case(tier="quick"),
        *each(statistic=options(Painter, "statistic"), weights=options(Painter, "weights"), map="eire"),
        *each(map=["grid8", "columbus", "wheat"], statistic="geary"),
        *each("release", 40, **{menu: options(Painter, menu) for menu in ("map", "statistic", "weights")}),
    ],
    inert=("detrend",),  # residuals are not shuffled
)


def settle_field(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.restart()
        widget.step(60 if widget.sampler == "cluster" else 300)


def read_ising(widget):
    found = {}
    for name in "magnetisation", "agreement":
        chart = widget._panels[name]
        assert not chart._exact.muted
        found[name] = beside(chart, columns(chart._now), columns(chart._exact.data_source))
    if widget.beta < 0.88:
        # The size of a mean colour is above 0 on any finite grid. It is about the root of χ / n, with χ below 20.
        seen = found["magnetisation"]
        found["magnetisation"] = Measured(seen.x, seen.simulated, seen.theory, seen.height, error=20**0.5 / widget.size)
    return found


Ising = widgets.IsingExplorer
ISING = Study(
    Ising,
    read_ising,
    10,
    [
        Case(tier="quick"),
        *each(sampler=options(Ising, "sampler"), beta=1.0, start=["all 0", "all 1"]),
        *each(sampler=["metropolis", "cluster"], beta=0.4),
        *each(boundary=["free", "fixed at 0", "fixed at 1"], beta=0.5),
        *each(size=[16, 32, 64, 256, 512], beta=1.1, start="all 1"),
    ],
    inert=("speed", "brush", "playing"),
    redraw=settle_field,
)


def read_coupling(widget):
    chart = widget._panels["bias"]
    exact = columns(chart.figure.renderers[0].data_source, "x", "top")
    departs = "" if widget.scheme == "past" else "either"
    return {"law": beside(chart, columns(chart._dots), exact, Shares, runs=1000, departs=departs)}


Coupling = widgets.CouplingExplorer
COUPLING = Study(
    Coupling,
    read_coupling,
    2,
    each("quick", scheme=options(Coupling, "scheme")),
    inert=("size", "playing"),  # the chart is of a tiny model, whatever the map shows
)


def fit_more_fields(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.run(FIELDS - 30)


def read_estimators(widget):
    laws, spreads = widget._panels["laws"], widget._panels["spreads"]
    found = {}
    rows = zip(laws._names.data["text"], *columns(laws._bars, "x0", "x1"), strict=True)
    for method, low, high in rows:
        deviation = (high - low) / 2
        bias = ((low + high) / 2 - laws._truth.location) / deviation
        departs = {"least squares": "above", "Whittle": "below"}.get(method, "") if widget.strength > 0.3 else ""
        # The theory is for large grids. The bias is of the order 1 / sites, and the deviation of 1 / side.
        slack = 0 if departs else 6 / widget.size
        found[f"bias of {method}"] = Measured(0, bias, 0, 6, departs, noticed=0.5, slack=slack, error=FIELDS**-0.5)
        curve = columns(spreads._curves[_COLOURS[method]])
        if len(curve[0]):
            dot = columns(spreads._dots[_COLOURS[method]])
            expected = np.interp(dot[0][0], *curve)
            side = widget.size - 2 if widget.edges else widget.size
            finite_grid = 30 * widget.strength / side**2
            found[f"spread of {method}"] = beside(
                spreads,
                dot,
                curve,
                Measured,
                noticed=0.35 + 2 * finite_grid,
                slack=finite_grid * expected,
                error=expected / np.sqrt(2 * FIELDS),
            )
    return found


FIELDS = 400
Estimators = widgets.EstimatorExplorer
ESTIMATORS = Study(
    Estimators,
    read_estimators,
    1,
    [
        Case(tier="quick"),
        *each(family=["car", "sar"], edges=[False, True], strength=0.8),
        # The edge takes the largest share of a small grid.
        *each(size=12, edges=True, strength=0.1, seeds=3),
        *each(family="ising", size=24, strength=0.6),
        *each(family="sar", size=48),
        *presets(Estimators, "release"),
        *each("release", family=["car", "sar"], size=12, edges=[False, True], strength=0.6),
        *each("release", family=["car", "sar", "ising"], strength=0.0),
    ],
    inert=("playing",),
    redraw=fit_more_fields,
)


def run_chain_on(widget, seed):
    with widget._editing():
        widget.seed = seed
        widget.step(400)


def read_restoration(widget):
    wrong, expected = figures(widget.message, "#% are wrong"), figures(widget.message, "itself expects #%")
    return {"errors": Curve(0, wrong, expected, height(widget._panels["errors"]))}


Restoration = widgets.RestorationExplorer
RESTORATION = Study(
    Restoration,
    read_restoration,
    16,
    [Case({}, "The prior is true")],
    # The posterior claims its own error rate only for the marginal modes, and is right only if the prior is.
    inert=("scene", "estimate", "playing"),
    redraw=run_chain_on,
)


def read_risks(widget):
    assert widget._panels["smooth"].state["title"] == "True risk"
    expected, raw = columns(widget._funnel._raw)
    truth = 2 ** (4 * columns(widget._smooth.regions, "value")[0] - 2)
    # The regions in five groups, by their true risk; the highest is alone, as it may be a hot spot.
    order = np.argsort(truth, kind="stable")
    groups = [*np.array_split(order[:-1], 4), order[-1:]]
    sizes, seen, true = (
        np.array([x[group].sum() for group in groups]) for x in (expected, expected * raw, expected * truth)
    )
    return {"raw ratios": Measured(range(5), seen / sizes, true / sizes, 5, error=np.sqrt(true) / sizes)}


RISKS = Study(
    widgets.RiskExplorer,
    read_risks,
    12,
    each("quick", source=["equal", "hill", "spot"], show="truth"),
    inert=(("source", "74"), ("source", "79"), "show"),  # data have no truth to show
)

STUDIES = [AUTOCORRELATION, ISING, COUPLING, ESTIMATORS, RESTORATION, RISKS]
