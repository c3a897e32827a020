"""Live charts that the widgets on point patterns share."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.types import Floats
from spatialedu.plots import Chart, theme


class Curve(NamedTuple):
    label: str
    colour: str
    dashed: bool = False


def round_up(value: float) -> float:
    """An end for an axis, from few enough values that the axis seldom moves."""
    unit = 10.0 ** np.floor(np.log10(value := max(value, 1e-300)))
    return float(unit * next(step for step in (1, 1.5, 2, 3, 4, 6, 8, 10, 15) if step * unit >= value))


class Curves(Chart):
    """Named lines, of which those that are drawn stand in the key."""

    def __init__(self, x_label: str, y_label: str, title: str, height: int, **curves: Curve) -> None:
        super().__init__(x_label, y_label, title, height, x_range=(0, 1), y_range=(0, 1))
        self._curves = curves
        self._lines = {
            name: self.live("line", color=colour, line_width=2, line_dash="dashed" if dashed else "solid")
            for name, (_, colour, dashed) in curves.items()
        }

    def draw(self, x: Floats, ends: Any = None, **values: ArrayLike | None) -> Floats:
        """Replace all lines, leave out what is missing or not finite, and return the heights that are shown."""
        shown = {}
        for name, line in self._lines.items():
            y = np.broadcast_to(np.asarray(np.nan if values.get(name) is None else values[name], float), x.shape)
            self.fill(line, x=x[np.isfinite(y)], y=y[np.isfinite(y)])
            shown[name] = y[np.isfinite(y)]
        self.set(key=[curve[:2] for name, curve in self._curves.items() if curve.label and len(shown[name])])
        self.limit(x=ends or (x[0], x[-1]))
        return np.concatenate(list(shown.values()))

    def fit(self, heights: Floats, least: float) -> None:
        """Show these heights, and at least this much on either side of 0."""
        self.limit(y=(-round_up(-1.05 * heights.min(initial=-least)), round_up(1.05 * heights.max(initial=least))))


def correlation(a: Floats, b: Floats) -> float | None:
    """None if one of the two does not vary."""
    varies = all(values.std() > 1e-9 * np.abs(values).max() for values in (a, b))
    return float(np.corrcoef(a, b)[0, 1]) if varies else None


def _top(values: Floats) -> float:
    return round_up(1.1 * np.quantile(values, 0.99) or 1)


class JointChart(Chart):
    """Two masses in many realisations. Equal pairs of counts make one larger dot."""

    def __init__(self, x_label: str, y_label: str, height: int) -> None:
        super().__init__(x_label, y_label, "", height, x_range=(0, 1), y_range=(0, 1))
        self._dots = self.live(
            "scatter", "x", "y", "size", size="size", fill_color=theme.BLUE, alpha=0.6, line_color=None
        )

    def draw(self, a: Floats, b: Floats) -> float | None:
        """Returns the correlation."""
        pairs, counts = np.unique(a + 1j * b, return_counts=True)
        sizes = np.maximum(3, min(2.0, 14 / np.sqrt(counts.max())) * np.sqrt(counts))
        self.fill(self._dots, x=pairs.real.copy(), y=pairs.imag.copy(), size=sizes)
        self.limit(*((-0.03 * _top(values), _top(values)) for values in (a, b)))
        found = correlation(a, b)
        self.set(
            title="No correlation: one is fixed"
            if found is None
            else f"Correlation {round(found, 2) + 0:.2f}".replace("-", "−")
        )
        return found


class LawChart(Chart):
    """The relative frequencies of a count or a mass, beside the probabilities of the same classes."""

    def __init__(self, x_label: str, title: str, height: int) -> None:
        super().__init__(x_label, "share", title, height, x_range=(0, 1), y_range=(0, 1))
        self._bars = self.live(
            "quad", "left", "right", "top", bottom=0, fill_color=theme.BLUE, alpha=0.6, line_color=None
        )
        self._law = self.live("line", color=theme.INK, line_width=2)

    def draw(self, values: Floats, law: Any, name: str, whole: bool, from_zero: bool = True) -> None:
        """`law` is a SciPy distribution, or None."""
        top = _top(values)
        edges = np.arange(-0.5, max(top, 4) + 1, np.ceil(top / 40)) if whole else np.linspace(0, 1.04 * top, 27)
        if not from_zero:
            half = round_up(4 * np.sqrt(max(values.mean(), values.var(), 1)))
            middle = half / 4 * np.round(4 * values.mean() / half)
            edges = np.arange(np.floor(max(middle - half, 0)) - 0.5, middle + half + 1, np.ceil(half / 15))
        shares = np.histogram(values, edges)[0] / len(values)
        self.fill(self._bars, left=edges[:-1], right=edges[1:], top=shares)
        chances = np.empty(0) if law is None else np.diff(law.cdf(edges))
        self.fill(self._law, x=((edges[1:] + edges[:-1]) / 2)[: len(chances)], y=chances)
        self.limit((edges[0], edges[-1]), (0, round_up(1.05 * chances.max(initial=shares.max()))))
        self.set(key=[("simulated", theme.BLUE), *[(name, theme.INK)] * (law is not None)])
