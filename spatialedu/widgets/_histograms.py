"""A live chart of shares in classes."""

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core.types import Array
from spatialedu.widgets._pattern_panels import Curve, Curves, round_up


class Histograms(Curves):
    """Named histograms as bars, and named laws as lines through the middles of the same classes."""

    def __init__(self, x_label: str, title: str, height: int, bars: dict[str, Curve], **lines: Curve) -> None:
        super().__init__(x_label, "share", title, height, **lines)
        self._named = bars
        self._bars = {
            name: self.live("quad", "left", "right", "top", bottom=0, fill_color=bar.colour, alpha=0.5, line_color=None)
            for name, bar in bars.items()
        }

    def show(self, edges: Array, samples: Mapping[str, ArrayLike], **laws: ArrayLike | None) -> None:
        """`laws` are the chances of the classes."""
        heights = [self.draw((edges[1:] + edges[:-1]) / 2, (edges[0], edges[-1]), **laws)]
        for name, values in samples.items():
            heights.append(np.histogram(values, edges)[0] / max(np.size(values), 1))
            self.fill(self._bars[name], left=edges[:-1].copy(), right=edges[1:].copy(), top=heights[-1])
        self.set(key=[*(self._named[name][:2] for name in samples), *self.state["key"]], stale=False)
        self.limit(y=(0, min(round_up(1.05 * np.concatenate(heights).max(initial=0.01)), 1.05)))
