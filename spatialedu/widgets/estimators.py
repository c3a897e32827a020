"""The sampling laws of the estimators of a lattice model, one simulated field at a time."""

import functools
import warnings
from typing import Any, ClassVar

import numpy as np

from spatialedu import lattice
from spatialedu.core import FitWarning, validate
from spatialedu.core.types import Array, Floats
from spatialedu.plots import Chart, theme
from spatialedu.widgets._pattern_panels import round_up
from spatialedu.widgets._pixels import Pixels
from spatialedu.widgets.base import SeededExplorer
from spatialedu.widgets.controls import Choice, Play, Slider, button

_FAMILIES = {"car": "Gaussian CAR", "sar": "Gaussian SAR", "ising": "Ising"}
_COLOURS = {
    "likelihood": theme.BLUE,
    "Whittle": theme.PURPLE,
    "tapered Whittle": theme.BLUE,
    "pseudo-likelihood": theme.ORANGE,
    "least squares": theme.ORANGE,
    "coding": theme.GREEN,
}
_FIRST_TRIALS, _MOST_SHOWN, _FRAMES_BETWEEN_PICTURES, _STRONGEST = 30, 400, 4, 0.98
_STRENGTHS = np.r_[np.linspace(0, 0.9, 19), 0.92, 0.94, 0.96, _STRONGEST]
_TAPER = 0.2
_SHADES = theme.DIVERGING[::8]


@functools.cache
def _limit_laws(family: str, strength: float) -> dict[str, lattice.LimitLaw]:
    laws = lattice.limit_laws(strength / 4, family)
    return {"pseudo-likelihood" if (family, name) == ("car", "least squares") else name: laws[name] for name in laws}


