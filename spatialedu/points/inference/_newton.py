"""Maximising the concave likelihoods of exponential families."""

from collections.abc import Callable, Sequence

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats

#: The value, the gradient, and minus the Hessian.
Objective = Callable[[Floats], tuple[float, Floats, Floats]]
_MOST_STEPS, _LONGEST_STEP = 80, 5.0


def require_independent(matrix: Floats, terms: Sequence[str]) -> None:
    gram = matrix.T @ matrix
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    if values[0] < 1e-12:
        names = [term for term, part in zip(terms, vectors[:, 0], strict=True) if abs(part) > 1e-3]
        raise ValueError(
            f"The data cannot determine {validate.listing(names)}: over the window, "
            + (
                "this term is 0. Take a larger radius."
                if len(names) == 1
                else "these terms are collinear. Leave one out."
            )
        )


def maximise(objective: Objective, start: Floats, low: Floats, high: Floats, terms: Sequence[str]) -> Floats:
    """Newton's method with halving, in which a coefficient that presses on its bound stays there."""
    theta = np.clip(start, low, high)
    value, gradient, curvature = objective(theta)
    for _ in range(_MOST_STEPS):
        step, free = np.zeros(len(theta)), ~((theta <= low) & (gradient < 0) | (theta >= high) & (gradient > 0))
        scale = np.sqrt(np.maximum(np.diag(curvature)[free], 1e-300))
        scaled = curvature[np.ix_(free, free)] / np.outer(scale, scale) + 1e-13 * np.eye(len(scale))
        step[free] = np.linalg.solve(scaled, gradient[free] / scale) / scale
        if (length := np.abs(np.clip(theta + step, low, high) - theta).max()) < 1e-8:
            # Far along a ray without a maximum, the gradient and one curvature are both lost in rounding.
            bends = np.linalg.eigvalsh(curvature[np.ix_(free, free)])
            if (bends > max(1e-11, 1e-13 * bends.max(initial=0))).all():
                return theta
            break
        for fraction in min(1, _LONGEST_STEP / length) * 0.5 ** np.arange(40):
            found = objective(trial := np.clip(theta + fraction * step, low, high))
            if found[0] >= value - 1e-12 * (1 + abs(value)):
                theta, (value, gradient, curvature) = trial, found
                break
    moved = np.abs(theta - start) * (np.arange(len(theta)) > 0 if len(theta) > 1 else 1)
    raise ValueError(
        f"The fit did not converge: the coefficient of {terms[int(moved.argmax())]} runs off to infinity. That happens "
        "when all points lie where a term is at its least or its greatest, or have fewer neighbours than any free "
        "place has. Leave the term out, or shorten the radius."
    )
