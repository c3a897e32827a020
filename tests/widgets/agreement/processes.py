"""The widgets on operations with point processes, and on their summaries."""

from dataclasses import replace

import numpy as np

from spatialedu import points, widgets
from spatialedu.core import Box
from tests.widgets.agreement.comparisons import Curve, Measured, Shares
from tests.widgets.agreement.reading import beside, columns, figures, height, histogram, is_drawn, line
from tests.widgets.agreement.studies import Case, Study, each, options, presets

RUNS = 1000


def read_displacement(widget):
    profile, g = widget._panels["intensity"], widget._panels["g"]
    leaks = "leaks" in widget.message
    # A class holds its share of 16,000 points. Its count varies at most as a Poisson count does, but a point of a
    # cluster brings six siblings on average. A zoom widens the classes, so this errs on the safe side.
    dispersion = 7 if widget.process == "cluster" else 1
    noticed = 0.4 if widget.process == "cluster" and widget.side > 20 else 0.2
    departs = "below" if leaks else ""
    error = np.sqrt(dispersion * line(profile, "theory")[1] * widget.side / 16_000)
    found = {
        "intensity": beside(profile, "measured", "theory", Measured, error=error, departs=departs, noticed=noticed)
    }
    if is_drawn(g, "theory") and not leaks:
        mistaken = "for clustering" in widget.message
        found["g"] = beside(g, "measured", "theory", departs="above" if mistaken else "")
    return found


Displacement = widgets.DisplacementExplorer
PROCESSES, MOVES = options(Displacement, "process"), options(Displacement, "move")
DISPLACEMENT = Study(
    Displacement,
    read_displacement,
    8,
    [
        *each("quick", process="grid", move="warp", spread=[0.15, 0.5]),
        *each("quick", process="grid", move="zoom", spread=0.7, side=8),
        Case(tier="quick"),
        *each(process=PROCESSES, move=MOVES, spread=0.5),
        *each(process="grid", move="warp", spread=1.0, side=44),
        *each(process="grid", move=["gaussian", "drift"], spread=0.5, inflow=False),
        *presets(Displacement, "release"),
        *each("release", process=PROCESSES, move=MOVES, spread=1.0, side=[8, 44]),
    ],
)


def with_true_intensity(comparison, count, mean, offset=0, noticed=0.3):
    """An estimate of K or g divides by n(n − 1), which biases it. Over the squared mean it is unbiased, but rougher."""
    estimate = (comparison.simulated + offset) * count * (count - 1) / mean**2
    return replace(comparison, simulated=estimate - offset, noticed=noticed)


def read_thinning(widget):
    law, k = widget._panels["law"], widget._panels["k"]
    found = {}
    is_exact = dict(law.state["key"]).keys() >= {"their Poisson law"}
    assert is_exact == ("independent Poisson" in widget.message)
    if is_exact:
        found["counts"] = histogram(law, law._bars, law._law, RUNS)
        correlation = figures(widget._panels["joint"].state["title"], "Correlation #")
        found["correlation"] = Measured(0, correlation, 0, 2, error=RUNS**-0.5)
    elif widget.process == "mixed" or (widget.rule == "matern2" and widget.distance > 0.7):
        found["counts"] = histogram(law, law._bars, law._law, RUNS, departs="either")
    if is_drawn(k, "theory"):
        found["K"] = beside(k, "after", "theory")
    return found


Thinning = widgets.ThinningExplorer
THINNING = Study(
    Thinning,
    read_thinning,
    24,
    [
        Case(tier="quick"),
        *each(process=["cluster", "hardcore", "grid"], retention=0.7, side=45),
        *each(process="grid", retention=0.9, side=10, seeds=40),
        *each(process="mixed", rule=["constant", "painted"], seeds=2),
        *each(rule="painted", side=[6, 24], seeds=4),
        *each(rule=["matern1", "matern2"], distance=0.8, side=45, seeds=16),
        *each("release", 60, process=["poisson", "cluster", "hardcore", "grid"], retention=[0.4, 0.9], side=31),
        *(Case({}, name, "release", 100) for name in ("Matérn I", "Matérn II")),
    ],
)


