"""Regression with autoregressive errors or responses, by maximum likelihood."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import optimize, sparse, special

from spatialedu.core import validate
from spatialedu.core.results import Result
from spatialedu.core.types import Floats, Matrix
from spatialedu.lattice._design import Design
from spatialedu.lattice._weights import read_values, read_weights
from spatialedu.lattice.determinants import LogDeterminant
from spatialedu.lattice.fit import LatticeFit
from spatialedu.lattice.gaussian import CAR
from spatialedu.lattice.simultaneous import SAR

KINDS = {"error": "Spatial error model", "lag": "Spatial lag model", "car": "Regression with CAR errors"}
_NEAR_END = 1e-6


class _Profile:
    """The likelihood, maximised over β and σ² for each ρ. Apart from the Jacobian, that needs only small matrices."""

    def __init__(self, y: Floats, design: Design, jacobian: LogDeterminant, kind: str, variances: Floats) -> None:
        self.y, self.design, self.jacobian, self.kind, self.root = y, design, jacobian, kind, np.sqrt(variances)
        self.ordinary = design.basis.T @ y
        both = np.column_stack([design.basis, design.residuals(y)])
        lagged, self._carried = jacobian.weights @ both, np.zeros(len(self.ordinary))
        if kind == "lag":  # what X explains of Wy only moves β, and would swamp the rest if y is far from 0
            around = jacobian.weights @ y
            self._carried = design.basis.T @ around
            lagged = np.column_stack([0 * design.basis, around - design.basis @ self._carried])
        both, lagged = both / self.root[:, None], lagged / self.root[:, None]
        self._plain, self._cross, self._double = both.T @ both, both.T @ lagged, lagged.T @ lagged
        self._constant = -len(y) * (1 + np.log(2 * np.pi / len(y))) / 2 - np.log(self.root).sum()

    def gram(self, rho: float) -> Floats:
        """The products of the basis and of y with each other, under the model's precision."""
        if self.kind == "car":
            return self._plain - rho * (self._cross + self._cross.T) / 2
        return self._plain - rho * (self._cross + self._cross.T) + rho**2 * self._double

    def solve(self, rho: float) -> tuple[Floats, float]:
        """The coefficients of the basis, and the sum of squares."""
        gram = self.gram(rho)
        change = np.linalg.solve(gram[:-1, :-1], gram[:-1, -1])
        squares = max(gram[-1, -1] - change @ gram[:-1, -1], 1e-15 * self._plain[-1, -1])
        return self.ordinary - rho * self._carried + change, squares

    def __call__(self, rho: float) -> float:
        if np.isinf(jacobian := self.jacobian(float(rho))):
            return -np.inf
        return self._constant + jacobian / (1 + (self.kind == "car")) - len(self.y) * np.log(self.solve(rho)[1]) / 2

    def best(self) -> float:
        low, high = self.jacobian.interval
        # A coarse look first, where it is cheap, since a few sites can give the likelihood two peaks.
        if self.jacobian._eigenvalues is not None:
            grid = np.linspace(low, high, 13)
            top = 1 + int(np.argmax([self(rho) for rho in grid[1:-1]]))
            low, high = grid[top - 1], grid[top + 1]
        floor = self(0.0) - 1e3 * len(self.y)
        options = {"xatol": 1e-8 * (high - low)}
        found = optimize.minimize_scalar(lambda rho: -max(self(rho), floor), bounds=(low, high), options=options)
        return float(found.x)


@dataclass(frozen=True, eq=False, repr=False)
class Impacts(Result):
    """The mean effect of one more unit of each covariate at a site: there (`direct`), and summed over the others."""

    terms: tuple[str, ...]
    direct: Floats
    indirect: Floats

    @property
    def total(self) -> Floats:
        return self.direct + self.indirect

    def _title(self) -> str:
        return "Mean impacts"

    def _rows(self) -> list[tuple[object, ...]]:
        table = zip(self.terms, self.direct, self.indirect, self.total, strict=True)
        return [("term", "direct", "indirect", "total"), *table]


