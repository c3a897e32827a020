"""Fields on grids by the fast Fourier transform."""

import math
from collections.abc import Callable, Iterator, Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from spatialedu.core.limits import require_storable
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Seed
from spatialedu.fields._draws import draw_many
from spatialedu.fields._lags import Lags
from spatialedu.fields._torus import even_transform, filtered_noise, in_blocks, unfold
from spatialedu.fields.families import Power
from spatialedu.fields.locations import read_grid
from spatialedu.fields.models import Model, require_model

#: An embedding is exact if no covariance is off by more than this share of the variance.
EXACT = 1e-10
_GROWTH, _MOST_CELLS_TO_TRY, _MOST_GROWTH = 1.5, 2**24, 8

Function: TypeAlias = Callable[[Lags], Floats]


def _cut_off(model: Model, diameter: float, radius: float) -> Function:
    """Beyond the grid's diameter, let C level out along a parabola (after Gneiting and others, 2006)."""
    before, at, after = model.covariance(diameter * np.array([1 - 1e-4, 1, 1 + 1e-4]))
    slope = (after - before) / (2e-4 * diameter)

    def function(lags: Lags) -> Floats:
        past = np.minimum(lags.length, radius) - diameter
        return np.where(past <= 0, model._covariance(lags), at + slope * past * (1 - past / (2 * (radius - diameter))))

    return function


def _stein(model: Power, diameter: float, reach: int) -> tuple[Function, float]:
    """Stein's (2002) covariance c₀ − r^α + c₂r², and the standard deviation of the slope that cancels its c₂r²."""
    alpha, unit = model.exponent, model.variance * (diameter / model.scale) ** model.exponent
    beta = alpha * (2 - alpha) / (3 * reach * (reach**2 - 1)) if reach > 1 else 0
    c2 = (alpha - beta * (reach - 1) ** 2 * (reach + 2)) / 2
    c0 = beta * (reach - 1) ** 3 + 1 - c2

    def function(lags: Lags) -> Floats:
        r = lags.length / diameter
        tail = beta * np.maximum(reach - r, 0) ** 3 / np.maximum(r, 1)
        return unit * np.where(r <= 1, c0 - r**alpha + c2 * r**2, tail) + model.nugget * (r == 0)

    return function, math.sqrt(2 * c2 * unit) / diameter