class EstimatorExplorer(SeededExplorer):
    """Local estimators lose little until dependence is strong, but least squares on a SAR field is simply wrong.

    One field after another is simulated and fitted. A change of any setting starts the count again.

    Parameters
    ----------
    **settings
        ``strength`` (the parameter over its critical value), ``family`` ("car", "sar" or "ising"), ``size``, ``edges``
        (cut a Gaussian field from the plane, and do not wrap it round), ``playing`` and ``seed``.

    Examples
    --------
    >>> widget = EstimatorExplorer(family="sar", strength=0.4)
    >>> widget.truth, bool(widget.estimates["least squares"].mean() > 0.15)
    (0.1, True)
    """

    strength = Slider("strength (1 is critical)", 0.4, 0.0, _STRONGEST, 0.01, width=3)
    family = Choice("model", "car", _FAMILIES, width=1.4)
    size = Choice("grid", 24, {side: f"{side} × {side}" for side in (12, 24, 48)})
    edges = Choice("field", False, {False: "on a torus", True: "cut from the plane"}, width=1.4)
    playing = Play()

    presets: ClassVar = {
        "Weak dependence": {"family": "car", "strength": 0.2, "edges": False},
        "Strong dependence": {"family": "car", "strength": 0.95, "edges": False},
        "Least squares on a SAR": {"family": "sar", "strength": 0.4, "edges": False},
        "Edges need a taper": {"family": "sar", "strength": 0.92, "edges": True},
        "Ising near the critical point": {"family": "ising", "strength": 0.9, "edges": False},
    }

    def __init__(self, **settings: Any) -> None:
        self._map, self._laws, self._spreads = (
            Pixels("", 290, (*_SHADES, *theme.STATES[:2])),
            _LawChart(),
            _SpreadChart(),
        )
        self._map.place(1, 1, 3)
        self._laws.place(1, 4, 5)
        self._spreads.place(1, 9, 4)
        self._frames, self._in_frame = 0, False
        super().__init__(
            {"map": self._map, "laws": self._laws, "spreads": self._spreads}, {"playing": False} | settings
        )

    @property
    def truth(self) -> float:
        """The coefficient b on the sum of the four neighbours, or the Ising model's β."""
        return self.strength * (lattice.critical_beta() if self.family == "ising" else 0.25)

    @property
    def estimates(self) -> dict[str, Floats]:
        """For each method, its estimates from the fields on which every method gave one."""
        with self._lock:
            return dict(zip(self._methods, np.reshape(self._found, (-1, len(self._methods))).T, strict=True))

    @property
    def _symbol(self) -> str:
        return "β" if self.family == "ising" else "b"

    @property
    def _cut(self) -> bool:
        return self.edges and self.family != "ising"

    @property
    def _methods(self) -> list[str]:
        local = ["least squares"] if self.family == "sar" else ["pseudo-likelihood", "coding"]
        return [*(["Whittle", "tapered Whittle"] if self._cut else ["likelihood"]), *local]

    def _start(self) -> None:
        self._graph = lattice.Graph.grid(self.size, self.size, periodic=not self._cut)
        inner = self._graph.degrees == 4
        self._sites = {False: inner, True: inner & np.isin(np.arange(len(inner)), self._graph.coding_sets()[0])}
        gaussian = lattice.StationaryCAR if self.family == "car" else lattice.StationarySAR
        self._model: Any = lattice.Ising(self._graph, self.truth) if self.family == "ising" else gaussian(self.truth)
        self._found: list[list[float]] = []
        self._trials = 0

    def _changed(self, name: str) -> None:
        if name != "playing":
            self._start()

    def _field(self, trial: int) -> Array:
        rng = np.random.default_rng([self.seed, trial])
        if self.family == "ising":
            return self._model.sample(30, "cluster", rng).reshape(self.size, self.size)
        return self._model.sample((self.size, self.size), rng, periodic=not self._cut)

    def _estimate(self, z: Array, method: str) -> float:
        if method in ("pseudo-likelihood", "least squares", "coding"):
            family = lattice.Ising if self.family == "ising" else lattice.CAR
            return lattice.fit_markov(
                z.ravel(), self._graph, family, sites=self._sites[method == "coding"]
            ).coefficients[0]
        if self.family == "ising":
            return lattice.onsager_beta(self._model.agreement(z.ravel()))
        taper = _TAPER if method == "tapered Whittle" else 0.0
        return lattice.fit_whittle(z, self.family, isotropic=True, taper=taper, mean=0).coefficients[0]

    def run(self, trials: int) -> None:
        """Fit this many more fields."""
        with self._editing(), warnings.catch_warnings(action="ignore", category=FitWarning):
            for _ in range(validate.integer("trials", trials) + _FIRST_TRIALS * (not self._trials)):
                z, self._trials = self._field(self._trials), self._trials + 1
                try:
                    self._found.append([self._estimate(z, method) for method in self._methods])
                except ValueError:  # separated data; the sentence counts them
                    continue

    @button("100 more", "Pause, and fit 100 more fields")
    def more(self) -> None:
        """Pause, and fit 100 more fields."""
        with self._editing():
            self.playing = False
            self.run(100)

    def _advance(self) -> None:
        self.run(1)
        self._in_frame = True

    def _draw(self) -> None:
        in_frame, self._in_frame, self._frames = self._in_frame, False, self._frames + 1
        self._adjust("edges", disabled=self.family == "ising")
        self._behind = not self._trials
        for chart in self._laws, self._spreads:
            chart.set(stale=self._behind)
        if self._trials:
            self._laws.draw(self.estimates, self.truth, self._symbol)
        if in_frame and self._frames % _FRAMES_BETWEEN_PICTURES:  # independent fields at every frame would be a blur
            return
        # Without Play it is the first field, which keeps its random numbers as the slider moves.
        z = self._field(shown := self._trials - 1 if self._trials > _FIRST_TRIALS else 0)
        shades = len(_SHADES) + z if self.family == "ising" else np.clip(z / z.std() / 6 + 0.5, 0, 0.999) * len(_SHADES)
        self._map.paint(shades)
        self._map.set(title=f"Field {shown + 1:,}")
        if self._trials:
            self._show()

    def _draw_later(self) -> None:
        self.run(0)
        self._draw()

    def _spreads_in_theory(self) -> dict[str, Floats]:
        """For each method with a limit law, its standard deviation times the side, at all strengths."""
        if self.family == "ising":
            return {}
        laws = [_limit_laws(self.family, float(strength)) for strength in _STRENGTHS]
        spreads = {name: np.sqrt([law[name].variance for law in laws]) for name in laws[0]}
        if not self._cut:
            return spreads
        # The local methods lose the sites on the edge, and the taper damps some more than others.
        taper = lattice.tukey_taper(self.size, _TAPER)
        tapered = spreads.pop("likelihood") * np.mean(taper**4) / np.mean(taper**2) ** 2
        local = {name: spread * self.size / (self.size - 2) for name, spread in spreads.items()}
        return {"tapered Whittle": tapered, **local}

    def _show(self) -> None:
        found = self.estimates
        spreads = {name: self.size * x.std(ddof=1) for name, x in found.items()}
        self._spreads.draw(self._spreads_in_theory(), self.strength, spreads, len(self._found))
        best = found[first := self._methods[self._cut]]
        parts = []
        for name, x in found.items():
            bias = (x.mean() - self.truth) / x.std(ddof=1)
            remarks = [f"{x.var() / best.var():.1f} times the variance"] * (name != first)
            remarks += [f"a bias of {bias:+.1f} sd"] * bool(abs(bias) > max(0.3, 3 / np.sqrt(len(x))))
            parts += [f"{name} has {' and '.join(remarks)}"] * bool(remarks)
        failed = self._trials - len(best)
        self._say(
            f"In {len(best):,} fields with {self._symbol} = {self.truth:.3g}, {first} gave {best.mean():.3f} "
            f"with the sd {best.std(ddof=1):.3f}. Beside that, {'; '.join(parts)}."
            + f" {failed} more had no estimate." * bool(failed)
            + " These ratios are still rough: press Play." * (self._trials < 100)
        )


