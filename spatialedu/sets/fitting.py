"""A Boolean model of discs, fitted to a binary image."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from spatialedu.core.results import Result
from spatialedu.core.types import Floats
from spatialedu.sets.images import BinaryImage, read_image
from spatialedu.sets.models import Boolean


@dataclass(frozen=True, repr=False)
class BooleanFit(Result):
    """A Boolean `model` of discs whose radius is gamma, or fixed, with the estimated mean and standard deviation."""

    model: Boolean
    mean_radius: float
    radius_sd: float
    note: str = ""

    def _title(self) -> str:
        return "Boolean model of discs"

    def _rows(self) -> list[tuple[str, object]]:
        rows = [("intensity", self.model.intensity), ("mean radius", self.mean_radius), ("its s.d.", self.radius_sd)]
        return [*rows, ("volume fraction", self.model.volume_fraction), *[("note", self.note)] * bool(self.note)]


def _empty_squares(image: BinaryImage) -> Floats:
    """The chance that a square of 1, 2², 3², … pixels is empty, until it has fallen to a tenth."""
    free, seen, chances = image.values == 0, image.observed, [1 - image.area_fraction()]
    while len(chances) <= min(image.values.shape) / 4 and chances[-1] > chances[0] / 10:
        free, seen = (v[1:, 1:] & v[:-1, 1:] & v[1:, :-1] & v[:-1, :-1] for v in (free, seen))
        if not free.any():
            break
        chances.append(free.sum() / seen.sum())
    return np.array(chances)


def fit_boolean(image: Any) -> BooleanFit:
    """Fit a Boolean model of discs, whose grains cannot be counted where they overlap.

    A rectangle a × b is empty with the chance exp(−λ (π ER² + 2 (a + b) ER + ab)). The logarithm is fitted to squares
    of pixels by weighted least squares. The grains should be at least ten pixels across.

    Examples
    --------
    >>> from spatialedu import Box
    >>> fit = fit_boolean(Boolean(1, 0.5).sample(Box((0, 60), (0, 60)), rng=1).to_image(10**6))
    >>> round(fit.model.intensity), round(fit.mean_radius, 1)
    (1, 0.5)
    """
    from scipy import stats

    image = read_image(image)
    if not 0 < image.area_fraction() < 1 or len(chances := _empty_squares(image)) < 4:
        raise ValueError(
            "The image is all of one phase, or it or its gaps are only a few pixels across. Take a finer or larger one."
        )
    k, depth = np.arange(1, len(chances)), -math.log(chances[0])
    weights = np.sqrt(chances[1:]) / k
    design = weights[:, None] * np.column_stack([k, k**2])
    linear, quadratic = np.linalg.lstsq(design, weights * np.log(chances[0] / chances[1:]))[0]
    intensity, radii = quadratic / image.steps.prod(), linear / (2 * image.steps.sum())
    if intensity <= 0 or radii <= 0:
        raise ValueError(
            f"The gaps are not those of a Boolean model of convex grains: the fitted intensity is {intensity:.3g}, and "
            f"the fitted sum of radii per unit area {radii:.3g}. Clustered grains, or too small an image, do this."
        )
    mean = float(radii / intensity)
    if (variance := depth / (np.pi * intensity) - mean**2) > 1e-4 * mean**2:
        law = stats.gamma(*(float(f"{value:.7g}") for value in (mean**2 / variance, 0, variance / mean)))
        small = law.cdf(5 * image.steps.max())
        note = f"{small:.0%} of these discs are under ten pixels across, so the intensity is probably too low."
        return BooleanFit(Boolean(float(intensity), law), mean, math.sqrt(variance), note if small > 0.3 else "")
    radius = float(depth / (np.pi * radii))
    note = "The variance of the radius came out negative or nil, so one radius was fitted to the area and the boundary."
    return BooleanFit(Boolean(float(radii / radius), radius), radius, 0.0, note)
