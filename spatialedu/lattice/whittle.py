"""The periodogram of an image, and Whittle's approximation of its likelihood."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import fft

from spatialedu.core import validate
from spatialedu.core._newton import DivergenceError, maximise
from spatialedu.core.types import Floats
from spatialedu.lattice.fit import LatticeFit
from spatialedu.lattice.stationary import (
    NEAREST,
    StationaryCAR,
    StationarySAR,
    fourier_frequencies,
    least_transfer,
    read_lags,
)

_FAMILIES = {"car": StationaryCAR, "sar": StationarySAR}


def tukey_taper(n: int, share: float) -> Floats:
    """Weights for n sites in a row: 1 in the middle, and falling like a cosine over share/2 of them at each end.

    Examples
    --------
    >>> tukey_taper(8, 0.5).round(2)
    array([0.15, 0.85, 1.  , 1.  , 1.  , 1.  , 0.85, 0.15])
    """
    u = (np.arange(validate.integer("n", n, 1)) + 0.5) / n
    if not validate.number("The taper's share", share, 0, 1):
        return np.ones(n)
    return (1 - np.cos(np.pi * np.minimum(2 * np.minimum(u, 1 - u) / share, 1))) / 2


def _read_image(image: ArrayLike) -> Floats:
    z = validate.finite_array("image", image, "A spectrum needs a full grid; use fit_autoregression otherwise.")
    if z.ndim != 2 or not z.size:
        raise ValueError(f"image has shape {z.shape}; it needs rows and columns. Reshape it.")
    return z


def _weights(shape: tuple[int, ...], taper: float) -> Floats:
    return np.outer(*(tukey_taper(side, taper) for side in shape))


def periodogram(image: ArrayLike, taper: float = 0.0, mean: float | None = None) -> Floats:
    """I(ω) = |Σ a_i (z_i − mean) exp(−iω·i)|² / (4π² Σ a_i²) at the `fourier_frequencies`. It estimates s(ω).

    The weights a are products of `tukey_taper` with the share `taper`. By default the mean is that of the image.

    Examples
    --------
    >>> (4 * np.pi**2 * periodogram([[1, -1, 1, -1]])).round(6)
    array([[0., 0., 4., 0.]])
    """
    z = _read_image(image)
    a, centre = _weights(z.shape, taper), z.mean() if mean is None else validate.number("mean", mean)
    return np.abs(fft.fft2(a * (z - centre))) ** 2 / (4 * np.pi**2 * np.sum(a**2))


@dataclass(frozen=True, eq=False, repr=False)
class WhittleFit(LatticeFit):
    """A `LatticeFit` of one coefficient for each of the `lags`, with the `variance` and Whittle's `log_likelihood`.

    Without a taper, that is the exact log-likelihood on a torus.
    """

    kind: str
    lags: tuple[tuple[int, int], ...]
    variance: float
    log_likelihood: float
    taper: float

    @property
    def model(self) -> Any:
        """The fitted `StationaryCAR` or `StationarySAR`."""
        values = np.broadcast_to(self.coefficients, len(self.lags))
        return _FAMILIES[self.kind](dict(zip(self.lags, values, strict=True)), self.variance)

    @property
    def aic(self) -> float:
        """It counts the mean and the variance. Compare it only between fits with one taper."""
        return 2 * (len(self.terms) + 2) - 2 * self.log_likelihood

    def _title(self) -> str:
        return f"Stationary {self.kind.upper()} by Whittle's likelihood, with a taper of {self.taper:g}"

    def _details(self) -> list[tuple[object, object, object]]:
        return [("variance", self.variance, ""), ("log-likelihood", f"{self.log_likelihood:.2f}", "")]


def fit_whittle(
    image: ArrayLike,
    kind: str = "car",
    lags: Iterable[tuple[int, int]] = NEAREST,
    *,
    isotropic: bool = False,
    taper: float = 0.2,
    mean: float | None = None,
) -> WhittleFit:
    """Fit a stationary autoregression by minimising Σ [log s(ω) + I(ω)/s(ω)] over the Fourier frequencies.

    Parameters
    ----------
    image : (rows, columns) array_like
    kind : "car" or "sar"
    lags : sequence of (rows, columns)
        Each stands for its opposite too.
    isotropic : bool
        Give all lags one coefficient.
    taper, mean
        As in `periodogram`. Without a taper, the edges pull the estimates towards 0 by a share of their standard
        errors that does not shrink as the image grows: about half, for a four-neighbour CAR with b = 0.22. The
        standard errors allow for the taper, and assume a Gaussian field.

    Examples
    --------
    >>> fit_whittle(StationaryCAR({(0, 1): 0.3, (1, 0): 0.1}).sample((300, 300), rng=1)).coefficients.round(1)
    array([0.3, 0.1])
    """
    z, offsets = _read_image(image), read_lags(lags)
    power, n = _FAMILIES[validate.one_of("kind", kind, _FAMILIES)]._power, z.size
    if (np.array(z.shape) <= 2 * np.abs(offsets).max(axis=0)).any():
        raise ValueError(f"The image has shape {z.shape}; each side must exceed twice the longest lag along it.")
    if np.ptp(z) <= 4 * np.spacing(np.abs(z).max()):
        raise ValueError("The image is constant, so there is no dependence to estimate.")
    spectrum = 4 * np.pi**2 * periodogram(z, taper, mean).ravel()
    waves = 2 * np.cos(fourier_frequencies(z.shape).reshape(-1, 2) @ offsets.T)
    waves, shares = waves.sum(axis=1, keepdims=True) if isotropic else waves, spectrum / spectrum.sum()

    def objective(b: Floats) -> tuple[float, Floats, Floats]:
        """The log-likelihood, with the variance profiled out, and Fisher's information for its curvature."""
        if (transfer := 1 - waves @ b).min() <= 0:
            return -np.inf, b, b
        slopes, weighted = power * waves / transfer[:, None], shares * transfer**power
        value = power * np.log(transfer).sum() - n * np.log(weighted.sum())
        centred = slopes - slopes.mean(axis=0)
        return value / 2, n * (weighted @ centred) / weighted.sum() / 2, centred.T @ centred / 2

    terms = ("all lags",) if isotropic else tuple(f"lag {tuple(lag)}" for lag in offsets.tolist())
    try:
        b = maximise(objective, np.zeros(len(terms)), np.full(len(terms), -np.inf), np.full(len(terms), np.inf))
    except DivergenceError:
        raise ValueError(
            "The fit runs to the limit of the stationary models, as it does for a trend or a pure wave. "
            "Remove that from the image first."
        ) from None
    remarks, a = [], _weights(z.shape, taper)
    if least_transfer(offsets, np.broadcast_to(b, len(offsets))) <= 0:
        remarks.append("No stationary field has these coefficients, though a torus of this size does. Remove a trend.")
    inflation, variance = np.mean(a**4) / np.mean(a**2) ** 2, float(np.mean(spectrum * (1 - waves @ b) ** power))
    value, _, information = objective(b)
    likelihood = float(value - n * (1 + np.log(2 * np.pi * spectrum.mean())) / 2)
    estimates = terms, b, inflation * np.linalg.inv(information), tuple(remarks)
    fit = WhittleFit(*estimates, kind, tuple(map(tuple, offsets.tolist())), variance, likelihood, float(taper))
    fit._warn(remarks)
    return fit
