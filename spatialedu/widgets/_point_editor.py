"""A pattern in the plane whose points are added, dragged and removed with the pointer."""

from typing import Any

import numpy as np

from spatialedu.core import PointPattern
from spatialedu.core.pattern import require_pattern
from spatialedu.widgets.base import Pointer
from spatialedu.widgets.controls import SettingError, refusing


@refusing()
def plane_pattern(X: Any, most: int, fewest: int = 0) -> PointPattern:
    if require_pattern(X).dimension != 2 or not fewest <= len(X) <= most:
        sizes = f"{fewest} to {most:,}" if fewest else f"at most {most:,}"
        raise ValueError(f"Give a pattern in the plane with {sizes} points. Restrict a larger one first.")
    return X


class PointEditor:
    """`chosen` is the row of the point last touched."""

    def __init__(self, X: PointPattern, most: int, chosen: int = 0) -> None:
        self.coords, self.window, self.chosen, self._most = X.coords.copy(), X.window, chosen, most
        self._pressed: Any = None

    @property
    def pattern(self) -> PointPattern:
        return PointPattern(self.coords, self.window)

    def remove(self) -> None:
        self.coords = self.coords[np.arange(len(self.coords)) != self.chosen]
        self.chosen, self._pressed = max(len(self.coords) - 1, 0), None

    def clear(self) -> None:
        self.coords, self.chosen, self._pressed = np.empty((0, 2)), 0, None

    def point(self, pointer: Pointer) -> None:
        place = np.array([pointer.x, pointer.y])
        if pointer.phase == "down":
            found, self._pressed = pointer.nearest(self.coords[:, 0], self.coords[:, 1], within=7), None
            if found is None and self.window.contains(place).all():
                if len(self.coords) >= self._most:
                    raise SettingError(f"There can be at most {self._most:,} points.")
                self.coords, found = np.vstack([self.coords, place]), len(self.coords)
            if found is not None:
                self.chosen, self._pressed = found, place
        elif pointer.phase == "drag" and self._pressed is not None:
            if pointer.nearest(self._pressed[0], self._pressed[1], within=3) is not None:
                return
            self._pressed = np.full(2, np.inf)  # from now on, every move counts
            place = np.clip(place, *self.window.bounds.T)
            if self.window.contains(place).all():
                self.coords[self.chosen] = place
