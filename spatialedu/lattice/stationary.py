"""Stationary autoregressions on the whole square grid, which are known through their spectra."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, ClassVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft, optimize

from spatialedu.core import validate
from spatialedu.core.limits import TooLargeError, require_storable
from spatialedu.core.random import generator
from spatialedu.core.types import Floats, Integers, Seed

NEAREST = ((0, 1), (1, 0))
_LONGEST_LAG, _LARGEST_TORUS, _NEGLIGIBLE = 16, 4096, 1e-9


def read_lags(lags: Iterable[Any]) -> Integers:
    listed = validate.whole_array("The lags", list(lags), -_LONGEST_LAG, _LONGEST_LAG)
    if listed.ndim != 2 or listed.shape[1] != 2 or not listed.any(axis=1).all():
        raise ValueError(f"The lags are {listed.tolist()}; each must be (rows, columns), and not (0, 0).")
    if len(np.unique(np.vstack([listed, -listed]), axis=0)) < 2 * len(listed):
        raise ValueError(f"The lags are {listed.tolist()}. Name each once: h stands for −h as well.")
    return listed


def read_shape(shape: Sequence[int]) -> tuple[int, int]:
    if np.shape(shape) != (2,):
        raise ValueError(f"shape is {shape!r}; give (rows, columns).")
    rows, columns = (validate.integer("A side of the shape", side, 1) for side in shape)
    require_storable(8 * rows * columns, "the spectrum", "Take a smaller grid.")
    return rows, columns


def fourier_frequencies(shape: Sequence[int]) -> Floats:
    """The frequencies (ω₁, ω₂) in [−π, π) of ``numpy.fft.fft2`` on this grid, shape (rows, columns, 2).

    Examples
    --------
    >>> fourier_frequencies((1, 4))[0, :, 1] / np.pi
    array([ 0. ,  0.5, -1. , -0.5])
    """
    return np.stack(np.meshgrid(*(2 * np.pi * fft.fftfreq(side) for side in read_shape(shape)), indexing="ij"), -1)


def least_transfer(lags: Integers, coefficients: Floats) -> float:
    """The minimum of 1 − 2 Σ b_h cos(h·ω) over all ω, or a positive lower bound of it."""
    if (bound := 1 - 2 * np.abs(coefficients).sum()) > 0:
        return float(bound)

    def transfer(omega: Floats) -> Any:
        return 1 - 2 * np.cos(omega @ lags.T) @ coefficients

    grid = fourier_frequencies([32 * int(np.abs(lags).max())] * 2).reshape(-1, 2)
    return float(min(optimize.minimize(transfer, start).fun for start in grid[np.argsort(transfer(grid))[:4]]))


@dataclass(frozen=True, eq=False, repr=False)
class _StationaryField:
    coefficients: Any
    variance: float = 1.0
    _power: ClassVar[int]

    def __post_init__(self) -> None:
        given: Any = self.coefficients
        given = given if isinstance(given, Mapping) else dict.fromkeys(NEAREST, validate.number("coefficients", given))
        lags, values = read_lags(given), validate.finite_array("coefficients", list(given.values()))
        if (least := least_transfer(lags, values)) <= 0:
            raise ValueError(
                f"1 − 2 Σ b_h cos(h·ω) falls to {least:.3g}, and must stay positive for a stationary field. "
                "Shrink the coefficients: with four equal neighbours they must be below 1/4 in size."
            )
        table = dict(zip(map(tuple, lags.tolist()), values.tolist(), strict=True))
        validate.assign(self, coefficients=table, variance=validate.positive("variance", self.variance))

    def __repr__(self) -> str:
        terms = ", ".join(f"{lag}: {value:.4g}" for lag, value in self.coefficients.items())
        return f"{type(self).__name__}({{{terms}}}, variance={self.variance:.4g})"

    def spectral_density(self, omega: ArrayLike) -> Floats:
        """s(ω) for pairs along the last axis, with C(h) = ∫ exp(iω·h) s(ω) dω over [−π, π]²."""
        if (frequencies := validate.finite_array("omega", omega)).shape[-1:] != (2,):
            raise ValueError(f"omega has shape {frequencies.shape}; its last axis must hold (ω₁, ω₂).")
        transfer = 1 - 2 * sum(b * np.cos(frequencies @ lag) for lag, b in self.coefficients.items())
        return self.variance / (2 * np.pi) ** 2 / transfer**self._power

    def _eigenvalues(self, shape: tuple[int, int]) -> Floats:
        """Of the covariance matrix on a torus, as far as a real transform needs them."""
        half = fourier_frequencies(shape)[:, : shape[1] // 2 + 1]
        return (2 * np.pi) ** 2 * self.spectral_density(half)

    @cached_property
    def _covariances(self) -> Floats:
        """On a torus so large that they have died out half-way round."""
        side = 64 * int(np.ceil(np.abs(list(self.coefficients)).max() / 4))
        while side <= _LARGEST_TORUS:
            table = fft.irfft2(self._eigenvalues((side, side)), (side, side))
            far = slice(side // 2 - _LONGEST_LAG, side // 2 + 1)
            if max(np.abs(table[far]).max(), np.abs(table[:, far]).max()) < _NEGLIGIBLE * table[0, 0]:
                return table
            side *= 2
        raise TooLargeError(
            f"The correlations of {self} reach beyond {_LARGEST_TORUS // 2} sites. "
            "Shrink the coefficients, or sample with periodic=True."
        )

    def covariance(self, lags: ArrayLike) -> Floats:
        """C(h) for whole lags (rows, columns) along the last axis, to 1e-9 of the variance."""
        if (h := validate.whole_array("lags", lags, -(2**53), 2**53)).shape[-1:] != (2,):
            raise ValueError(f"lags has shape {h.shape}; its last axis must hold (rows, columns).")
        side = len(self._covariances)
        return self._covariances[h[..., 0] % side, h[..., 1] % side] * (np.abs(h).max(axis=-1) <= side // 2)

    def correlation(self, lags: ArrayLike) -> Floats:
        return self.covariance(lags) / self._covariances[0, 0]

    def sample(self, shape: Sequence[int], rng: Seed = None, periodic: bool = False) -> Floats:
        """A rectangle cut from the field on the whole grid, or the field with the same equations on a torus."""
        rows, columns = read_shape(shape)
        margin = 0 if periodic else len(self._covariances) // 2
        torus = read_shape([fft.next_fast_len(side + margin, True) if margin else side for side in (rows, columns)])
        noise = fft.rfft2(generator(rng).standard_normal(torus))
        return fft.irfft2(noise * np.sqrt(self._eigenvalues(torus)), torus)[:rows, :columns].copy()


class StationaryCAR(_StationaryField):
    """Z_i given the rest is normal with the mean Σ_h b_h (Z_{i+h} + Z_{i−h}) and the `variance` τ².

    Its spectral density is τ² / (4π² (1 − 2 Σ b_h cos(h·ω))).

    Parameters
    ----------
    coefficients : float or dict
        From a lag (rows, columns) to its b_h. One number is for the four nearest neighbours. It multiplies their
        sum, and so must lie between −1/4 and 1/4.
    variance : float

    Examples
    --------
    >>> StationaryCAR(0.2).correlation([(0, 1), (1, 1)]).round(3)
    array([0.266, 0.126])
    """

    _power = 1


class StationarySAR(_StationaryField):
    """Z_i = Σ_h b_h (Z_{i+h} + Z_{i−h}) + ε_i, where the white noise ε has the `variance` σ².

    Its spectral density is σ² / (4π² (1 − 2 Σ b_h cos(h·ω))²). See `StationaryCAR` for the arguments.

    Examples
    --------
    >>> StationarySAR({(0, 1): 0.4}).correlation([(0, 1), (1, 0)]).round(3) + 0
    array([0.8, 0. ])
    """

    _power = 2
