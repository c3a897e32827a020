"""Markov chains on so few states that everything about them can be computed."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.sparse import csgraph

from spatialedu.core import validate
from spatialedu.core.limits import require_dense, require_storable
from spatialedu.core.progress import chunks
from spatialedu.core.results import Result
from spatialedu.core.types import Floats

_ROUNDING = 1e-9
_MOST_DOUBLINGS = 30


def _laws(name: str, values: ArrayLike) -> Floats:
    laws = validate.finite_array(name, values)
    if not laws.ndim or not laws.size or laws.min() < 0:
        raise ValueError(f"{name} must hold probabilities, none of them negative.")
    totals = np.atleast_1d(laws.sum(axis=-1)).ravel()
    if len(bad := np.flatnonzero(np.abs(totals - 1) > _ROUNDING)):
        where = f"Row {bad[0]} of {name}" if laws.ndim > 1 else name
        raise ValueError(f"{where} adds up to {totals[bad[0]]:.10g}; a law must add up to 1.")
    return laws / laws.sum(axis=-1, keepdims=True)


def _stochastic(name: str, values: Any) -> Floats:
    if np.ndim(values) != 2 or np.shape(values)[0] != np.shape(values)[1]:
        raise ValueError(f"{name} has shape {np.shape(values)}; it needs a row and a column for each state.")
    require_dense(np.shape(values)[0], "Take fewer states.")
    return _laws(name, values.toarray() if sparse.issparse(values) else values)


def total_variation(p: ArrayLike, q: ArrayLike) -> Any:
    """max |p(A) − q(A)| over all events, which is ½ Σ |p − q|. The laws lie along the last axis.

    Examples
    --------
    >>> float(total_variation([0.5, 0.5, 0], [0.25, 0.25, 0.5]))
    0.5
    """
    first, second = _laws("p", p), _laws("q", q)
    if first.shape[-1] != second.shape[-1]:
        raise ValueError(f"p has {first.shape[-1]} states and q has {second.shape[-1]}; they need the same ones.")
    return np.abs(first - second).sum(axis=-1) / 2


@dataclass(frozen=True, eq=False, repr=False)
class FiniteChain(Result):
    """The chain that moves from state x to state y with probability ``matrix[x, y]``.

    Parameters
    ----------
    matrix : (m, m) array_like
    target : (m,) array_like, optional
        An invariant law, for a chain that has several. It is checked.

    Examples
    --------
    >>> chain = FiniteChain([[0.9, 0.1], [0.3, 0.7]])
    >>> chain.stationary.round(2), round(chain.spectral_gap, 2), chain.distances(2, start=0).round(2)
    (array([0.75, 0.25]), 0.4, array([0.25, 0.15, 0.09]))
    """

    matrix: Any
    target: Any = None

    def __post_init__(self) -> None:
        validate.assign(self, matrix=validate.read_only(_stochastic("matrix", self.matrix)))
        if self.target is not None:
            target = self._law("target", self.target)
            if (moved := total_variation(target @ self.matrix, target)) > _ROUNDING:
                raise ValueError(f"target is not invariant: one step moves it by {moved:.3g} in total variation.")
            validate.assign(self, target=validate.read_only(target))

    @classmethod
    def metropolis(cls, weights: ArrayLike, proposal: ArrayLike, rule: str = "metropolis") -> "FiniteChain":
        """Propose by a row of `proposal`, and accept with the probability min(1, r), or r/(1 + r) for "barker".

        Here r = π(y) q(y, x) / (π(x) q(x, y)), and π is proportional to the positive `weights`.

        Examples
        --------
        >>> FiniteChain.metropolis([1, 4], [[0, 1], [1, 0]]).matrix
        array([[0.  , 1.  ],
               [0.25, 0.75]])
        """
        q, pi = _stochastic("proposal", proposal), validate.finite_array("weights", weights)
        if pi.shape != (len(q),) or pi.min() <= 0:
            raise ValueError(f"weights must be {len(q)} positive numbers. Leave out the states that have none.")
        flow = pi[:, None] / pi.max() * q
        barker = validate.one_of("rule", rule, ("metropolis", "barker")) == "barker"
        rival = flow + flow.T if barker else np.maximum(flow, flow.T)
        accepted = np.divide(flow.T, rival, out=np.zeros_like(q), where=rival > 0)
        # A rejection that is only rounding would make a periodic chain look aperiodic.
        accepted[accepted > 1 - 1e-14] = 1
        return cls(q * accepted + np.diag((q * (1 - accepted)).sum(axis=1)), pi / pi.sum())

    def __len__(self) -> int:
        return len(self.matrix)

    def _law(self, name: str, law: Any) -> Floats:
        if np.ndim(law) == 0:
            return 1.0 * (np.arange(len(self)) == validate.integer(name, law, 0, len(self) - 1))
        if np.shape(law) != (len(self),):
            raise ValueError(f"{name} has shape {np.shape(law)}; give a state, or a law on all {len(self)} states.")
        return _laws(name, law)

    @cached_property
    def _closed_classes(self) -> list[np.ndarray]:
        count, labels = csgraph.connected_components(sparse.csr_array(self.matrix > 0), connection="strong")
        leaving = ((self.matrix > 0) & (labels[:, None] != labels)).any(axis=1)
        return [np.flatnonzero(labels == k) for k in np.setdiff1d(np.arange(count), labels[leaving])]

    @property
    def irreducible(self) -> bool:
        """Whether every state leads to every other."""
        return len(self._closed_classes[0]) == len(self)

    @cached_property
    def period(self) -> int:
        """The greatest common divisor of the possible return times; the largest one, if the chain falls apart."""

        def of(states: np.ndarray) -> int:
            moves = sparse.csr_array(self.matrix[np.ix_(states, states)] > 0)
            depth, (x, y) = csgraph.dijkstra(moves, indices=0, unweighted=True).astype(int), moves.nonzero()
            return int(np.gcd.reduce(depth[x] + 1 - depth[y]))

        return max(map(of, self._closed_classes))

    @cached_property
    def stationary(self) -> Floats:
        """The `target`, or else the only law with πP = π."""
        if self.target is not None:
            return self.target
        if len(self._closed_classes) > 1:
            raise ValueError(
                f"The chain has {len(self._closed_classes)} classes that it never leaves, and an invariant law on "
                "each. Name the one you mean with target=."
            )
        states, law = self._closed_classes[0], np.zeros(len(self))
        law[states] = _invariant(self.matrix[np.ix_(states, states)])
        return validate.read_only(law)

    @cached_property
    def reversible(self) -> bool:
        """Whether π(x) P(x, y) = π(y) P(y, x) for all x and y."""
        flow = self.stationary[:, None] * self.matrix
        return bool(np.allclose(flow, flow.T, rtol=_ROUNDING, atol=1e-300))

    @cached_property
    def eigenvalues(self) -> Any:
        """By falling modulus, and real if the chain is reversible."""
        if self.irreducible and self.reversible:
            values: Any = np.linalg.eigvalsh(np.sqrt(self.matrix * self.matrix.T))
        else:
            values = np.linalg.eigvals(self.matrix)
        return validate.read_only(values[np.lexsort((-values.real, -np.abs(values).round(12)))])

    @property
    def _converges(self) -> bool:
        return len(self._closed_classes) == 1 and self.period == 1

    @property
    def spectral_gap(self) -> float:
        """1 − λ*, where λ* is the second largest modulus of an eigenvalue. Distances fall at the rate λ*."""
        return float(max(1 - np.abs(self.eigenvalues[1:]).max(initial=0), 0)) if self._converges else 0.0

    def laws(self, steps: int, start: Any) -> Floats:
        """The law after 0, 1, …, `steps` steps, one in each row, from a state or a law."""
        require_storable((validate.integer("steps", steps) + 1) * len(self), "the laws", "Take fewer steps.")
        laws = np.empty((steps + 1, len(self)))
        laws[0] = self._law("start", start)
        for first, last in chunks(steps, self.matrix.size + 1000, "step"):
            for step in range(first, last):
                laws[step + 1] = laws[step] @ self.matrix
        return laws

    def _distance(self, laws: Floats) -> Floats:
        return np.abs(laws - self.stationary).sum(axis=-1) / 2

    def distances(self, steps: int, start: Any = None) -> Floats:
        """The total variation from `stationary` after 0, 1, …, `steps` steps; by default from the worst start."""
        if start is not None:
            return self._distance(self.laws(steps, start))
        require_storable(validate.integer("steps", steps) + 1, "the distances", "Take fewer steps, or use mixing_time.")
        power = np.eye(len(self))
        worst = [self._distance(power).max()]
        for first, last in chunks(steps, len(self) ** 3 / 20 + 1000, "step"):
            for _ in range(first, last):
                worst.append(self._distance(power := power @ self.matrix).max())
        return np.array(worst)

    def mixing_time(self, distance: float = 0.25) -> float:
        """The first step at which every start is within this distance. It is infinite if there is none below 2³⁰."""
        validate.number("distance", distance, 1e-6, 1)
        if self._distance(reached := np.eye(len(self))).max() <= distance:
            return 0
        powers = [self.matrix]
        while self._distance(powers[-1]).max() > distance:
            if len(powers) > _MOST_DOUBLINGS or (not self._converges and distance < 0.5):
                return np.inf
            require_storable(len(powers) * self.matrix.size, "the powers of the matrix", "Use spectral_gap.")
            powers.append(powers[-1] @ powers[-1])
        steps = 0
        for k in reversed(range(len(powers) - 1)):
            if self._distance(further := reached @ powers[k]).max() > distance:
                reached, steps = further, steps + 2**k
        return steps + 1

    def asymptotic_variance(self, values: ArrayLike) -> float:
        """The limit of n · Var(mean of f over n steps), where `values` lists f for all states."""
        f = validate.per_site("values", values, len(self))
        if len(self._closed_classes) > 1:
            raise ValueError("The chain is reducible, so where its averages converge depends on the start.")
        f = f - self.stationary @ f
        summed = np.linalg.solve(np.eye(len(self)) - self.matrix + self.stationary, f)
        return float(max(self.stationary @ (f * (2 * summed - f)), 0))

    def _title(self) -> str:
        return f"Markov chain on {len(self):,} states"

    def _rows(self) -> list[tuple[object, ...]]:
        rows: list[tuple[object, ...]] = [("irreducible", self.irreducible), ("period", self.period)]
        if self.target is not None or len(self._closed_classes) == 1:
            rows.append(("reversible", self.reversible))
        return [*rows, ("spectral gap", self.spectral_gap)] if len(self) <= 1024 else rows


def _invariant(matrix: Floats) -> Floats:
    """Grassmann, Taksar and Heyman's (1985) elimination. It never subtracts, so rare moves keep their digits."""
    reduced, law = matrix.copy(), np.ones(len(matrix))
    for start, stop in chunks(len(matrix) - 1, matrix.size + 1000, "state"):
        for k in range(len(matrix) - 1 - start, len(matrix) - 1 - stop, -1):
            reduced[:k, k] /= reduced[k, :k].sum()
            reduced[:k, :k] += np.outer(reduced[:k, k], reduced[k, :k])
    for k in range(1, len(matrix)):
        law[k] = law[:k] @ reduced[:k, k]
        law[: k + 1] /= law[: k + 1].sum()
    return law