@dataclass(frozen=True, eq=False, repr=False)
class AutoregressionFit(LatticeFit):
    """A `LatticeFit` of the coefficients β, with `rho`, its standard error `rho_error`, and `sigma2`.

    Attributes
    ----------
    mean : ndarray
        E y, which is Xβ, or (I − ρW)⁻¹Xβ in a lag model.
    residuals : ndarray
        (I − ρW)(y − mean). They should look independent, except under a CAR model, whose neighbouring residuals
        are negatively correlated when ρ is positive.
    """

    kind: str
    rho: float
    rho_error: float
    sigma2: float
    log_likelihood: float
    mean: Floats
    residuals: Floats
    _profile: _Profile
    _direct: float

    @property
    def aic(self) -> float:
        return 2 * (len(self.terms) + 2) - 2 * self.log_likelihood

    @property
    def likelihood_ratio(self) -> float:
        """Twice the gain in log-likelihood over ρ = 0."""
        return max(2 * (self.log_likelihood - self._profile(0.0)), 0.0)

    @property
    def p_value(self) -> float:
        """Of ρ = 0, from the χ² law of the `likelihood_ratio`."""
        return float(special.chdtrc(1, self.likelihood_ratio))

    def profile(self, rho: ArrayLike) -> Any:
        """The log-likelihood at these values of ρ, maximised over β and σ²."""
        return np.vectorize(self._profile, otypes=[float])(validate.finite_array("rho", rho))[()]

    @cached_property
    def model(self) -> CAR | SAR:
        """The fitted law of y, to sample from. With unequal variances a simultaneous model comes in its CAR form."""
        B, variances = self.rho * self._profile.jacobian.weights, self.sigma2 * self._profile.root**2
        if self.kind == "car":
            return CAR(B, variances, self.mean)
        if not np.ptp(variances):
            return SAR(B, variances[0], self.mean)
        whitening = sparse.diags_array(variances**-0.5) @ (sparse.eye_array(len(variances)) - B)
        diagonal = (Q := whitening.T @ whitening).diagonal()
        return CAR(sparse.diags_array(1 / diagonal) @ (sparse.diags_array(diagonal) - Q), 1 / diagonal, self.mean)

    def impacts(self) -> Impacts:
        """What the covariates do to E y. Only in a lag model is that more than β, because neighbours pass it on.

        The total is β times the mean row sum of (I − ρW)⁻¹, which is β / (1 − ρ) if every row of W sums to 1.
        """
        varying, direct, total = np.ptp(self._profile.design.matrix, axis=0) > 0, 1.0, 1.0
        if self.kind == "lag":
            direct = self._direct
            total = self._profile.jacobian._resolvent(self.rho)(np.ones((len(self.mean), 1))).mean()
        beta, names = self.coefficients[varying], np.array(self.terms)[varying]
        return Impacts(tuple(names.tolist()), direct * beta, (total - direct) * beta)

    def _title(self) -> str:
        return f"{KINDS[self.kind]} on {len(self.mean):,} sites"

    def _details(self) -> list[tuple[object, object, object]]:
        return [
            ("ρ", self.rho, self.rho_error),
            ("σ²", self.sigma2, ""),
            ("log-likelihood", f"{self.log_likelihood:.2f}", ""),
            ("AIC", f"{self.aic:.2f}", ""),
            ("p-value of ρ = 0", f"{self.p_value:.2g}", ""),
        ]


def _require_compatible(W: sparse.csr_array, variances: Floats) -> None:
    scaled = sparse.csr_array(sparse.diags_array(1 / variances) @ W)
    gap = abs(scaled - scaled.T).tocoo()
    if gap.nnz and gap.data.max() > 1e-9 * scaled.max():
        i, j = gap.row[gap.data.argmax()], gap.col[gap.data.argmax()]
        raise ValueError(
            f"A CAR model needs symmetric weights, w_ij / v_i = w_ji / v_j, but for sites {i} and {j} these are "
            f"{scaled[i, j]:.4g} and {scaled[j, i]:.4g}. Use graph.weights('binary'), or give row weights together "
            "with variances=1 / np.maximum(graph.degrees, 1)."
        )


