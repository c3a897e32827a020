"""What a binary image says about a stationary random set."""

import math
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, ndimage

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats
from spatialedu.points.nearest import _cdf
from spatialedu.points.summary import read_distance_list
from spatialedu.sets.images import BinaryImage, read_image
from spatialedu.sets.models import RandomSet

_DIRECTIONS = 90
_VIEWS = {"horizontal": 0.0, "vertical": math.pi / 2}


@dataclass(frozen=True, eq=False, repr=False)
class SetSummary(Result):
    """An estimate of the function `name` at the distances `r`. Where it is NaN, `note` says why.

    `angle` is the direction that it refers to, or None for all directions.
    """

    name: str
    r: Floats
    value: Floats
    angle: float | None = None
    note: str = ""

    def theory(self, model: RandomSet) -> Floats:
        """The same function under a model."""
        if not isinstance(model, RandomSet):
            raise TypeError(f"model is {model!r}; give a random set, such as se.sets.Boolean(100, 0.05).")
        if self.name == "spherical contact":
            return model.spherical_contact_cdf(self.r)
        formula = model.covariance if self.name == "covariance" else model.linear_contact_cdf
        isotropic = getattr(getattr(model, "grain", None), "angle", None) is None
        isotropic &= getattr(getattr(model, "field", None), "isotropic", True)
        angles = [self.angle or 0.0] if isotropic or self.angle is not None else np.pi * (np.arange(31) + 0.5) / 31
        return np.mean([formula(self.r, angle) for angle in angles], axis=0)

    def _title(self) -> str:
        return f"{self.name.capitalize()} function"

    def _rows(self) -> list[tuple[object, ...]]:
        shown = np.unique(np.linspace(0, len(self.r) - 1, min(len(self.r), 9)).astype(int))
        return [
            ("r", "estimate"),
            *zip(self.r[shown], self.value[shown], strict=True),
            *[("NaN:", self.note)] * bool(self.note),
        ]


@dataclass(frozen=True, repr=False)
class VolumeFraction(Result):
    """The covered share of an image as `value`, and its standard `error`, from the covariance up to `reach`."""

    value: float
    error: float
    reach: float

    def __float__(self) -> float:
        return self.value

    def _title(self) -> str:
        return "Volume fraction"

    def _rows(self) -> list[tuple[str, object]]:
        return [("estimate", self.value), ("standard error", self.error), ("dependence up to", self.reach)]


