"""Places for the labels of handles, where they hide neither the data nor each other."""

from collections.abc import Collection, Sequence
from typing import NamedTuple

import numpy as np

from spatialedu.core.types import Floats
from spatialedu.plots.stills import svg

_FONT_SIZE, _HALF_HEIGHT = 12, 7
#: The ways in which a label may leave its handle, the best first. Pixels count downwards.
UP_OR_DOWN = np.array([(0, -1), (0, 1)])
ALL_ROUND = np.array([(1, 0), (-1, 0), (0, -1), (0, 1)])


class Marks(NamedTuple):
    """Marks of one size, in pixels."""

    centres: Floats
    radius: float


def free_offsets(
    texts: Sequence[str],
    handles: Marks,
    others: Marks,
    room: tuple[float, float],
    *,
    ways: Floats,
    furthest: float,
    upright: Collection[str] = (),
) -> Floats:
    """For each handle, the step in pixels to the centre of its label: the nearest place that hides least.

    A label stays within the width and height of `room`, and at most `furthest` pixels from its handle.
    Texts that are `upright` read from bottom to top.
    """
    centres = np.vstack([handles.centres, others.centres])
    halves = np.vstack([np.full(marks.centres.shape, marks.radius) for marks in (handles, others)])
    gaps = handles.radius + np.arange(1, furthest + 1, 4)
    for text, handle in zip(texts, handles.centres, strict=True):
        half = np.array([svg.width_of(text, _FONT_SIZE) / 2 + 1, _HALF_HEIGHT])
        if text in upright:
            half = half[::-1]
        steps = ways * (half + gaps[:, None, None])
        candidates = np.clip(handle + steps.reshape(-1, 2), half, room - half)
        collisions = (np.abs(candidates[:, None] - centres) < half + halves).all(axis=2).sum(axis=1)
        centres = np.vstack([centres, candidates[collisions.argmin()]])
        halves = np.vstack([halves, half])
    return centres[-len(texts) :] - handles.centres