def _negative_share(spectrum: Floats, torus: tuple[int, ...]) -> float:
    """The variance that is added by setting the negative eigenvalues to 0."""
    if spectrum.min() >= 0:
        return 0.0
    total = np.minimum(spectrum, 0)
    for m in torus:  # along an axis that is cut in half, all but the ends stand for two
        total = total.sum(axis=0) + (total[1 : (m + 1) // 2].sum(axis=0) if len(total) < m else 0)
    return -float(total) / math.prod(torus)


class CirculantEmbedding(Result):
    """A grid as a corner of a torus, where the Fourier transform makes the covariance matrix diagonal.

    Draws are exact if no eigenvalue is negative. The torus grows until that is so: to 2²⁰ cells or
    8 times its least width, whichever is more, but not past 2²⁴ cells. If that fails, the negative
    eigenvalues are set to 0 and `exact` is False. A `Power` model is embedded by Stein's method, and
    its draws are 0 at the first node.

    Parameters
    ----------
    model : Model
    shape, spacing
        As in `grid_coords`.
    torus : tuple of int, optional
        Use this torus and no other. It must be at least as large as the grid; below twice that size,
        opposite edges are correlated.

    Attributes
    ----------
    torus : tuple of int
    error : float
        A bound on how far any covariance of the draws is from the model's, as a share of the variance.

    Examples
    --------
    >>> from spatialedu.fields import Gaussian
    >>> CirculantEmbedding(Gaussian(scale=20), (32, 32)).exact
    True
    >>> CirculantEmbedding(Gaussian(scale=20), (32, 32), torus=(64, 64)).exact
    False
    """

    def __init__(
        self, model: Model, shape: int | Sequence[int], spacing: ArrayLike = 1.0, torus: Sequence[int] | None = None
    ) -> None:
        self.shape, self.spacing = read_grid(shape, spacing)
        self.model = require_model(model, len(self.shape))
        if not model.bounded and not isinstance(model, Power):
            raise ValueError(f"{model} has no sill and is not a plain Power model. Use simulate_grid or simulate.")
        self._extent = (np.array(self.shape) - 1) * self.spacing
        given = None if torus is None else read_grid(torus, 1)[0]
        if given and (len(given) != len(self.shape) or any(np.less(given, self.shape))):
            raise ValueError(f"torus is {torus}; it must be at least {self.shape}, the shape of the grid.")
        self.error = math.inf
        for size, function, slope in self._candidates(given):
            require_storable(5 * math.prod(size), f"a torus of shape {size} and its transforms", "Use a coarser grid.")
            row = self._first_row(size, function)
            spectrum = even_transform(row, size) if model.isotropic else fft.rfftn(row).real
            error = self._wrap_error(row, size, function) if given else 0.0
            error += _negative_share(spectrum, size)
            if (error := error / (row.flat[0] or 1)) < self.error:
                self.torus, self._spectrum, self.error, self._slope = size, spectrum, float(error), slope
            if self.exact:
                break
        self._roots = self._unfolded(np.sqrt(np.maximum(self._spectrum, 0)))

    def _unfolded(self, spectrum: Floats) -> Floats:
        return unfold(spectrum, self.torus[:-1]) if self.model.isotropic else spectrum

    @property
    def eigenvalues(self) -> Floats:
        """In the layout of ``scipy.fft.rfftn``, negative ones included."""
        return self._unfolded(self._spectrum)

    @property
    def exact(self) -> bool:
        """Whether the draws have the model's law, up to rounding."""
        return self.error <= EXACT

    def _covering(self, lengths: ArrayLike) -> tuple[int, ...]:
        """A torus with quick transforms that is at least this long. An axis with a single node needs no more."""
        cells = np.ceil(np.asarray(lengths) / self.spacing - 1e-9)
        require_storable(
            int(cells[np.array(self.shape) > 1].prod()), "the torus", "Use a coarser or less elongated grid."
        )
        return tuple(
            fft.next_fast_len(int(m), real=True) if n > 1 else 1 for m, n in zip(cells, self.shape, strict=True)
        )

    def _candidates(self, given: tuple[int, ...] | None) -> Iterator[tuple[tuple[int, ...], Function, float]]:
        diameter, varies = math.hypot(*self._extent) or 1.0, np.array(self.shape) > 1
        if isinstance(self.model, Power):
            for reach in 1, 2, 3:
                yield (given or self._covering(2 * reach * diameter), *_stein(self.model, diameter, reach))
            return
        # Unless C is even in each coordinate, the lags n − 1 and 1 − n need cells of their own.
        least = 2 * self._extent + self.spacing * (not self.model.isotropic)
        size = given or self._covering(least)
        budget = max(
            math.prod(size), min(_MOST_CELLS_TO_TRY, max(2**20, math.prod(size) * _MOST_GROWTH ** varies.sum()))
        )
        length = least[varies].min(initial=math.inf)
        while math.prod(size) <= budget:
            yield size, self.model._covariance, 0.0
            radius = min((np.array(size) * self.spacing)[varies], default=0) / 2
            if self.model.isotropic and radius > 1.05 * diameter:
                yield size, _cut_off(self.model, diameter, radius), 0.0
            if given or not varies.any():
                return
            length *= _GROWTH
            if np.prod(np.maximum(least, length)[varies] / self.spacing[varies]) > budget:
                return
            size = self._covering(np.maximum(least, length))

    def _first_row(self, size: tuple[int, ...], function: Function) -> Floats:
        """The covariance of the first cell with every cell, each reached by the shorter way round.

        For an isotropic model one orthant is enough.
        """
        axes = [
            (np.arange(m // 2 + 1) if self.model.isotropic else fft.fftfreq(m, 1 / m).round()) * s
            for m, s in zip(size, self.spacing, strict=True)
        ]
        row = np.empty([len(axis) for axis in axes])

        def fill(part: slice) -> None:
            row[part] = function(Lags.on_grid(axes[0][part], *axes[1:])).reshape(-1, *row.shape[1:])

        in_blocks(fill, len(row), row[0].size)
        return row

    def _wrap_error(self, row: Floats, size: tuple[int, ...], function: Function) -> float:
        """How wrong the covariances are that reach round a torus that is too small."""
        if all(m >= 2 * n - 1 for m, n in zip(size, self.shape, strict=True)):
            return 0.0
        require_storable(8 * 2 ** len(self.shape) * math.prod(self.shape), "all lags of the grid", "Use a wider torus.")
        lags = [np.arange(1 - n, n) for n in self.shape]
        wanted = function(Lags.on_grid(*(lag * s for lag, s in zip(lags, self.spacing, strict=True))))
        whole = unfold(row, size) if self.model.isotropic else row
        found = whole[np.ix_(*(lag % m for lag, m in zip(lags, size, strict=True)))]
        return float(np.abs(found.ravel() - wanted.ravel()).max())

    def semivariogram(self) -> Floats:
        """The semivariogram that the draws really have, between the first node and each node."""
        covariance = fft.irfftn(self._roots**2, self.torus)[tuple(map(slice, self.shape))]
        squares = sum(np.ix_(*((np.arange(n) * s) ** 2 for n, s in zip(self.shape, self.spacing, strict=True))))
        return covariance.flat[0] - covariance + self._slope**2 * squares / 2

    def kernel(self) -> Floats:
        """The weights with which a draw averages white noise on the torus, the centre first."""
        return fft.irfftn(self._roots, self.torus)

    def _draw(self, random: np.random.Generator) -> Floats:
        field = filtered_noise(random, self.torus, self._roots, self.shape)
        if self.model.bounded:
            return field
        slopes = self._slope * random.standard_normal(len(self.shape)) * self.spacing
        return field - field.flat[0] + sum(np.ix_(*(np.arange(n) * s for n, s in zip(self.shape, slopes, strict=True))))

    def sample(self, rng: Seed = None, size: int | None = None) -> Floats:
        """One centred field, or `size` of them. On the same torus, one seed filters the same white noise."""
        random = generator(rng)
        return draw_many(lambda: self._draw(random), self.shape, size, 10 * math.prod(self.torus))

    def _title(self) -> str:
        return f"Circulant embedding: {'exact' if self.exact else 'approximate'}"

    def _rows(self) -> list[tuple[str, object]]:
        return [
            ("model", self.model),
            ("grid", self.shape),
            ("torus", self.torus),
            ("covariance error, at most", self.error),
        ]
