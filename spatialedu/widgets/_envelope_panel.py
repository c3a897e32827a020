"""A live chart of an envelope."""

from collections.abc import Sequence

import numpy as np

from spatialedu import points
from spatialedu.core.types import Floats
from spatialedu.plots import theme
from spatialedu.plots.patterns import Dots
from spatialedu.widgets._pattern_panels import Curve, Curves


class EnvelopeChart(Curves):
    """An L function less r, in its band. A second curve, `other`, can be laid over it."""

    def __init__(self, y_label: str, height: int, other: Curve | None = None) -> None:
        curves = {"zero": Curve("", theme.MUTED, dashed=True), "other": other or Curve("", theme.ORANGE)}
        super().__init__("r", y_label, "", height, **curves, data=Curve("data", theme.BLUE))
        self._band = self.live("varea", "x", "y1", "y2", color=theme.MUTED, alpha=0.25, level="underlay")
        self._single = self.live("segment", "x0", "y0", "x1", "y1", color=theme.MUTED, alpha=0.4, line_width=12)
        self._dot, self._outside = Dots(self, theme.BLUE), Dots(self, theme.RED)

    def draw_test(self, test: points.Envelope, other: Floats | None = None, ends: Sequence[float] = ()) -> Floats:
        """Returns the heights that are shown."""
        r, used = test.r, test.used
        value, lower, upper = test.value - r, (test.lower - r)[used], (test.upper - r)[used]
        shown = self.draw(r, data=value, other=None if other is None else other - r, zero=0, ends=ends or (0, r[-1]))
        self.fill(self._band, x=r[used], y1=lower, y2=upper)
        alone = slice(int(used.sum() == 1))
        self.fill(self._single, x0=r[used][alone], x1=r[used][alone], y0=lower[alone], y1=upper[alone])
        self._dot.draw(np.column_stack([r, value])[used][alone], 7)
        self._outside.draw(np.column_stack([r, value])[test.outside], 5)
        return np.r_[shown, lower, upper]


def verdict(test: points.Envelope) -> str:
    return f"p = {test.p_value:.3g}, {'rejected' if test.p_value <= test.alpha else 'not rejected'}"
