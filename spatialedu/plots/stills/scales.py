"""From data to pixels: the ends of an axis, and its ticks, chosen by Bokeh's rules."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from bokeh.models import FactorRange, FixedTicker
from numpy.typing import ArrayLike

from spatialedu.core.types import Floats
from spatialedu.plots.stills import svg

_RAISED = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹")
_GAP_BETWEEN_LABELS = 4


@dataclass(frozen=True)
class Scale:
    """`start` is drawn at the pixel `first`, and `end` at `last`. On a log scale both are logarithms."""

    start: float
    end: float
    log: bool = False
    first: float = 0.0
    last: float = 1.0

    def __call__(self, values: ArrayLike) -> Floats:
        share = (straighten(values, self.log) - self.start) / (self.end - self.start)
        return self.first + share * (self.last - self.first)


def straighten(values: ArrayLike, log: bool) -> Floats:
    """Values in the units in which a scale is linear, with NaN for those that it cannot show."""
    with np.errstate(all="ignore"):
        straight = np.log10(np.asarray(values, float)) if log else np.asarray(values, float)
    return np.where(np.isfinite(straight), straight, np.nan)


def ends_of(axis_range: Any, bounds: tuple[float, float], log: bool) -> tuple[float, float]:
    """The straightened ends of a Bokeh range. Those that it leaves open come from the data's bounds."""
    if isinstance(axis_range, FactorRange):
        return 0.0, float(len(axis_range.factors))
    low, high = bounds
    half = (high - low) * (1 + getattr(axis_range, "range_padding", 0)) / 2 or 1.0
    found = ((low + high) / 2 + np.array([-half, half]))[:: -1 if getattr(axis_range, "flipped", False) else 1]
    given = straighten([axis_range.start, axis_range.end], log)
    start, end = np.where(np.isnan(given), found, given).tolist()
    return (start, end) if start != end else (start - 1, end + 1)


def _round_values(low: float, high: float, wanted: int, least_step: float) -> list[float]:
    power = 10.0 ** math.floor(math.log10((high - low) / wanted))
    step = min((power * m for m in (1, 2, 5, 10)), key=lambda step: abs(wanted - (high - low) / step))
    step = max(step, least_step)
    return [k * step for k in range(math.floor(low / step), math.ceil(high / step) + 1)]


def _number(value: float, reach: float) -> str:
    """As many digits as tell ticks apart on an axis of this length."""
    value = round(value, 4 - math.floor(math.log10(reach))) + 0.0
    return (f"{value:.12g}" if abs(value) < 1e7 else np.format_float_scientific(value, trim="-")).replace("-", "−")


def ticks_of(scale: Scale, guide: Any, factors: list[str] | None = None) -> list[tuple[float, str]]:
    """The values and labels of the ticks of a Bokeh axis or colour bar."""
    low, high = sorted((scale.start, scale.end))
    least, most = (10**low, 10**high) if scale.log else (low, high)
    if factors:
        ticks = [(k + 0.5, str(factor)) for k, factor in enumerate(factors)]
    elif isinstance(guide.ticker, FixedTicker):
        ticks = [(value, _number(value, abs(value) or 1)) for value in guide.ticker.ticks]
    elif scale.log and high - low >= 2:
        powers = range(math.ceil(low), math.floor(high) + 1, math.ceil((high - low) / 6))
        ticks = [(10.0**power, f"10{str(power).translate(_RAISED)}") for power in powers]
    else:
        spacing = getattr(guide.ticker, "desired_num_ticks", 6), getattr(guide.ticker, "min_interval", 0)
        ticks = [(value, _number(value, most - least)) for value in _round_values(least, most, *spacing)]
    slack, overrides = 1e-9 * (high - low), guide.major_label_overrides
    inside = [tick for tick in ticks if low - slack <= straighten(tick[0], scale.log) <= high + slack]
    labels = [overrides.get(value, overrides.get(label, label)) for value, label in inside]
    return [(value, str(getattr(label, "text", label))) for (value, _), label in zip(inside, labels, strict=True)]


def with_room(ticks: list[tuple[float, str]], scale: Scale) -> list[tuple[float, str]]:
    """Every tick of a horizontal axis, or every second or third, so that no labels touch. The shortest stays."""
    widths = np.array([svg.width_of(label, 12) for _, label in ticks])
    places = scale([value for value, _ in ticks])
    for stride in range(1, len(ticks) + 1):
        kept = slice(int(widths.argmin()) % stride, None, stride)
        needed = (widths[kept][1:] + widths[kept][:-1]) / 2 + _GAP_BETWEEN_LABELS
        if (np.abs(np.diff(places[kept])) >= needed).all():
            return ticks[kept]
    return ticks
