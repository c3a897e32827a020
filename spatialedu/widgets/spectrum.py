"""A would-be covariance beside its spectrum."""

from collections.abc import Callable
from typing import Any, ClassVar, NamedTuple

import numpy as np
from bokeh.models import FixedTicker

from spatialedu import fields
from spatialedu.core import validate
from spatialedu.core.types import Floats
from spatialedu.fields.spectra import vectorised
from spatialedu.fields.validity import typical_length
from spatialedu.plots import Chart, theme
from spatialedu.plots.panel import side_by_side
from spatialedu.plots.surfaces import WitnessMap
from spatialedu.widgets._memo import Memo
from spatialedu.widgets.base import Explorer
from spatialedu.widgets.controls import Choice, Slider

_HEIGHT = 270
# Below this share of its peak, the sign of a computed spectrum is rounding error.
_NOISE = 1e-8


class _Case(NamedTuple):
    label: str
    formula: Callable[[Floats, float], Any]
    rule: str
    valid: Callable[[float, int], bool] | None
    longest: float
    highest: float
    compact: bool = False
    shapes: tuple[float, float] | None = None


_CASES = {
    "truncated power": _Case(
        "(1 − h)ᵏ up to h = 1",
        lambda h, k: np.maximum(1 - h, 0) ** k,
        "k ≥ (d + 1)/2",
        lambda k, d: k >= (d + 1) / 2,
        1.5,
        40,
        True,
        (0.5, 3),
    ),
    "powered exponential": _Case(
        "exp(−hᵏ)",
        lambda h, k: np.exp(-(h**k)),
        "k ≤ 2",
        lambda k, d: k <= 2,
        3,
        12,
        False,
        (0.7, 4),
    ),
    "damped cosine": _Case(
        "exp(−kh) cos h",
        lambda h, k: np.exp(-k * h) * np.cos(h),
        "k ≥ 1 in the plane and k ≥ √3 in space",
        lambda k, d: k >= (0, 1, 3**0.5)[d - 1],
        8,
        6,
        False,
        (0.2, 2.5),
    ),
    "matern": _Case("Matérn with ν = k", fields.matern_correlation, "", lambda k, d: True, 8, 8, False, (0.3, 4)),
    "circular": _Case(
        "circular", lambda h, k: fields.Circular().covariance(h), "dimension 1 or 2", lambda k, d: d <= 2, 1.5, 40, True
    ),
    "spherical": _Case(
        "spherical", lambda h, k: fields.Spherical().covariance(h), "", lambda k, d: True, 1.5, 40, True
    ),
    "top hat": _Case(
        "1 up to h = 1", lambda h, k: 1.0 * (h < 1), "continuity away from 0", lambda k, d: False, 1.5, 20, True
    ),
}
_LABELS = {name: case.label for name, case in _CASES.items()}


