"""The two correlation functions that are made of Bessel functions, without overflow or cancellation."""

from functools import cache, lru_cache

import numpy as np
from numpy.polynomial import Polynomial, chebyshev
from numpy.typing import ArrayLike
from scipy import special

from spatialedu.core import validate
from spatialedu.core._kernels import summing_kernel
from spatialedu.core.types import Floats

# From these orders on, Debye's expansions are exact to rounding.
_LARGE_ORDER_K, _LARGE_ORDER_J, _DEBYE_TERMS = 30, 100, 12
# SciPy's K takes ten times as long as interpolation, which is as accurate on pieces this short.
_WORTH_A_TABLE, _PIECE, _NODES, _PIECES_IN_A_TABLE = 8_000, 0.25, 11, 16


@cache
def _debye_polynomials() -> list[Polynomial]:
    """U₀, U₁, … from their recurrence (DLMF 10.41.9)."""
    p, terms = Polynomial([0, 1]), [Polynomial([1])]
    for _ in range(_DEBYE_TERMS):
        terms.append(p**2 * (1 - p**2) * terms[-1].deriv() / 2 + ((1 - 5 * p**2) * terms[-1]).integ() / 8)
    return terms


def _log_debye(t: Floats, order: float, sign: int) -> Floats:
    """log of t^ν K_ν(t) for sign 1, or of J_ν(t) / t^ν for sign −1, each over its limit at 0."""
    z = t / order
    root = np.hypot(1, z) if sign > 0 else np.sqrt(1 - z * z)
    excess = sign * z * (z / (1 + root))  # root − 1
    series = sum((U * (-sign / order) ** k for k, U in enumerate(_debye_polynomials())), Polynomial([0]))
    slope = (series - series(1)) // Polynomial([-1, 1])
    correction = np.log1p(-excess / root * slope(1 / root) / series(1))
    return sign * order * (np.log1p(excess / 2) - excess) - np.log1p(excess) / 2 + correction