def read_palm(widget):
    cdf, excess = widget._panels["cdf"], widget._panels["excess"]
    # The realisations of a mixture differ so much that its curve is rough.
    noticed = 0.4 if widget.process == "mixed" else 0.2
    found = {
        "extra points, typical": beside(excess, "typical", "theory", noticed=noticed),
        "extra points, fixed": beside(excess, "fixed", "theory_fixed"),
        # Only the cells of a grid have one size, so that the nearest point is typical.
        "extra points, nearest": beside(
            excess, "nearest", "theory", departs="" if widget.process == "grid" else "below"
        ),
    }
    if is_drawn(cdf, "theory"):
        found["G"] = beside(cdf, "typical", "theory")
    if is_drawn(cdf, "theory_fixed"):
        found["F"] = beside(cdf, "fixed", "theory_fixed", Shares, runs=RUNS)
    return found


Palm = widgets.PalmExplorer
PALM = Study(
    Palm,
    read_palm,
    10,
    [
        Case(tier="quick"),
        *each(process=options(Palm, "process")[1:]),
        *each(process="hardcore", reduced=False, seeds=8),
    ],
)


def read_void(widget):
    one, two = widget._panels["one"], widget._panels["two"]
    other = "" if widget.process == "poisson" else "either"
    found = {"both discs": beside(two, "simulated", "poisson", Shares, runs=RUNS, departs=other)}
    found["one disc, Poisson"] = beside(one, "simulated", "poisson", Shares, runs=RUNS, departs=other)
    if is_drawn(one, "theory"):
        found["one disc"] = beside(one, "simulated", "theory", Shares, runs=RUNS)
    return found


Void = widgets.VoidExplorer
VOID = Study(Void, read_void, 4, [Case(tier="quick"), *presets(Void, "quick", but=["Poisson"])])


def read_campbell(widget):
    found = {}
    for name in "mean", "variance", "laplace":
        chart = widget._panels[name]
        runs, low, high = (column[-1] for column in columns(widget._bands[name], "x", "y1", "y2"))
        last = [runs], line(chart, "simulated")[1][-1:]
        error = (high - low) / 4
        if is_drawn(chart, "theory"):
            found[name] = beside(chart, last, "theory", Measured, error=error)
        if name == "mean":
            found["mean, Poisson"] = beside(chart, last, "poisson", Measured, error=error)
        elif widget.width > 0.5 and widget.process in ("cluster", "mixed", "hardcore", "grid"):
            side = "above" if widget.process in ("cluster", "mixed") else "below"
            found[f"{name}, Poisson"] = beside(chart, last, "poisson", Measured, error=error, departs=side)
    return found


Campbell = widgets.CampbellExplorer
CAMPBELL = Study(
    Campbell,
    read_campbell,
    8,
    [
        Case(tier="quick"),
        *each(process=options(Campbell, "process"), runs=RUNS, width=0.8),
        *each(process=["hardcore", "cluster"], runs=RUNS, width=0.3, height=2.0, seeds=16),
        *presets(Campbell, "release", 16),
        *each("release", 16, process=options(Campbell, "process"), runs=RUNS, width=1.5, height=0.1),
    ],
)


def read_process(widget):
    k, g = widget._panels["k"], widget._panels["g"]
    if not is_drawn(k, "theory"):  # adsorption has no formula, but its hard core is certain
        r, estimate = line(k, "estimate")
        return {"K": Curve(r, estimate, -np.pi * r**2, height(k)).within(0, 0.99 * widget.scale)}
    count, mean = figures(widget.message, "has # points, and the model has # on")
    found = {"count": Curve(0, count, mean, mean), "K": beside(k, "estimate", "theory")}
    found["g"] = beside(g, "estimate", "theory")
    # Where the number of points varies far more or far less than a Poisson count, the estimates are plainly biased.
    is_coarse = widget.scale >= 0.05 and widget.family != "cells"
    if widget.family in ("cox", "grid") or is_coarse:
        intensity = widget.model.intensity_in(2)
        noticed = 0.5 if is_coarse else 0.3
        if is_coarse and "tend to lie low" in widget.message:
            found["K"] = replace(found["K"], departs="below")
        else:
            found["K"] = with_true_intensity(found["K"], count, intensity, np.pi * found["K"].x ** 2, noticed)
        found["g"] = with_true_intensity(found["g"], count, intensity, noticed=noticed)
    return found


