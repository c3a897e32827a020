"""A set that is known on a grid of pixels."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.raster import Raster
from spatialedu.core.types import Booleans
from spatialedu.core.windows import Box, Window


@dataclass(frozen=True, eq=False, repr=False)
class BinaryImage(Raster):
    """A `Raster` that is 1 on a set, 0 off it, and NaN where nobody looked. The first index is x, and the second y.

    Examples
    --------
    >>> image = BinaryImage.from_picture([[1, 1, 0], [0, np.nan, 0]], pixel=0.5)
    >>> image.box, image.area_fraction(), image([[0.2, 0.9]])
    (Box((0, 1.5), (0, 1)), 0.4, array([1.]))
    """

    def __post_init__(self) -> None:
        super().__post_init__()
        if self.box.dimension != 2:
            raise ValueError(f"The image has {self.box.dimension} axes; it must have two.")
        if not (seen := self.values[self.observed]).size:
            raise ValueError("Every pixel is NaN, so nothing was observed.")
        if len(other := seen[(seen != 0) & (seen != 1)]):
            raise ValueError(
                f"The image holds {validate.listing(np.unique(other))}; a pixel must be 0, 1 or NaN. "
                "Threshold it first, as in picture > 127."
            )

    @staticmethod
    def from_picture(rows: ArrayLike, pixel: float = 1.0) -> "BinaryImage":
        """From an array as image files hold it, with row 0 on top, and square pixels of this side."""
        picture, side = validate.real_array("rows", rows), validate.positive("pixel", pixel)
        if picture.ndim != 2 or not picture.size:
            raise ValueError(f"rows has shape {picture.shape}; give two axes. Of a colour picture, take one channel.")
        return BinaryImage(picture[::-1].T, Box(*((0, side * count) for count in picture.shape[::-1])))

    @staticmethod
    def seen_in(covered: Booleans, window: Window) -> "BinaryImage":
        """From pixels that fill a window's bounding box. Those with their middle outside the window become NaN."""
        image = BinaryImage(covered, window.expanded(0))
        if isinstance(window, Box):
            return image
        return BinaryImage(np.where(window._holds(image.centres).reshape(covered.shape), covered, np.nan), image.box)

    def __repr__(self) -> str:
        return (
            f"BinaryImage({' × '.join(map(str, self.values.shape))} on {self.box}, {self.area_fraction():.1%} covered)"
        )

    @property
    def observed(self) -> Booleans:
        return ~np.isnan(self.values)

    def area_fraction(self) -> float:
        """The share of the observed pixels that are covered."""
        return float(np.nanmean(self.values))

    def complement(self) -> "BinaryImage":
        """With the two phases exchanged."""
        return BinaryImage(1 - self.values, self.box)


def read_image(image: Any) -> BinaryImage:
    if isinstance(image, BinaryImage):
        return image
    if isinstance(image, Raster):
        return BinaryImage(image.values, image.box)
    remedy = "call its to_image()" if hasattr(image, "to_image") else "use BinaryImage.from_picture(array, pixel)"
    raise TypeError(f"image is a {type(image).__name__}, and not a BinaryImage; {remedy}.")