def _matern_complement(t: Floats, smoothness: float) -> Floats:
    """1 − ρ(t) = E[1 − exp(−t²/4G)] for G ~ Gamma(ν), by the trapezoid rule in log G."""
    log_squares, step = 2 * (np.log(t) - np.log(2)), 0.1
    x = 5 - step * np.arange((5 - min(log_squares.min(), 0) + 40 / smoothness) / step)
    weights = step * np.exp(smoothness * x - np.exp(x) - special.gammaln(smoothness))
    blocks = np.array_split(log_squares, 1 + len(t) * len(x) // 1_000_000)
    return np.concatenate([-np.expm1(-np.exp(np.minimum(block[:, None] - x, 5))) @ weights for block in blocks])


def _log_matern_directly(t: Floats, smoothness: float) -> Floats:
    if smoothness >= _LARGE_ORDER_K:
        return _log_debye(t, smoothness, 1)
    near = np.minimum(t, 1e8)  # SciPy gives up beyond 1e9, long after the correlation has underflowed
    with np.errstate(all="ignore"):
        result = np.log(2 / special.gamma(smoothness) * (near / 2) ** smoothness * special.kve(smoothness, near)) - t
    if (close := ~(result < -1e-3) | np.isinf(result)).any():
        result[close] = np.log1p(-_matern_complement(t[close], smoothness))
    return result


@lru_cache(maxsize=256)
def _matern_table(smoothness: float, number: int) -> Floats:
    """Polynomials on [−1, 1] for log(−log ρ), which is almost linear in log t, on a run of pieces of log t."""
    nodes, pieces = chebyshev.chebpts1(_NODES), number * _PIECES_IN_A_TABLE + np.arange(_PIECES_IN_A_TABLE)
    places = np.exp(_PIECE * (pieces + (nodes[:, None] + 1) / 2))
    heights = np.log(-_log_matern_directly(places.ravel(), smoothness)).reshape(places.shape)
    return np.ascontiguousarray(np.polynomial.polynomial.polyfit(nodes, heights, _NODES - 1).T, float)


@summing_kernel
def _look_up(logs: Floats, table: Floats, first_piece: int) -> None:
    """Replace each log t by the value of its piece's polynomial."""
    for i in range(len(logs)):
        place = logs[i] / _PIECE
        piece = np.floor(place)
        u, row, total = 2 * (place - piece) - 1, np.uint64(piece - first_piece), 0.0
        for k in range(_NODES - 1, -1, -1):
            total = total * u + table[row, k]
        logs[i] = total


def _log_matern_of_positive(t: Floats, smoothness: float) -> Floats:
    if len(t) >= _WORTH_A_TABLE and smoothness <= 1e30:
        logs = np.log(t, dtype=float)
        ends = np.array([logs.min(), logs.max()])
        if np.abs(ends).max() < 69:  # from 1e-30 to 1e30
            first, last = map(int, np.floor(ends / _PIECE) // _PIECES_IN_A_TABLE)
            table = np.vstack([_matern_table(smoothness, number) for number in range(first, last + 1)])
            _look_up(logs, table, first * _PIECES_IN_A_TABLE)
            return np.negative(np.exp(logs, out=logs), out=logs)
    return _log_matern_directly(np.minimum(t, 1e300), smoothness)


def log_matern(t: Floats, smoothness: float) -> Floats:
    """The logarithm of `matern_correlation`, with a small relative error even where it is almost 0."""
    if smoothness == 0.5:
        return -t
    if (inside := t > 0).all():
        return _log_matern_of_positive(t.ravel(), smoothness).reshape(t.shape)
    result = np.zeros(t.shape)
    result[inside] = _log_matern_of_positive(t[inside], smoothness)
    return result


def read_lags(name: str, lags: ArrayLike) -> Floats:
    """Distances of any shape. The sign is dropped, and infinity is allowed."""
    array = validate.real_array(name, lags)
    if np.isnan(array).any():
        raise ValueError(f"{name} holds NaN; every lag must be a number.")
    return np.abs(array, out=array)


def matern_correlation(t: ArrayLike, smoothness: float) -> Floats:
    """ρ(t) = t^ν K_ν(t) / (2^(ν−1) Γ(ν)), and 1 at t = 0.

    Examples
    --------
    >>> matern_correlation([0, 1, 1e12], smoothness=1.5).round(4)  # (1 + t) exp(−t)
    array([1.    , 0.7358, 0.    ])
    >>> float(matern_correlation(2000, smoothness=1e6).round(4))  # close to exp(−t²/4ν)
    0.3679
    """
    return np.exp(log_matern(read_lags("t", t), validate.positive("smoothness", smoothness)))[()]


def omega_complement(t: Floats, dimension: int) -> Floats:
    """1 − Ω_d(t), from its power series where that difference would cancel."""
    result, near = np.empty(t.shape), t <= 2 * np.sqrt(dimension)
    x, total = t[near] ** 2 / 4, 0.0
    for k in range(26, 0, -1):
        total = x / (k * (k + dimension / 2 - 1)) * (1 - total)  # type: ignore[assignment]
    result[near], result[~near] = total, 1 - _omega_far(t[~near], dimension)
    return result


def _omega_far(t: Floats, dimension: int) -> Floats:
    order, t = dimension / 2 - 1, np.minimum(t, 1e300)
    if dimension <= 3:
        return np.cos(t) if dimension == 1 else special.j0(t) if dimension == 2 else np.sin(t) / t
    result, smooth = np.empty(t.shape), (t <= 0.65 * order) & (order >= _LARGE_ORDER_J)
    result[smooth] = np.exp(_log_debye(t[smooth], order, -1))
    rest = t[~smooth]
    bessel = np.nan_to_num(special.jv(order, rest))
    with np.errstate(divide="ignore"):
        size = special.gammaln(order + 1) + order * np.log(2 / rest) + np.log(np.abs(bessel))
    result[~smooth] = np.sign(bessel) * np.exp(size)
    return result


def omega(t: ArrayLike, dimension: int) -> Floats:
    """The basis function Ω_d(t) = Γ(d/2) (2/t)^(d/2−1) J_(d/2−1)(t): the mean of cos(t u₁) over the unit sphere.

    Examples
    --------
    >>> omega([0, np.pi / 2], dimension=3).round(4)  # sin(t) / t
    array([1.    , 0.6366])
    >>> float(omega(np.sqrt(2 * 10**9), dimension=10**9).round(4))  # Ω_d(t √(2d)) tends to exp(−t²)
    0.3679
    """
    lags, dimension = read_lags("t", t), validate.integer("dimension", dimension, 1)
    if dimension <= 3:  # these formulas are accurate near 0 as well
        return _omega_far(np.maximum(lags, 1e-300), dimension)[()]
    result, near = np.empty(lags.shape), lags <= 2 * np.sqrt(dimension)
    result[near], result[~near] = 1 - omega_complement(lags[near], dimension), _omega_far(lags[~near], dimension)
    return result[()]