Process = widgets.ProcessExplorer
FAMILIES = options(Process, "family")
PROCESS = Study(
    Process,
    read_process,
    100,
    [
        Case(tier="quick"),
        *each(family=FAMILIES[1:]),
        *each(family=["matern1", "matern2"], intensity=300, scale=0.04),
        Case({}, "Patchy soil", seeds=200),
        *presets(Process, "release", 400, but=["Patchy soil"]),
        *each("release", family=FAMILIES, intensity=1500, scale=0.016),
    ],
    inert=("construction",),
)


def draw_poisson_pattern(widget, seed):
    widget.pattern = points.Poisson(400).sample(Box((0, 1), (0, 1)), seed)


def read_summary(widget):
    missing = "below" if widget.correction == "none" else ""
    charts = widget._panels
    found = {
        # A root is biased low where hardly any pair is counted.
        "L": beside(charts["L"], "estimate", "poisson", departs=missing).within(0.01, 1),
        "g": beside(charts["g"], "estimate", "poisson", departs=missing),
        "G": beside(charts["G"], "estimate", "poisson", departs=missing),
        "F": beside(charts["G"], "empty", "poisson", departs=missing),
        "J": beside(charts["J"], "estimate", "poisson"),
    }
    if not missing:
        found["uncorrected L"] = beside(charts["L"], "raw", "poisson", departs="below")
    # The range of r follows each pattern's number of points, so the curves are matched by their positions.
    return {name: replace(curve, x=np.arange(len(curve.x))) for name, curve in found.items()}


Summary = widgets.SummaryExplorer
SUMMARY = Study(
    Summary,
    read_summary,
    60,
    [Case(tier="quick"), *each(correction=["translation", "border"]), *each(correction="none", seeds=200)],
    redraw=draw_poisson_pattern,
)


def read_ergodic(widget):
    paths, variance = widget._panels["paths"], widget._panels["variance"]
    found = {}
    ends = np.array([row[-1] for row in widget._others.data["ys"]])
    if is_drawn(paths, "limit"):
        limit = line(paths, "limit")[1][0]
        # One realisation of a mixture has one intensity. The Palm mean weights them by it, and the plain mean does not.
        unweighted = widget.process == "mixed" and widget.average == "neighbour"
        found["averages"] = Curve(0, ends.mean(), limit, height(paths), "below" if unweighted else "")
    if is_drawn(variance, "limit"):
        found["variance"] = beside(variance, "simulated", "limit").within(20, 30)
    if widget.process == "grid" and widget.average == "intensity":
        sides, scaled = line(variance, "simulated")
        # With the chance ½ each, a side of k + ½ holds k or k + 1 rows, and as many columns.
        found["sawtooth"] = Curve(sides, scaled, np.where(sides % 1, 0.5 + 1 / (16 * sides**2), 0), height(variance))
    assert ("not ergodic" in widget.message) == (widget.process == "mixed")
    return found


Ergodic = widgets.ErgodicExplorer
ERGODIC = Study(
    Ergodic,
    read_ergodic,
    30,
    [
        Case({"side": 30.0}, tier="quick"),
        *each(process=options(Ergodic, "process")[1:], side=30.0),
        *each(process=["poisson", "cluster"], average="neighbour", side=30.0, seeds=6),
        *each("release", 40, process="mixed", average="neighbour", side=30.0),
    ],
)


def read_determinantal(widget):
    pairs, counts = widget._panels["pairs"], widget._panels["counts"]
    runs = int(figures(counts.state["title"], "in # draws"))
    return {
        "g": beside(pairs, columns(widget._simulated), "theory"),
        "counts": histogram(counts, counts._bars["simulated"], counts._lines["theory"], runs),
    }


Determinantal = widgets.DeterminantalExplorer
DETERMINANTAL = Study(
    Determinantal,
    read_determinantal,
    10,
    [
        Case(),
        *each(alpha=options(Determinantal, "alpha")[1:], count=20),
        *each(shape="flat", peak=1.0, count=20),
        *presets(Determinantal, "release", but=["Past the limit", "The Palm hole"]),
        *each("release", 16, alpha=[-0.5, 0.5], shape="flat", peak=2.0, count=[10, 70]),
    ],
    inert=("pinned",),
)

STUDIES = [DISPLACEMENT, THINNING, PALM, VOID, CAMPBELL, PROCESS, SUMMARY, ERGODIC, DETERMINANTAL]
