"""A square picture of a few colours, and a brush for it."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Array, Integers
from spatialedu.plots import theme
from spatialedu.plots.panel import Panel
from spatialedu.plots.stills import svg
from spatialedu.widgets.controls import refusing


def _packed(pixels: Array, bits: int) -> Array:
    if bits == 1:
        return np.packbits(pixels, bitorder="little")
    while bits < 8:
        pairs = np.append(pixels, pixels[: len(pixels) % 2]).view("<u2")
        pixels, bits = (pairs | pairs >> (8 - bits)).astype(np.uint8), 2 * bits
    return pixels


class Pixels(Panel):
    """It repaints much faster than a Bokeh image."""

    kind = "raster"

    def __init__(self, title: str, height: int, palette: Sequence[str] = theme.STATES) -> None:
        super().__init__(title, height)
        self.set(palette=palette, marked=-1)

    def paint(self, state: Array, colours: int = 256) -> None:
        """With few colours, several pixels travel in a byte, the first in its lowest bits."""
        self._picture, bits = state.astype(np.uint8).ravel(), next(b for b in (1, 2, 4, 8) if colours <= 2**b)
        self.set(pixels=_packed(self._picture, bits), bits=bits, size=round(np.sqrt(state.size)))

    def still(self, width: float, height: float) -> str:
        state, size, side = self.state, self.state["size"], min(width, height) - 8
        rim = svg.tag("rect", width=side + 8, height=side + 8, fill=state.get("frame") or "none")
        edge = svg.tag("rect", x=4, y=4, width=side, height=side, fill="none", stroke=theme.FAINT)
        return rim + svg.bitmap(self._picture.reshape(size, size), state["palette"], 4, 4, side, side) + edge


def square_image(name: str, image: ArrayLike, colours: int, longest: int) -> Integers:
    with refusing():
        states = validate.whole_array(name, image, 0, colours - 1)
        if states.ndim != 2 or states.shape[0] != states.shape[1] or not 4 <= len(states) <= longest:
            raise ValueError(f"{name} has shape {states.shape}; it must be square, with a side of 4 to {longest}.")
    return states


def paint_line(image: Integers, start: ArrayLike, end: ArrayLike, colour: int) -> None:
    """Colour the sites near a segment, so that a fast stroke leaves no gaps."""
    a, b, radius = np.asarray(start), np.asarray(end), max(0.72, len(image) / 24)
    low = np.clip(np.minimum(a, b) - radius, 0, len(image)).astype(int)
    high = np.clip(np.maximum(a, b) + radius + 1, 0, len(image)).astype(int)
    offsets = np.moveaxis(np.mgrid[low[1] : high[1], low[0] : high[0]][::-1], 0, -1) + 0.5 - a
    along = np.clip(offsets @ (b - a) / max((b - a) @ (b - a), 1e-12), 0, 1)
    near = np.linalg.norm(offsets - along[..., None] * (b - a), axis=-1) <= radius
    image[low[1] : high[1], low[0] : high[0]][near] = colour
