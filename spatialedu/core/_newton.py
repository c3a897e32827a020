"""Maximising the concave likelihoods of exponential families."""

from collections.abc import Callable

import numpy as np

from spatialedu.core.types import Floats

#: The value, the gradient, and minus the Hessian.
Objective = Callable[[Floats], tuple[float, Floats, Floats]]
_MOST_STEPS, _LONGEST_STEP = 80, 5.0


class DivergenceError(ValueError):
    """There is no maximum. `moved` is the way that the search went."""

    def __init__(self, moved: Floats) -> None:
        super().__init__(moved)
        self.moved = moved


def collinear_columns(gram: Floats) -> Floats | None:
    """A combination of the columns, each scaled to length 1, that vanishes; or None if there is none."""
    scale = np.sqrt(np.maximum(np.diag(gram), 1e-300))
    values, vectors = np.linalg.eigh(gram / np.outer(scale, scale))
    return vectors[:, 0] if values[0] < 1e-12 else None


def maximise(objective: Objective, start: Floats, low: Floats, high: Floats) -> Floats:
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
    raise DivergenceError(theta - start)
