"""A binary image with the story of where it comes from."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from spatialedu.core import Box, Result
from spatialedu.datasets.table import About
from spatialedu.sets import BinaryImage


@dataclass(frozen=True, eq=False, repr=False)
class ImageData(Result, BinaryImage):
    """A `BinaryImage` with its credits in `about`."""

    about: About = field(default_factory=lambda: About("Binary image"))

    def _title(self) -> str:
        return self.about.title

    def _rows(self) -> list[tuple[str, object]]:
        rows = {"pixels": " × ".join(map(str, self.values.shape)), "box": self.box, "covered": self.area_fraction()}
        return [*rows.items(), *self.about.sources()]


def from_runs(runs: Any, image: dict[str, Any], about: About) -> ImageData:
    """Each run covers the pixels from `first` to `last` of a `row`. All are counted from 0, at the lower left."""
    covered = np.zeros((image["columns"], image["rows"]))
    for row, first, last in runs[["row", "first", "last"]].to_numpy():
        covered[first : last + 1, row] = 1
    return ImageData(covered, Box((0, image["width"]), (0, image["height"])), about)
