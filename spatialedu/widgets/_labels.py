"""Places for the labels of handles, where they hide neither the data nor each other."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from spatialedu.core.types import Booleans, Floats
from spatialedu.plots.stills import svg

_FONT_SIZE, _HALF_HEIGHT = 12, 7
_HALF_HANDLE, _HALF_DOT = 7, 4
_GAPS = np.arange(_HALF_HANDLE + 1, 72, 4)


class Box(NamedTuple):
    """A rectangle in pixels, which count downwards."""

    left: float
    top: float
    right: float
    bottom: float


def free_offsets(texts: Sequence[str], upright: Booleans, handles: Floats, dots: Floats, room: Box) -> Floats:
    """For each handle, the step in pixels from it to the centre of its label, which stays within `room`.

    An `upright` label reads from bottom to top.
    """
    centres = np.vstack([handles, dots])
    halves = np.repeat([[_HALF_HANDLE] * 2, [_HALF_DOT] * 2], [len(handles), len(dots)], axis=0)
    for text, turned, (x, y) in zip(texts, upright, handles, strict=True):
        half = np.array([svg.width_of(text, _FONT_SIZE) / 2 + 1, _HALF_HEIGHT])
        if turned:
            half = half[::-1]
        # Above the handle if there is room, else below it, and then further and further away.
        steps = np.outer(half[1] + _GAPS, [-1, 1]).ravel()
        candidates = np.column_stack([np.full(len(steps), x), y + steps])
        candidates = np.clip(candidates, np.add(room[:2], half), np.subtract(room[2:], half))
        collisions = (np.abs(candidates[:, None] - centres) < half + halves).all(axis=2).sum(axis=1)
        centres = np.vstack([centres, candidates[collisions.argmin()]])
        halves = np.vstack([halves, half])
    return centres[-len(handles) :] - handles
