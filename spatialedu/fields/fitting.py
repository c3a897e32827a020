"""Least-squares fits of a model to an empirical variogram."""

import warnings
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.optimize import least_squares, nnls

from spatialedu.core import validate
from spatialedu.core.results import FitWarning, Result
from spatialedu.core.types import Floats
from spatialedu.fields._lags import Lags
from spatialedu.fields._parameters import Parameters, Reach
from spatialedu.fields.models import Model, require_model
from spatialedu.fields.variogram import EmpiricalVariogram

WEIGHTS = ("equal", "pairs", "pairs/lag2", "pairs/gamma2")
_POLISHED = 4


class _Bins:
    """The bins of one or several variograms, with their weights."""

    def __init__(self, variogram: Any, weights: str) -> None:
        self.variograms = tuple(variogram) if isinstance(variogram, list | tuple) else (variogram,)
        if not self.variograms or not all(isinstance(v, EmpiricalVariogram) for v in self.variograms):
            raise TypeError("variogram must be a result of empirical_variogram, or a list of them.")
        if len({v.dimension for v in self.variograms}) > 1:
            raise ValueError("The variograms are from data of different dimensions.")
        self.relative = validate.one_of("weights", weights, WEIGHTS) == "pairs/gamma2"
        self.dimension = self.variograms[0].dimension
        columns = [np.concatenate([getattr(v, name) for v in self.variograms]) for name in ("lag", "gamma", "pairs")]
        apart = columns[0] > 0  # a bin of coincident points says nothing about γ(h) for h ≠ 0
        self.lag, self.gamma, pairs = (column[apart] for column in columns)
        self.roots = np.ones(len(pairs)) if weights == "equal" else np.sqrt(pairs)
        if weights == "pairs/lag2":
            self.roots = self.roots / self.lag
        self._lengths, self._vectors = Lags.of(self.lag[:, None]), None
        if all(v.direction is not None for v in self.variograms):
            self._vectors = Lags.of(np.vstack([np.outer(v.lag, v.direction) for v in self.variograms])[apart])

    def curve(self, model: Model) -> Floats:
        if model.isotropic:
            return model._gamma(self._lengths)
        if self._vectors is None:
            raise ValueError(
                "An anisotropic model needs directional variograms: give a list of them, made with direction=."
            )
        return model._gamma(self._vectors)

    def residuals(self, curve: Floats) -> Floats:
        if not self.relative:
            return self.roots * (self.gamma - curve)
        return self.roots * (self.gamma / np.maximum(curve, 1e-100 * self.gamma.max() or 1e-300) - 1)


def variogram_loss(
    variogram: EmpiricalVariogram | Sequence[EmpiricalVariogram], model: Model, weights: str = "pairs/lag2"
) -> float:
    """Σ wₖ (γ̂ₖ − γ(hₖ))², which `fit_variogram` minimises.

    Examples
    --------
    >>> from spatialedu.fields import Power, empirical_variogram
    >>> v = empirical_variogram([0, 1, 2, 3], [1, 3, 2, 6], bins=[0, 1, 2])
    >>> variogram_loss(v, Power(variance=2), weights="equal")
    4.5
    """
    bins = _Bins(variogram, weights)
    return float(np.sum(bins.residuals(bins.curve(require_model(model, bins.dimension))) ** 2))


@dataclass(frozen=True, eq=False, repr=False)
class VariogramFit(Result):
    """The fitted `model`, its `loss`, and `warnings` about estimates that should not be taken at face value."""

    model: Any
    loss: float
    weights: str
    variograms: tuple[EmpiricalVariogram, ...]
    warnings: tuple[str, ...]

    def _title(self) -> str:
        return f"Least-squares fit with weights {self.weights}"

    def _rows(self) -> list[tuple[str, object]]:
        return [("model", self.model), ("loss", self.loss), *(("warning", text) for text in self.warnings)]


