"""Reading numbers off a widget's panels and its sentence."""

import re

import numpy as np

from tests.widgets.agreement.comparisons import Curve, Shares


def columns(source, *names):
    """What a Bokeh data source holds; by default its x and y."""
    return tuple(np.array(source.data[name], float) for name in names or ("x", "y"))


def line(chart, name):
    return columns(chart._lines[name])


def is_drawn(chart, name):
    return len(line(chart, name)[0]) > 0


def height(chart):
    """The length of the vertical axis of a chart, which has to be in full view."""
    assert not any(chart.state.get(flag) for flag in ("hidden", "veil", "stale"))
    return chart.figure.y_range.end - chart.figure.y_range.start


def beside(chart, simulated, theory, kind=Curve, **options):
    """Two marks of a chart, each given as the name of a line or as (x, y), at the places of the first."""
    x, y = line(chart, simulated) if isinstance(simulated, str) else simulated
    curve = line(chart, theory) if isinstance(theory, str) else theory
    return kind(x, y, np.interp(x, *curve), height(chart), **options)


def histogram(chart, bars, law, runs, **options):
    """Bars beside the line of their chances: each class, and their sums, in which a shift of the law shows best."""
    left, right, shares = columns(bars, "left", "right", "top")
    middles, chances = columns(law)
    np.testing.assert_allclose(middles, (left + right) / 2)
    return Shares(
        np.r_[middles, right],
        np.r_[shares, shares.cumsum()],
        np.r_[chances, chances.cumsum()],
        height(chart),
        runs=runs,
        **options,
    )


def figures(text, pattern):
    """The numbers that stand in a text where the pattern has a #."""
    number = r"([−-]?\d[\d,]*(?:\.\d+)?(?:e[+−-]?\d+)?)"
    found = re.search(number.join(map(re.escape, pattern.split("#"))), text)
    assert found, f"{pattern!r} is not in {text!r}"
    values = [float(group.replace(",", "").replace("−", "-")) for group in found.groups()]
    return values[0] if len(values) == 1 else values