class _LawChart(Chart):
    """A cloud of estimates for each method, with its mean and one standard deviation either side."""

    def __init__(self) -> None:
        super().__init__("estimate", "", "", 290, x_range=(0, 1), y_range=(0, 1))
        self.figure.yaxis.visible = self.figure.ygrid.visible = False
        self._clouds = {
            c: self.live("scatter", size=5, color=c, alpha=0.45, line_color=None) for c in _COLOURS.values()
        }
        self._bars = self.live("segment", "x0", "y0", "x1", "y1", color=theme.INK, line_width=2)
        self._means = self.live("scatter", size=9, color=theme.INK)
        self._names = self.live("text", "x", "y", "text", **theme.text_style(size=12) | {"text_align": "left"})
        self._truth = self.span(0, "height")
        self.set(key=[("mean ± sd", theme.INK), ("truth (dashed)", theme.MUTED)])

    def draw(self, found: dict[str, Floats], truth: float, symbol: str) -> None:
        heights = 1 - (np.arange(len(found)) + 0.62) / len(found)
        means, sds = np.transpose([(x.mean(), x.std(ddof=1)) for x in found.values()])
        rows = {_COLOURS[name]: (x[-_MOST_SHOWN:], y) for (name, x), y in zip(found.items(), heights, strict=True)}
        for colour, cloud in self._clouds.items():
            x, y = rows.get(colour, (np.empty(0), 0))
            self.fill(cloud, x=x, y=y + (np.arange(len(x)) * 0.618034 % 1 - 0.5) * 0.5 / len(found))
        self.fill(self._bars, x0=means - sds, x1=means + sds, y0=heights, y1=heights)
        self.fill(self._means, x=means, y=heights)
        reach = round_up(np.max(np.abs(means - truth) + 3 * sds))
        self.fill(
            self._names, x=np.full(len(found), truth - 0.98 * reach), y=heights + 0.42 / len(found), text=list(found)
        )
        self.change(self._truth, location=truth)
        self.limit(x=(truth - reach, truth + reach))
        self.set(title=f"Estimates of {symbol}")


class _SpreadChart(Chart):
    def __init__(self) -> None:
        super().__init__("strength", "sd × side of the grid", "Precision", 290, x_range=(-0.03, 1.02), y_range=(0, 1))
        self._curves = {c: self.live("line", color=c, line_width=2) for c in _COLOURS.values()}
        self._errors = self.live("segment", "x0", "y0", "x1", "y1", color=theme.MUTED, line_width=2)
        self.set(key=[("simulated ± 2 s.e.", theme.MUTED)])
        self._dots = {c: self.live("scatter", size=10, color=c, line_color=theme.PAPER) for c in _COLOURS.values()}

    def draw(self, theory: dict[str, Floats], strength: float, seen: dict[str, float], count: int) -> None:
        curves = {_COLOURS[name]: spreads for name, spreads in theory.items()}
        dots = {_COLOURS[name]: np.array([value]) for name, value in seen.items()}
        for colour, curve in self._curves.items():
            y, dot = curves.get(colour, np.empty(0)), dots.get(colour, np.empty(0))
            self.fill(curve, x=_STRENGTHS[: len(y)], y=y)
            self.fill(self._dots[colour], x=np.full(len(dot), strength), y=dot)
        x, (low, high) = (
            np.full(len(seen), strength),
            np.outer(1 + np.sqrt(2 / count) * np.array([-1, 1]), [*seen.values()]),
        )
        self.fill(self._errors, x0=x, x1=x, y0=low, y1=high)
        self.limit(y=(0, round_up(np.concatenate([*curves.values(), high]).max())))
        self.set(title="Spread, and theory for large grids" if theory else "Spread")
