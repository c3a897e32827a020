"""Fields as moving averages of white noise."""

import math
from collections.abc import Sequence
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from spatialedu.core import validate
from spatialedu.core.limits import require_storable
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._draws import draw_many
from spatialedu.fields.embedding import CirculantEmbedding
from spatialedu.fields.locations import read_grid
from spatialedu.fields.models import Model, require_model


def _convolve(a: Floats, b: Floats) -> Floats:
    full = [m + n - 1 for m, n in zip(a.shape, b.shape, strict=True)]
    padded = [fft.next_fast_len(m, real=True) for m in full]
    return fft.irfftn(fft.rfftn(a, padded) * fft.rfftn(b, padded), padded)[tuple(map(slice, full))]


class Convolution(Result):
    """Z(x) = Σᵤ k(u) ε(x − u) on a grid, for any array of weights k and white noise ε of variance 1.

    Its covariance C(h) = Σᵤ k(u) k(u + h) is valid whatever the weights are.

    Examples
    --------
    >>> Convolution([1, 1, 1]).covariance().round(9)  # triangular
    array([1., 2., 3., 2., 1.])
    """

    def __init__(self, weights: ArrayLike) -> None:
        self.weights = validate.read_only(validate.finite_array("weights", weights))
        if not self.weights.ndim or not self.weights.size:
            raise ValueError(
                f"weights has shape {self.weights.shape}; give an array with one axis for each coordinate."
            )

    @classmethod
    def from_model(cls, model: Model, radius: int, dimension: int = 2, spacing: ArrayLike = 1.0) -> Self:
        """The symmetric kernel of a model, cut off `radius` cells from its centre and rescaled to keep the variance.

        The covariance comes closer to the model's as the radius grows past the practical range.
        """
        radius, dimension = validate.integer("radius", radius), validate.integer("dimension", dimension, 1)
        if not require_model(model, dimension).bounded:
            raise ValueError(f"{model} has no sill, and a moving average always has one. Use another method.")
        torus = (fft.next_fast_len(max(4 * radius + 2, round(2 ** (16 / max(dimension, 2)))), real=True),) * dimension
        kernel = CirculantEmbedding(model, (1,) * dimension, spacing, torus).kernel()
        weights = kernel[np.ix_(*[np.arange(-radius, radius + 1)] * dimension)]
        return cls(weights * math.sqrt(model.sill / (np.sum(weights**2) or 1)))

    def covariance(self) -> Floats:
        """C at every lag that the weights can span, with lag 0 in the middle."""
        return _convolve(self.weights, np.flip(self.weights))

    def sample(self, shape: int | Sequence[int], rng: Seed = None, size: int | None = None) -> Floats:
        """One centred field, or `size` of them. The noise extends beyond the grid, so there is no edge effect."""
        sizes, random = read_grid(shape, 1)[0], generator(rng)
        if len(sizes) != self.weights.ndim:
            raise ValueError(f"shape is {shape}, but the weights have {self.weights.ndim} axes.")
        noise = [n + m - 1 for n, m in zip(sizes, self.weights.shape, strict=True)]
        require_storable(16 * math.prod(noise), "the noise and its transforms", "Use a smaller grid or kernel.")
        inside = tuple(slice(m - 1, total) for m, total in zip(self.weights.shape, noise, strict=True))
        return draw_many(
            lambda: _convolve(random.standard_normal(noise), self.weights)[inside], sizes, size, 30 * math.prod(noise)
        )

    def _title(self) -> str:
        return "Moving average of white noise"

    def _rows(self) -> list[tuple[str, object]]:
        return [("weights", self.weights.shape), ("variance", float(np.sum(self.weights**2)))]
