"""The widgets on random measures, shot noise and random sets."""

from dataclasses import replace

import numpy as np

from spatialedu import widgets
from tests.widgets.agreement.comparisons import Curve, Measured, Shares
from tests.widgets.agreement.reading import beside, columns, figures, height, histogram, is_drawn, line
from tests.widgets.agreement.studies import Case, Study, each, options, presets


def read_mass(widget):
    law = widget._panels["law"]
    variance, expected = figures(widget.message, "variance # (theory #)")
    found = {"variance": Curve(0, variance, expected, expected, noticed=0.3)}
    seen = figures(widget._panels["joint"].state["title"], "Correlation #")
    correlation = figures(widget.message, "the correlation is #.")
    # One plus the correlation, since a factor would hardly move a theory that is near 0.
    found["correlation"] = Curve(0, 1 + seen, 1 + correlation, 2)
    if len(columns(law._law)[0]):
        found["law"] = histogram(law, law._bars, law._law, 1000)
    return found


Mass = widgets.MassExplorer
KINDS = options(Mass, "kind")
MASS = Study(
    Mass,
    read_mass,
    10,
    [
        Case(tier="quick"),
        Case({}, "Half shared"),
        *(Case({"kind": kind, "total": 20}, "Half shared") for kind in KINDS[1:]),
        *(
            Case({"kind": kind, "total": total}, layout, "release", 24 if kind == "density" else 12)
            for kind in KINDS
            for total, layout in [(10, "Sharing the window"), (80, "A is small")]
        ),
    ],
)


def read_shot_noise(widget):
    law = widget._panels["law"]
    bars, found = law._bars["simulated"], {}
    if is_drawn(law, "formula"):
        found["formula"] = histogram(law, bars, law._lines["formula"], 2000)
    if "far from normal" in widget.message:
        found["normal"] = histogram(law, bars, law._lines["normal"], 2000, departs="either")
    return found


Shot = widgets.ShotNoiseExplorer
SHOT_MENUS = {menu: options(Shot, menu) for menu in ("response", "amplitudes", "combine")}
SHOT_NOISE = Study(
    Shot,
    read_shot_noise,
    2,
    [
        Case(tier="quick"),
        *each(**SHOT_MENUS),
        *presets(Shot),
        # The largest value is 1 with a positive chance, and 1 is the edge of a class.
        *each("quick", response="power", combine="largest", intensity=0.4, scale=1.0),
        *each("release", 4, **SHOT_MENUS, intensity=0.4, scale=1.0, exponent=[2.5, 6.0]),
    ],
)


def read_series(widget):
    voids = widget._panels["voids"]
    return {"void": beside(voids, columns(widget._simulated), "exact", Shares, runs=400)}


Series = widgets.SeriesExplorer
SERIES = Study(Series, read_series, 4, [Case(tier="quick"), *each(process=options(Series, "process")[1:])])


def read_cells(widget):
    areas, means = widget._panels["areas"], widget._panels["means"]
    found = {}
    for picked, limit in ("nucleus", "typical"), ("dart", "zero"):
        found[f"mean by {picked}"] = beside(means, picked, limit).within(0.9 * widget.picks, widget.picks)
    _, _, shares = columns(areas._bars["dart"], "left", "right", "top")
    # The classes differ between pictures, so they are matched by their numbers.
    found["darts"] = Curve(np.arange(len(shares)), shares.cumsum(), line(areas, "weighted")[1].cumsum(), 1)
    if widget.process == "poisson":
        drawn = [line(means, limit)[1][0] for limit in ("typical", "zero")]
        found["plane"] = Curve([0, 1], drawn, figures(widget.message, "they are # and #."), height(means))
    return found


Cells = widgets.CellExplorer
CELLS = Study(
    Cells,
    read_cells,
    16,
    [
        Case(tier="quick"),
        *each(process=["grid", "cluster"], picks=1000, seeds=24),
        *presets(Cells, "release", 30),
        *each("release", 40, process=["grid", "cluster"], spread=[0.05, 1.0], picks=1000),
    ],
)


def read_boolean(widget):
    return {"T": beside(widget._panels["chances"], "estimate", "theory")}


Boolean = widgets.BooleanExplorer
GRAINS, PROBES = options(Boolean, "grain"), options(Boolean, "probe")
BOOLEAN = Study(
    Boolean,
    read_boolean,
    8,
    [
        Case(tier="quick"),
        # So many seeds notice a third of a pixel.
        *each(probe="disc", radius=0.2, seeds=30),
        *each(probe="disc", grain="sticks"),
        *each(probe="pair", grain="squares", spread=0.5),
        *each(probe="segment", grain="sticks", coverage=0.7),
        *each("release", 16, probe=PROBES, grain=GRAINS, radius=0.25, spread=0.3),
    ],
    inert=(("source", "heather"),),
)


def read_lines(widget):
    chart = widget._panels["hits"]
    # Each of 20,000 lines hits the disc with the chance 0.15.
    error = widget.count * np.sqrt(0.15 * 0.85 / 20_000)
    departs = "either" if "not stationary" in widget.message else ""
    assert bool(departs) == (widget.recipe != "distance")
    return {"hits": beside(chart, "simulated", "stationary", Measured, error=error, departs=departs)}


Lines = widgets.LineExplorer
LINES = Study(Lines, read_lines, 2, each("quick", recipe=options(Lines, "recipe"), alignment=[0.0, 0.7, 1.0]))


def read_coverage(widget):
    chart = widget._panels["thresholds"]
    decibels, formula = columns(widget._formula)
    seen = np.interp(decibels, *line(chart, "seen"))
    covered, expected = figures(widget.message, "covered to #%"), figures(widget.message, "Poisson network to #%")
    found = {"curve": Curve(decibels, seen, formula, height(chart)), "sentence": Curve(0, covered, expected, 100)}
    if widget.layout == "grid":
        return {name: replace(comparison, departs="above") for name, comparison in found.items()}
    return found


Coverage = widgets.CoverageExplorer
COVERAGE = Study(
    Coverage,
    read_coverage,
    24,
    [
        Case(tier="quick"),
        *each(layout="grid", noise=0.0, seeds=8),
        *each(exponent=2.5, noise=0.0, intensity=1.0, threshold=-5.0),
        *presets(Coverage, "release", 40, but=["Voronoi cells"]),
    ],
)

STUDIES = [MASS, SHOT_NOISE, SERIES, CELLS, BOOLEAN, LINES, COVERAGE]
