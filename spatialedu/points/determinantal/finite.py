"""Determinantal subsets of a finite set."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike

from spatialedu.core import validate
from spatialedu.core.limits import require_dense
from spatialedu.core.random import generator
from spatialedu.core.results import Result
from spatialedu.core.types import Array, Floats, Integers, Seed
from spatialedu.points.determinantal._projection import project, require_projectable
from spatialedu.points.determinantal.fredholm import square_array
from spatialedu.points.process import law_quantile

_SLACK = 1e-9


def _hermitian(name: str, matrix: ArrayLike) -> Array:
    if np.ndim(matrix) == 2:
        require_dense(len(matrix), "Take fewer sites.")  # type: ignore[arg-type]
    array = square_array(name, matrix)
    if not len(array):
        raise ValueError(f"{name} is empty; give at least one site.")
    if (gaps := np.abs(array - array.conj().T)).max() > _SLACK * np.abs(array).max():
        i, j = np.unravel_index(gaps.argmax(), gaps.shape)
        raise ValueError(
            f"{name} must be Hermitian, but [{i}, {j}] is {array[i, j]:g} and [{j}, {i}] is {array[j, i]:g}."
        )
    return (array + array.conj().T) / 2


class FiniteDeterminantal(Result):
    """A random subset of the sites 0, …, n − 1 that contains a set A with the probability det K[A, A].

    It exists if and only if the Hermitian `kernel` K has its eigenvalues in [0, 1].

    Examples
    --------
    >>> rivals = FiniteDeterminantal([[0.5, 0.5], [0.5, 0.5]])
    >>> rivals.inclusion([0]), rivals.inclusion([0, 1]), len(rivals.sample(rng=1))
    (0.5, 0.0, 1)
    """

    def __init__(self, kernel: ArrayLike) -> None:
        self.kernel = validate.read_only(_hermitian("kernel", kernel))
        values, self._vectors = np.linalg.eigh(self.kernel)
        if values[0] < -_SLACK or values[-1] > 1 + _SLACK:
            raise ValueError(
                f"The kernel has the eigenvalue {values[0] if values[0] < -_SLACK else values[-1]:.10g}, so no such "
                "process exists: its spectrum must lie in [0, 1]. For a similarity matrix, use from_ensemble."
            )
        self.eigenvalues: Floats = validate.read_only(np.clip(values, 0, 1))

    @classmethod
    def from_ensemble(cls, L: ArrayLike) -> Self:
        """The L-ensemble, which is exactly A with the probability det L[A, A] / det(I + L). Then K = L (I + L)⁻¹."""
        values, vectors = np.linalg.eigh(_hermitian("L", L))
        if values[0] < -_SLACK * max(values[-1], 0):
            raise ValueError(f"L has the eigenvalue {values[0]:.4g}; it must be positive semidefinite.")
        values = np.where(values > 1e-15 * len(values) * values[-1], values, 0)
        return cls((vectors * (values / (1 + values))) @ vectors.conj().T)

    def __len__(self) -> int:
        return len(self.kernel)

    def _sites(self, sites: Any) -> Integers:
        if np.asarray(sites := sorted(sites) if isinstance(sites, set) else sites).dtype == bool:
            raise TypeError("sites is a mask; give the numbers of the sites, as from np.flatnonzero.")
        chosen = np.atleast_1d(validate.whole_array("sites", sites, 0, len(self) - 1))
        if chosen.ndim != 1 or len(np.unique(chosen)) < len(chosen):
            raise ValueError(f"sites is {sites}; give a flat list without repeats.")
        return chosen

    def _block(self, sites: Any) -> Array:
        return self.kernel[np.ix_(chosen := self._sites(sites), chosen)]

    def inclusion(self, sites: Any) -> float:
        """The chance that all these sites are taken."""
        return max(float(np.linalg.det(self._block(sites)).real), 0.0)

    def void_probability(self, sites: Any) -> float:
        """The chance that none is: det(I − K[A, A])."""
        return max(float(np.linalg.det(np.eye(len(block := self._block(sites))) - block).real), 0.0)

    def probability(self, sites: Any) -> float:
        """The chance that exactly these are: |det(K − D)|, where D is 1 on the diagonal at the other sites."""
        return float(abs(np.linalg.det(self.kernel - np.diag(~np.isin(np.arange(len(self)), self._sites(sites))))))

    def palm(self, sites: Any) -> "FiniteDeterminantal":
        """The other points, given that these sites are taken: a Schur complement. The sites keep their numbers."""
        chosen, block = self._sites(sites), self._block(sites)
        if len(chosen) and np.linalg.eigvalsh(block)[0] < 1e-12:
            raise ValueError(f"The sites {chosen.tolist()} are never taken together, so nothing can be given them.")
        reduced = self.kernel - self.kernel[:, chosen] @ np.linalg.solve(block, self.kernel[chosen])
        reduced[chosen], reduced[:, chosen] = 0, 0
        values, vectors = np.linalg.eigh(reduced)  # rounding must not take the spectrum out of [0, 1]
        return FiniteDeterminantal((vectors * np.clip(values, 0, 1)) @ vectors.conj().T)

    def sample(self, rng: Seed = None) -> Integers:
        """The sites that are taken, in order. A coin for each eigenvalue decides their number."""
        random = generator(rng)
        vectors = self._vectors[:, random.random(len(self)) < self.eigenvalues]
        require_projectable(vectors.shape[1], "Take a smaller kernel.")
        weights = np.sum(np.abs(vectors) ** 2, axis=1)
        taken = project(
            vectors.shape[1], lambda m: law_quantile(random.random(m), weights), vectors.__getitem__, random
        )
        return np.sort(taken)

    def _title(self) -> str:
        return f"Determinantal process on {len(self):,} sites"

    def _rows(self) -> list[tuple[str, object]]:
        e = self.eigenvalues
        return [("mean number", float(e.sum())), ("variance", float(e @ (1 - e))), ("largest eigenvalue", float(e[-1]))]
