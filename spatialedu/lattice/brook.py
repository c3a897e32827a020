"""Brook's lemma, and what it says about Gaussian conditionals."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.results import Result, told_apart
from spatialedu.core.types import Array, Floats, Matrix

#: Relative differences and eigenvalues below this count as zero.
TOLERANCE = 1e-10
_REPAIRED_MARGIN = 0.05


@dataclass(frozen=True, eq=False)
class Route:
    """A walk between two configurations that changes one site at each step.

    Attributes
    ----------
    configurations : ndarray, shape (steps + 1, n)
    sites : tuple of int
        The site changed at each step.
    log_factors : ndarray, shape (steps,)
        The log of Brook's factor p(new z_i | z_−i)/p(old z_i | z_−i) at each step.
    """

    configurations: Array
    sites: tuple[int, ...]
    log_factors: Floats

    @property
    def log_ratio(self) -> float:
        """The log of Brook's product: log p(end)/p(start), if there is a joint law p."""
        return float(self.log_factors.sum())


def brook_route(
    log_conditional: Callable[[int, Array], float], start: ArrayLike, end: ArrayLike, order: Sequence[int] | None = None
) -> Route:
    """Brook's product for p(end)/p(start), changing the sites one by one.

    Parameters
    ----------
    log_conditional : callable
        ``log_conditional(i, z)`` is log p(z_i | z_−i), up to a term that does not involve z_i.
    start, end : array_like, shape (n,)
    order : sequence of int, optional
        The order in which sites change; 0, 1, … by default. If a joint law exists, the product
        does not depend on it.

    Examples
    --------
    >>> def independent_normals(i, z):
    ...     return -z[i] ** 2 / 2
    >>> brook_route(independent_normals, [0, 0], [1, 2]).log_ratio
    -2.5
    """
    shapes = validate.finite_array("start", start).shape, validate.finite_array("end", end).shape
    if len(shapes[0]) != 1 or shapes[0] != shapes[1]:
        raise ValueError(f"start and end have shapes {shapes}; both need one value per site.")
    n = shapes[0][0]
    sites = tuple(range(n) if order is None else order)
    if sorted(sites) != list(range(n)):
        raise ValueError(f"order is {list(sites)}; it must name each of the sites 0 to {n - 1} once.")
    require_dense(n, "Take a part of the graph.")
    walk = np.where(np.argsort(sites) < np.arange(n + 1)[:, None], end, start)
    new = np.array([log_conditional(site, z.copy()) for site, z in zip(sites, walk[1:], strict=True)], float)
    old = np.array([log_conditional(site, z.copy()) for site, z in zip(sites, walk[:-1], strict=True)], float)
    for step in np.flatnonzero(~(np.isfinite(new) & np.isfinite(old)))[:1]:
        raise ValueError(
            f"The conditional of site {sites[step]} is zero or undefined on the step from "
            f"{walk[step].tolist()} to {walk[step + 1].tolist()}. Brook's lemma needs it positive all the way."
        )
    return Route(walk, sites, new - old)


@dataclass(frozen=True, eq=False, repr=False)
class CARCheck(Result):
    """What `check_car` found.

    Attributes
    ----------
    verdict : {"proper", "incompatible", "intrinsic", "not integrable"}
    reason : str
        The verdict and its cause, as a sentence.
    precision : ndarray or None
        Q = D⁻¹(I − B) if the system is proper or intrinsic (Q is then singular), otherwise None.
    broken_pairs : list of (int, int)
        The pairs i < j with b_ij/τ_i² ≠ b_ji/τ_j², the worst first.
    eigenvalues : ndarray or None
        Those of I − B, increasing. They have the signs of Q's and no units. None if incompatible.
    routes : (Route, Route)
        Brook's product from 0 to one configuration, in the orders 0, 1, … and …, 1, 0. The two
        differ exactly when the system is incompatible.
    """

    verdict: Literal["proper", "incompatible", "intrinsic", "not integrable"]
    reason: str
    precision: Floats | None
    broken_pairs: list[tuple[int, int]]
    eigenvalues: Floats | None
    routes: tuple[Route, Route]

    @property
    def consistent(self) -> bool:
        """Whether a joint density has these conditionals. Only a proper system is consistent."""
        return self.verdict == "proper"

    @property
    def smallest_eigenvalue(self) -> float | None:
        """The smallest eigenvalue of I − B; None if the system is incompatible."""
        return None if self.eigenvalues is None else float(self.eigenvalues[0])

    def _title(self) -> str:
        return "Gaussian conditionals"

    def _rows(self) -> list[tuple[str, object]]:
        return [("consistent", self.consistent), ("reason", self.reason)]


def conditional_variances(tau2: ArrayLike, n: int) -> Floats:
    """Require a positive τ² for each of n sites."""
    variances = validate.per_site("tau2", tau2, n)
    if len(bad := np.flatnonzero(variances <= 0)):
        raise ValueError(f"tau2 is {variances[bad[0]]:g} at site {bad[0]}; a variance must be positive.")
    return variances


def describe_broken_pair(B: Matrix, tau2: Floats, i: int, j: int) -> str:
    """Say how one pair breaks the symmetry condition."""
    one, other = told_apart(B[i, j] / tau2[i], B[j, i] / tau2[j], digits=4)
    return (
        f"Incompatible: sites {i} and {j} break the symmetry condition, as b[{i},{j}]/τ²[{i}] = "
        f"{one} but b[{j},{i}]/τ²[{j}] = {other}."
    )