def _distances(r: ArrayLike | None, step: float, top: float) -> Floats:
    """By default whole numbers of pixels, and at most about a hundred."""
    if r is None:
        return step * np.arange(0, top / step + 1.5, max(1, top // (100 * step)))
    return read_distance_list(r)


def _lagged(values: Array) -> Floats:
    """Σ v(x) v(x + h) for every lag h, with the lag 0 in the middle."""
    shape = [fft.next_fast_len(2 * n - 1, real=True) for n in values.shape]
    sums = fft.irfft2(np.abs(fft.rfft2(values, shape)) ** 2, shape)
    return sums[np.ix_(*(np.arange(1 - n, n) for n in values.shape))]


def _lag_lengths(image: BinaryImage) -> Floats:
    x, y = (np.arange(1 - n, n) * step for n, step in zip(image.values.shape, image.steps, strict=True))
    return np.hypot(x[:, None], y)


def volume_fraction(image: Any, reach: float | None = None) -> VolumeFraction:
    """The covered share of the pixels, with a standard error that allows for their dependence.

    Parameters
    ----------
    reach : float, optional
        The distance beyond which pixels are taken as uncorrelated. By default, the first at which the estimated
        correlation is not positive, and at most a quarter of the image's width.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.sets import Boolean
    >>> found = volume_fraction(Boolean(1, 0.5).sample(Box((0, 50), (0, 50)), rng=1).to_image())
    >>> abs(found.value - 0.544) < 3 * found.error < 0.03
    True
    """
    image = read_image(image)
    p, lengths, step = image.area_fraction(), _lag_lengths(image), float(image.steps.max())
    products, pixels = _lagged(np.nan_to_num(image.values - p)), image.observed.sum()
    if reach is None:
        rings = np.bincount(np.rint(lengths / step).astype(int).ravel(), products.ravel())
        reach = min(step * np.argmax(np.r_[rings, 0] <= 0), image.box.width / 4)
    near = lengths <= validate.number("reach", reach, 0)
    # Centring on the estimate itself takes away this share of the sum.
    lost = _lagged(image.observed)[near].sum() / pixels**2
    error = math.sqrt(max(products[near].sum(), 0) / (1 - lost)) / pixels if lost < 0.999 else math.nan
    return VolumeFraction(p, float(error), float(reach))


def covariance(image: Any, r: ArrayLike | None = None, angle: float | None = None) -> SetSummary:
    """C(r): among the observed pairs of pixels at a lag, the share that are both covered.

    Lags between pixels are interpolated. Without an `angle`, all directions that fit in the image are averaged.

    Examples
    --------
    >>> stripes = BinaryImage.from_picture([[1, 0] * 5] * 4)
    >>> covariance(stripes, [0, 1, 2], angle=0).value.round(9) + 0
    array([0.5, 0. , 0.5])
    """
    image = read_image(image)
    distances = _distances(r, image.steps.max(), image.box.width / 4)
    pairs, both = np.rint(_lagged(image.observed)), np.rint(_lagged(np.nan_to_num(image.values)))
    angles = np.pi * np.arange(_DIRECTIONS) / _DIRECTIONS if angle is None else [validate.number("angle", angle)]
    lags = np.array([np.outer(distances, part(angles)) for part in (np.cos, np.sin)]) / image.steps[:, None, None]
    places = lags.round(9) + np.reshape(image.values.shape, (2, 1, 1)) - 1
    shares, known = (
        ndimage.map_coordinates(grid, places, order=1) for grid in (both / np.maximum(pairs, 1), 1.0 * (pairs > 0))
    )
    counts = (known := known > 1 - 1e-9).sum(axis=1)
    value = np.sum(shares * known, axis=1) / np.where(counts > 0, counts, np.nan)
    return SetSummary("covariance", distances, value, angle, "no two pixels are that far apart" * (not counts.all()))


def _steps_to(targets: Array, axis: int) -> Floats:
    """From each pixel, the number of pixels to the next target along an axis, or infinity."""
    index = np.indices(targets.shape)[axis]
    ahead = np.minimum.accumulate(np.flip(np.where(targets, index, np.inf), axis), axis)
    return np.flip(ahead, axis) - index


def contact_cdf(image: Any, r: ArrayLike | None = None, kind: str = "spherical", correction: str = "km") -> SetSummary:
    """The law of the distance from an uncovered pixel to the set.

    Distances run between the middles of pixels. So the spherical one is about a third of a pixel too long, and a
    linear one is right at whole numbers of pixels.

    Parameters
    ----------
    kind : "spherical", "horizontal" or "vertical"
        In any direction, to the right, or upwards.
    correction : "km", "border" or "none"
        For what lies beyond the image, as in `se.points.empty_space_cdf`.

    Examples
    --------
    >>> contact_cdf(BinaryImage.from_picture([[0, 0, 0, 0, 1]]), [1, 3], "horizontal").value
    array([0.25, 0.75])
    """
    image, kind = read_image(image), validate.one_of("kind", kind, ("spherical", *_VIEWS))
    framed = np.pad(image.values, 1, constant_values=np.nan)
    covered, unseen, free = framed == 1, np.isnan(framed), framed == 0
    if kind == "spherical":
        step = image.steps.max()
        distance, depth = (ndimage.distance_transform_edt(~to, image.steps)[free] for to in (covered, unseen))
        distance = distance if covered.any() else np.full(len(depth), np.inf)
    else:
        step = image.steps[axis := int(kind == "vertical")]
        distance, depth = (step * _steps_to(to, axis)[free] for to in (covered, unseen))
    seen = distance[distance < depth]
    distances = _distances(r, step, np.quantile(seen, 0.99) if len(seen) else image.box.width / 4)
    value, note = _cdf(distance, depth - 1e-4 * image.steps.min(), distances, correction, image.box)
    name = "spherical contact" if kind == "spherical" else "linear contact"
    return SetSummary(name, distances, value, _VIEWS.get(kind), note if free.any() else "no pixel is uncovered")


def perimeter_density(image: Any) -> float:
    """The length of the boundary per unit area: π/2 times the rate at which lines in four directions cross it.

    Counting the edges of the pixels instead would give 4/π times too much, however fine they are. This is too
    low where the pixels miss details: by 10% for discs that are five pixels across.

    Examples
    --------
    >>> x, y = np.mgrid[-100:100, -100:100]
    >>> round(perimeter_density(BinaryImage.from_picture(np.hypot(x, y) < 50)) * 200**2 / (100 * np.pi), 1)
    1.0
    """
    image = read_image(image)
    v, (dx, dy) = image.values, image.steps
    if min(v.shape) < 2:
        raise ValueError(f"The image has shape {v.shape}; a boundary needs at least two pixels each way.")
    slant, diagonal = math.atan2(dy, dx), math.hypot(dx, dy)
    changes = v[1:] - v[:-1], v[:, 1:] - v[:, :-1], v[1:, 1:] - v[:-1, :-1], v[1:, :-1] - v[:-1, 1:]
    rates = [np.nansum(np.abs(change)) / max(np.isfinite(change).sum(), 1) for change in changes]
    return float(
        np.dot(np.divide(rates, [dx, dy, diagonal, diagonal]), [slant, np.pi / 2 - slant, np.pi / 4, np.pi / 4]) / 2
    )