class SpectrumExplorer(Explorer):
    """A curve that looks like a covariance need not be one, and being one depends on the dimension.

    Where the spectral density dips below zero, the widget looks for points and weights with a negative variance.

    Parameters
    ----------
    covariance : function of the distance, optional
        Your own candidate.
    reach : float, optional
        The distance from which it is exactly 0, if there is one.
    **settings
        ``function``, ``shape`` (the k of the formula) and ``dimension``.

    Examples
    --------
    >>> [SpectrumExplorer(shape=1, dimension=d).result.valid for d in (1, 2)]
    [True, False]
    """

    function = Choice("C(h)", "truncated power", _LABELS, width=2)
    shape = Slider("k", 1.0, 0.2, 4.0, 0.05, width=3)
    dimension = Choice("dimension", 1, {1: "1: line", 2: "2: plane", 3: "3: space"}, width=1.5)

    presets: ClassVar = {
        "Tent on the line": {"function": "truncated power", "shape": 1.0, "dimension": 1},
        "Tent in the plane": {"function": "truncated power", "shape": 1.0, "dimension": 2},
        "Beyond the Gaussian": {"function": "powered exponential", "shape": 3.0, "dimension": 1},
        "Too deep a hole": {"function": "damped cosine", "shape": 0.4, "dimension": 2},
        "Circular in space": {"function": "circular", "dimension": 3},
        "Matérn": {"function": "matern", "shape": 1.5, "dimension": 2},
    }

    def __init__(
        self, covariance: Callable[[Any], Any] | None = None, reach: float | None = None, **settings: Any
    ) -> None:
        self._cases, self._memo, self._reach = dict(_CASES), Memo(), {}
        if covariance is not None:
            own = vectorised(covariance)
            fields.check_covariance(own, 1)  # refuses a function that is not finite
            length = typical_length(own) if reach is None else validate.positive("reach", reach) / 3
            self._cases["own"] = _Case("your function", lambda h, k: own(h), "", None, 5 * length, 12 / length)
            self._reach["own"], settings = reach, {"function": "own", **settings}
        self._curve = Chart("distance h", "C(h)", "The candidate", _HEIGHT, x_range=(0, 1), y_range=(0, 1))
        self._line = self._curve.rule(y=0).live("line", color=theme.BLUE, line_width=2)
        self._spectrum = Chart(
            "frequency ‖ω‖",
            "s / max s, on a cube-root scale",
            "Its spectral density",
            _HEIGHT,
            x_range=(0, 1),
            y_range=(-0.7, 1.05),
        )
        ticks = {float(np.cbrt(level)): theme.short(level) for level in (-1, -0.1, -0.01, 0, 0.01, 0.1, 1)}
        self._spectrum.figure.yaxis.update(ticker=FixedTicker(ticks=list(ticks)), major_label_overrides=ticks)
        self._spectrum.figure.ygrid.ticker = FixedTicker(ticks=list(ticks))
        self._below = self._spectrum.rule(y=0).live("varea", "x", "y1", y2=0, color=theme.RED, alpha=0.75)
        self._density = self._spectrum.live("line", color=theme.BLUE, line_width=2)
        self._witness = WitnessMap(_HEIGHT - 18)
        panels = {"covariance": self._curve, "spectrum": self._spectrum, "witness": self._witness}
        side_by_side(panels.values())
        super().__init__(panels, settings)

    def covariance(self, h: Any) -> Floats:
        """The candidate at these distances."""
        return self._cases[self.function].formula(np.asarray(h, float), self.shape)

    @property
    def result(self) -> fields.ValidityCheck:
        """The outcome of `check_covariance`."""
        with self._lock:
            return self._memo.get(
                "check", self.settings, lambda: fields.check_covariance(self.covariance, self.dimension)
            )

    def _prepare(self) -> None:
        self._adjust("function", options={name: case.label for name, case in self._cases.items()})

    def _start(self) -> None:
        shapes = self._cases[self.function].shapes
        self._adjust("shape", disabled=not shapes)
        if shapes:
            self._adjust("shape", low=shapes[0], high=shapes[1])
            self.shape = min(max(self.shape, shapes[0]), shapes[1])

    def _changed(self, name: str) -> None:
        if name == "function":
            self._start()

    def _transform(self) -> tuple[Floats, Floats]:
        case = self._cases[self.function]
        frequencies = np.linspace(0, case.highest, 161)
        density = fields.spectral_density(
            self.covariance, frequencies, self.dimension, self._reach.get(self.function, 1 if case.compact else None)
        )
        shares = density / (np.abs(density).max() or 1)
        return frequencies, np.where(np.abs(shares) < _NOISE, 0, shares)

    def _draw(self) -> None:
        h = np.linspace(0, self._cases[self.function].longest, 301)
        values = self.covariance(h)
        top = np.abs(values).max() or 1
        self._curve.fill(self._line, x=h, y=values)
        self._curve.limit((0, h[-1]), (min(-0.25 * top, 1.1 * values.min()), 1.05 * top))
        try:
            frequencies, shares = self._memo.get("spectrum", self.settings, self._transform)
        except ValueError as error:
            self._spectrum.set(veil=str(error))
            self._dip = None
        else:
            self._spectrum.set(veil="")
            self._spectrum.limit((0, frequencies[-1]), (min(-0.7, 1.05 * np.cbrt(shares.min())), 1.05))
            self._spectrum.fill(self._density, x=frequencies, y=np.cbrt(shares))
            self._spectrum.fill(self._below, x=frequencies, y1=np.cbrt(np.minimum(shares, 0)))
            self._dip = frequencies[shares.argmin()] if shares.min() < 0 else None
        self._behind = True

    def _draw_later(self) -> None:
        check, case, where = self.result, self._cases[self.function], f"in dimension {self.dimension}"
        self._witness.draw(check)
        valid = case.valid and case.valid(self.shape, self.dimension)
        theory = "" if valid is None else " Theory proves it valid." if valid else f" Validity needs {case.rule}."
        dip = "" if self._dip is None else f"the spectrum is negative near ‖ω‖ = {self._dip:.3g}"
        if not check.valid:
            return self._say(f"Not a covariance {where}{': ' * bool(dip)}{dip}. {check.reason}{theory}", "bad")
        if dip:
            return self._say(
                f"Not a covariance {where}: as computed, {dip}. "
                f"A witness needs more points than the search tries.{theory}",
                "bad",
            )
        seen = "" if self._spectrum.state["veil"] else "The spectrum is not negative at the frequencies shown. "
        catch = " And it misleads here: the dips lie at higher frequencies." * (valid is False)
        self._say(
            f"{seen}The search found no negative variance {where}, which is evidence and no proof.{catch}{theory}",
            {True: "good", False: "bad", None: ""}[valid],
        )