def _read(B: Matrix, tau2: ArrayLike) -> tuple[Floats, Floats, Floats]:
    """B, τ², and b_ij τ_j/τ_i, which has no units and is symmetric for a compatible system."""
    coefficients = validate.square_matrix("B", B, zero_diagonal=True)
    require_dense(coefficients.shape[0], "CAR(B, tau2) checks a large sparse system as it is built.")
    variances = conditional_variances(tau2, coefficients.shape[0])
    dense, tau = coefficients.toarray(), np.sqrt(variances)
    return dense, variances, dense * tau / tau[:, None]


def _two_routes(B: Floats, tau2: Floats, end: Floats) -> tuple[Route, Route]:
    def log_conditional(i: int, z: Floats) -> float:
        return -((z[i] - B[i] @ z) ** 2) / (2 * tau2[i])

    order, start = range(len(B)), np.zeros(len(B))
    return brook_route(log_conditional, start, end, order), brook_route(log_conditional, start, end, order[::-1])


def check_car(B: Matrix, tau2: ArrayLike) -> CARCheck:
    """Decide whether the conditionals Z_i | Z_−i ~ N(Σ_j b_ij Z_j, τ_i²) have a joint density.

    They do exactly when b_ij/τ_i² = b_ji/τ_j² for all pairs and Q = D⁻¹(I − B) is positive
    definite, where D = diag(τ²). The joint law is then N(0, Q⁻¹).

    Parameters
    ----------
    B : matrix, shape (n, n)
        Dense or sparse, with zero diagonal.
    tau2 : float or array_like
        The conditional variances.

    Examples
    --------
    >>> check_car([[0, 0.9], [0.1, 0]], [9, 1]).precision.round(3)
    array([[ 0.111, -0.1  ],
           [-0.1  ,  1.   ]])
    >>> check_car([[0, 0.9], [0.1, 0]], [1, 1]).verdict
    'incompatible'
    """
    B, variances, scaled = _read(B, tau2)
    n, gap = len(B), np.triu(scaled - scaled.T)
    pairs = np.argwhere(np.abs(gap) > TOLERANCE * np.abs(scaled).max())
    if len(pairs):
        worst_first = pairs[np.argsort(-np.abs(gap[tuple(pairs.T)]), kind="stable")]
        broken = [(i, j) for i, j in worst_first.tolist()]
        # The gaps of several pairs can cancel in one product; then move the worst pair alone.
        visible = abs(gap.sum()) > np.abs(gap).max() / 2
        end = np.sqrt(variances) * (visible | np.isin(np.arange(n), broken[0]))
        reason = describe_broken_pair(B, variances, *broken[0]) + " No joint law has these conditionals."
        return CARCheck("incompatible", reason, None, broken, None, _two_routes(B, variances, end))

    eigenvalues = np.linalg.eigvalsh(np.eye(n) - (scaled + scaled.T) / 2).astype(np.float64)
    eigenvalues[np.abs(eigenvalues) < TOLERANCE] = 0
    routes = _two_routes(B, variances, np.sqrt(variances))
    smallest = f"the smallest eigenvalue of I − B is {eigenvalues[0]:.3g}"
    if eigenvalues[0] < 0:
        reason = (
            f"Not integrable: Q is symmetric but not positive definite ({smallest}). "
            "Brook's product grows without bound in some direction, so it is no density."
        )
        return CARCheck("not integrable", reason, None, [], eigenvalues, routes)
    precision = (np.eye(n) - B) / variances[:, None]
    precision = (precision + precision.T) / 2
    if flat := int(np.count_nonzero(eigenvalues == 0)):
        reason = (
            f"Intrinsic: Q is symmetric but singular, not positive definite ({smallest}). Brook's product "
            f"is flat in {flat} direction{'s' * (flat > 1)}, so only combinations orthogonal to "
            f"{'them' if flat > 1 else 'it'} have a law."
        )
        return CARCheck("intrinsic", reason, precision, [], eigenvalues, routes)
    reason = f"Proper: Q is symmetric and positive definite ({smallest}), so the joint law is N(0, Q⁻¹)."
    return CARCheck("proper", reason, precision, [], eigenvalues, routes)


class Repair(NamedTuple):
    """A proper system near the given one, and what was changed to reach it."""

    B: Floats
    tau2: Floats
    description: str


def repair_car(B: Matrix, tau2: ArrayLike) -> Repair:
    """Change B, and only B, until the system is proper.

    First b_ij/τ_i² and b_ji/τ_j² are replaced by their mean. If Q is then not positive definite,
    B is scaled down until the smallest eigenvalue of I − B is 0.05.

    Examples
    --------
    >>> repair_car([[0, 0.9], [0.1, 0]], [1, 1]).B
    array([[0. , 0.5],
           [0.5, 0. ]])
    """
    B, variances, scaled = _read(B, tau2)
    steps = []
    if check_car(B, variances).broken_pairs:
        tau = np.sqrt(variances)
        B = (scaled + scaled.T) / 2 * tau[:, None] / tau
        steps.append("replaced b[i,j]/τ²[i] and b[j,i]/τ²[j] by their mean")
    smallest = check_car(B, variances).smallest_eigenvalue
    if smallest is not None and smallest <= 0:
        factor = (1 - _REPAIRED_MARGIN) / (1 - smallest)
        B = B * factor
        steps.append(f"multiplied B by {factor:.3g}")
    return Repair(B, variances.copy(), f"The repair {' and '.join(steps) or 'changed nothing'}.")