def _best_amplitudes(bins: _Bins, parameters: Parameters, x: Floats) -> tuple[Floats, Floats]:
    """γ is linear in the nugget and the variances, so these are solved for. Returns them and the residuals."""
    unit = np.r_[0, np.ones(len(parameters.families))]
    curves = [bins.curve(parameters.model(x, unit, [part])) for part in range(len(parameters.families))]
    basis, free = np.column_stack([np.ones(len(bins.lag)), *curves]), np.isnan(parameters.amplitudes)
    amplitudes = np.nan_to_num(parameters.amplitudes)
    given, columns = basis @ amplitudes, basis[:, free]
    roots, goal = bins.roots, bins.gamma
    if bins.relative:
        roots = bins.roots / np.maximum(bins.gamma, 1e-3 * bins.gamma.max())
    curve, loss = given, np.inf
    # Weights that hold the model make it non-linear: take Gauss–Newton steps for as long as they help.
    for _ in range(30 if bins.relative else 1) if free.any() else ():
        weighted = roots[:, None] * columns
        sizes = np.maximum(np.abs(weighted).max(axis=0), 1e-300)
        solution = nnls(weighted / sizes, roots * (goal - given), maxiter=200)[0] / sizes
        for _ in range(10):
            if (new := np.sum(bins.residuals(given + columns @ solution) ** 2)) <= loss:
                break
            solution = (solution + amplitudes[free]) / 2
        if not new < loss * (1 - 1e-14):
            break
        amplitudes[free], curve, loss = solution, given + columns @ solution, new
        measured, fitted = (np.maximum(y, 1e-9 * bins.gamma.max()) for y in (bins.gamma, curve))
        roots, goal = bins.roots * measured / fitted**2, fitted * (2 - fitted / measured)
    return amplitudes, bins.residuals(curve)


def fit_variogram(
    variogram: EmpiricalVariogram | Sequence[EmpiricalVariogram],
    family: Any,
    weights: str = "pairs/lag2",
    *,
    anisotropic: bool = False,
    warn: bool = True,
    **fixed: float,
) -> VariogramFit:
    """Minimise Σ wₖ (γ̂ₖ − γ(hₖ))² over a family. No starting values are needed.

    A grid over the scale and the shape is searched, with the best nugget and variance at each node,
    and its best nodes are refined.

    Parameters
    ----------
    variogram
        A result of `empirical_variogram`, or a list of them, whose losses are added.
    family
        A class such as `Spherical`, or a list of up to three for a nested model.
    weights : "equal", "pairs", "pairs/lag2" or "pairs/gamma2"
        Ordinary least squares; Nₖ; Nₖ / hₖ², as in gstat; or Cressie's Nₖ / γ(hₖ)².
    anisotropic : bool
        Also fit an angle and a ratio in the plane, from variograms in three or more directions.
    warn : bool
        Whether the result's `warnings` are also issued as `FitWarning`.
    **fixed
        Parameters to hold, such as ``nugget=0`` or ``smoothness=1.5``, in every family that has them.
        `Power` takes the longest lag as its scale, so give ``scale`` too if you hold its variance.

    Examples
    --------
    >>> from spatialedu import datasets, fields
    >>> meuse = datasets.load("meuse")
    >>> v = fields.empirical_variogram(meuse.coords, np.log(meuse["zinc"]))
    >>> model = fit_variogram(v, fields.Spherical).model
    >>> round(model.nugget, 2), round(model.variance, 2), round(model.scale)
    (0.05, 0.59, 897)
    """
    bins = _Bins(variogram, weights)
    if not bins.gamma.any():
        raise ValueError("The variogram is 0 at every lag: the values are constant, or the trend explains them fully.")
    reach = Reach(bins.lag.min(), bins.lag.max())
    single = not isinstance(family, list | tuple) and not anisotropic
    parameters = Parameters(
        family, fixed, bins.dimension, reach, anisotropic=anisotropic, starts=36 if single else 10, farthest=1e6
    )
    if len(bins.lag) < parameters.count:
        raise ValueError(
            f"There are {parameters.count} parameters and only {len(bins.lag)} bins with pairs. "
            "Use more bins or more locations, or hold a parameter fixed, as in nugget=0."
        )
    headings = {v.heading for v in bins.variograms} - {"all directions"}
    if anisotropic and len(headings) < 1 + len({"angle", "ratio"} - fixed.keys()):
        raise ValueError("An angle and a ratio need variograms in three or more directions, made with direction=.")
    size = np.linalg.norm(bins.roots if bins.relative else bins.roots * bins.gamma)

    def residuals(x: Floats) -> Floats:
        return _best_amplitudes(bins, parameters, x)[1] / size

    starts = parameters.starts(600)
    losses = np.array([np.sum(residuals(x) ** 2) for x in starts])
    best = starts[losses.argmin()]
    if parameters.unknowns:
        chosen = np.argsort(losses, kind="stable")[: _POLISHED if single else 2 * _POLISHED]
        options = {"bounds": parameters.bounds, "ftol": 1e-13, "xtol": 1e-11, "gtol": 1e-13, "max_nfev": 60}
        best = min((least_squares(residuals, starts[k], **options) for k in chosen), key=lambda found: found.cost).x
    amplitudes = _best_amplitudes(bins, parameters, best)[0]
    model, doubts = parameters.model(best, amplitudes), parameters.doubts(best, amplitudes)
    for text in doubts if warn else ():
        warnings.warn(text, FitWarning, stacklevel=2)
    return VariogramFit(model, variogram_loss(bins.variograms, model, weights), weights, bins.variograms, doubts)
