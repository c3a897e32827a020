"""What follows from a kernel, whatever its form."""

import math
from abc import abstractmethod
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.types import Array, Floats
from spatialedu.core.windows import Window, require_window
from spatialedu.points.determinantal.fredholm import alpha_determinant, nystrom_nodes
from spatialedu.points.process import Process


def read_alpha(alpha: Any, signs: tuple[int, ...]) -> float:
    value = validate.number("alpha", alpha, -1, 1)
    if np.sign(value) not in signs or abs(value) < 1e-3 or abs(1 / value - round(1 / value)) > 1e-6:
        forms = " or ".join("−1/m" if sign < 0 else "1/m" for sign in signs)
        raise ValueError(f"alpha is {alpha}; it must be {forms} for a whole number m up to 1000.")
    return 1 / round(1 / value)


class KernelProcess(Process):
    """The product densities are α-determinants of a kernel K: determinants for α = −1, and permanents for α = 1.

    For α = ±1/m, the process is the union of m independent ones with the kernel K / m.
    """

    if TYPE_CHECKING:

        @property
        def alpha(self) -> float: ...

    #: The fewest nodes for a quadrature.
    _fewest_nodes = property(lambda self: 0)

    @property
    @abstractmethod
    def _dimension(self) -> int: ...

    @property
    @abstractmethod
    def _length(self) -> float:
        """The distance over which the kernel changes."""

    @abstractmethod
    def _kernel(self, x: Floats, y: Floats) -> Array: ...

    @abstractmethod
    def _layer(self, window: Window, random: Generator, palm: bool) -> Floats:
        """One of the m independent parts."""

    def _require(self, dimension: int) -> None:
        if dimension != self._dimension:
            raise ValueError(f"{self} is a model for dimension {self._dimension}, and not for dimension {dimension}.")

    def _union(self, window: Window, random: Generator, palm: bool) -> Floats:
        self._require(window.dimension)
        return np.vstack([self._layer(window, random, palm and not k) for k in range(round(1 / abs(self.alpha)))])

    def _points(self, window: Window, random: Generator) -> Floats:
        return self._union(window, random, palm=False)

    def _palm_points(self, window: Window, random: Generator) -> Floats:
        return self._union(window, random, palm=True)

    def _read(self, name: str, coords: ArrayLike) -> Floats:
        given, d = validate.finite_array(name, getattr(coords, "coords", coords)), self._dimension
        points = given.reshape(-1, d) if given.ndim < 2 and (d == 1 or given.size in (0, d)) else given
        if points.ndim != 2 or points.shape[1] != d:
            raise ValueError(f"{name} has shape {given.shape}; give one row of {d} coordinates for each point.")
        return points

    def _centred(self, points: Floats) -> Array:
        """The matrix of the kernel, moved to the origin. That keeps the digits of a phase, and all determinants."""
        local = points - points[:1]
        return self._kernel(local, local)

    def kernel(self, x: ArrayLike, y: ArrayLike | None = None) -> Array:
        """The matrix of K(xᵢ, yⱼ). By default y is x."""
        return self._kernel(self._read("x", x), self._read("y", x if y is None else y))

    def product_density(self, coords: ArrayLike) -> float:
        """det_α [K(xᵢ, xⱼ)]: the density for finding points at all these places."""
        return max(float(np.real(alpha_determinant(self._centred(self._read("coords", coords)), self.alpha))), 0.0)

    def palm_kernel(self, x: ArrayLike, y: ArrayLike | None = None, given: ArrayLike | None = None) -> Array:
        """K(x, y) − K(x, u) K(u, u)⁻¹ K(u, y): the kernel of the others, `given` points u or the origin."""
        if self.alpha != -1:
            raise self._no_formula("a Palm kernel, since alpha is not −1,")
        u = np.zeros((1, self._dimension)) if given is None else self._read("given", given)
        rows, columns = (np.vstack([u, self._read(*named)]) for named in (("x", x), ("y", x if y is None else y)))
        joint, n = self._kernel(rows, columns), len(u)
        values = np.linalg.eigvalsh(joint[:n, :n])
        if n and values[0] <= 1e-13 * values[-1]:
            raise ValueError("The process never has points at all the given places. Take fewer, or further apart.")
        return joint[n:, n:] - joint[n:, :n] @ np.linalg.solve(joint[:n, :n], joint[:n, n:])

    def _operator(self, region: Window, chance: Any = None, extra: Floats | None = None) -> Array:
        """The kernel between quadrature nodes, times the roots of their weights. `extra` points have weight 1."""
        self._require(require_window(region, "region").dimension)
        nodes, weights = nystrom_nodes(region, self._length, max(self._fewest_nodes, 0 if chance is None else 900))
        roots = np.sqrt(weights if chance is None else weights * chance(nodes))
        if extra is not None:
            nodes, roots = np.vstack([nodes, extra]), np.r_[roots, np.ones(len(extra))]
        return roots[:, None] * self._centred(nodes) * roots

    def _admissible(self, values: Floats) -> Floats:
        return np.clip(values, 0, -1 / self.alpha if self.alpha < 0 else math.inf)

    def eigenvalues(self, region: Window) -> Floats:
        """Those of the kernel as an operator on a region, from the largest down. They decide the law of its count."""
        return self._admissible(np.linalg.eigvalsh(self._operator(region))[::-1])

    def _void(self, eigenvalues: Floats) -> float:
        with np.errstate(divide="ignore"):
            return float(np.exp(-np.log1p(self.alpha * self._admissible(eigenvalues)).sum() / self.alpha))

    def _miss(self, chance: Any, window: Window) -> float:
        return self._void(np.linalg.eigvalsh(self._operator(window, chance)))

    def laplace(self, function: Any, window: Window) -> float:
        """E exp(−Σ f(x)), as a Fredholm determinant on about a thousand nodes.

        f should be smooth, since a jump can cost a tenth of the exponent. For a set, give it as the window instead.
        """
        return super().laplace(function, window)

    def void_probability(self, region: Window) -> float:
        """The Fredholm determinant det(I + αK)^(−1/α) on the region."""
        return self._void(self.eigenvalues(region))

    def _log_janossy(self, points: Floats, window: Window) -> float:
        """The void probability times det_α of K (I + αK)⁻¹, which is a Schur complement."""
        joint = self._operator(window, extra=points)
        m = len(joint) - len(points)
        inner = np.eye(m) + self.alpha * joint[:m, :m]
        if self.alpha == -1:  # in one determinant, which needs no inverse when an eigenvalue is 1
            return np.linalg.slogdet(np.block([[inner, -joint[:m, m:]], [joint[m:, :m], joint[m:, m:]]]))[1]
        resolvent = joint[m:, m:] - self.alpha * joint[m:, :m] @ np.linalg.solve(inner, joint[:m, m:])
        return np.log(np.abs(alpha_determinant(resolvent, self.alpha))) - np.linalg.slogdet(inner)[1] / self.alpha