def _read(y: ArrayLike, X: Any, W: Any, kind: str, variances: ArrayLike) -> _Profile:
    values, kind = read_values(y, "y"), validate.one_of("kind", kind, KINDS)
    n, prepared = len(values), isinstance(W, LogDeterminant)
    design, weights = (
        Design(X, n),
        W.weights if prepared and W.n == n else read_weights(W.weights if prepared else W, n),
    )
    if n < len(design.names) + 3:
        raise ValueError(f"{n} sites are too few for {len(design.names)} coefficients, ρ and σ². Use fewer columns.")
    if (relative := validate.per_site("variances", variances, n)).min() <= 0:
        raise ValueError(
            f"variances must be positive, and is not at site {validate.listing(np.flatnonzero(relative <= 0))}."
        )
    if kind == "car":
        _require_compatible(weights, relative)
    return _Profile(values, design, W if prepared else LogDeterminant(weights), kind, relative)


def fit_autoregression(
    y: ArrayLike, X: Any, W: Matrix, kind: str = "error", *, variances: ArrayLike = 1.0
) -> AutoregressionFit:
    """Fit a Gaussian regression with spatial dependence by maximum likelihood.

    Standard errors come from the expected information. Large problems stay sparse, and past 3000 sites the
    traces in the information and in the direct impacts are numerical derivatives, good to about five digits. If W is
    no rescaling of a symmetric matrix, or the variances differ vastly, they are estimated to a few parts in 1000.

    Parameters
    ----------
    y : (n,) array_like
    X : (n, k) array_like, DataFrame, dict of columns or None
        It holds the intercept column, as in ``{"constant": 1, "income": income}``. None is the intercept alone.
    W : matrix or LogDeterminant
        An island has a row of zeros: it informs β and σ², but not ρ. Separate pieces of a map share all parameters.
    kind : "error", "lag" or "car"
        With independent ε_i ~ N(0, σ²v_i), the first has y = Xβ + u and u = ρWu + ε, and the second
        y = ρWy + Xβ + ε. In the third, u_i given the others has the mean ρ(Wu)_i and the variance σ²v_i.
    variances : array_like
        The known v_i, such as 1/population for rates. A CAR model needs w_ij/v_i to be symmetric.

    Examples
    --------
    >>> from spatialedu import datasets
    >>> eire = datasets.load("eire")
    >>> fit = fit_autoregression(eire["A"], {"constant": 1, "pale": eire["pale"]}, eire.graph.weights("row"))
    >>> round(fit.rho, 3), fit.coefficients.round(3), fit.standard_errors.round(3)
    (0.684, array([28.232,  2.434]), array([1.066, 0.764]))
    """
    profile = _read(y, X, W, kind, variances)
    rho, design, jacobian, n = profile.best(), profile.design, profile.jacobian, len(profile.y)
    (internal, squares), resolvent, k = profile.solve(rho), jacobian._resolvent(rho), len(design.names)
    sigma2, mean = squares / n, design.basis @ internal
    trace, of_square, of_product = jacobian._traces(rho, resolvent, profile.root)
    # The information about ρ, less what the estimation of σ² takes away, and in a lag model that of β.
    information = (of_square + of_product - 2 * trace**2 / n) / (4 if kind == "car" else 1)
    inverse, slope = np.linalg.inv(profile.gram(rho)[:k, :k]), np.zeros(k)
    if kind == "lag":
        mean = resolvent(mean[:, None])[:, 0]
        pull, scaled = jacobian.weights @ mean / profile.root, design.basis / profile.root[:, None]
        slope = inverse @ (pull @ scaled)
        information += np.sum((pull - scaled @ slope) ** 2) / sigma2
    remarks, rho_error, (low, high) = [], float(max(information, 1e-300) ** -0.5), jacobian.interval
    covariance = sigma2 * inverse + np.outer(slope, slope) * rho_error**2
    if min(rho - low, high - rho) < _NEAR_END * (high - low):
        rho_error = np.nan
        remarks.append(
            f"ρ ended on a limit of its range ({low:.4g}, {high:.4g}), so the standard errors do not hold. "
            "A trend may be missing from X, or W may have too many neighbours for so few sites."
        )
    units, left = design.to_user_units, profile.y - mean
    fit = AutoregressionFit(
        terms=design.names,
        coefficients=units @ internal,
        covariance=units @ covariance @ units.T,
        warnings=tuple(remarks),
        kind=kind,
        rho=rho,
        rho_error=rho_error,
        sigma2=float(sigma2),
        log_likelihood=float(profile(rho)),
        mean=mean,
        residuals=left - rho * (jacobian.weights @ left),
        _profile=profile,
        _direct=1 + rho * trace / n,
    )
    fit._warn(remarks)
    return fit
