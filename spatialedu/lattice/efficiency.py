"""What the estimators of a four-neighbour autoregression do on a large torus."""

from typing import NamedTuple

import numpy as np

from spatialedu.core import validate
from spatialedu.core.types import Floats

_NODES = 256


class LimitLaw(NamedTuple):
    """On n sites the estimate is about normal, with this `mean` and the variance `variance` / n."""

    mean: float
    variance: float


def _neighbour_sums() -> Floats:
    """2 cos ω₁ + 2 cos ω₂ at the nodes of the midpoint rule, which converges geometrically on periodic functions."""
    along = 2 * np.cos(np.pi * (np.arange(_NODES) + 0.5) / _NODES)
    return np.add.outer(along, along).ravel()


def limit_laws(b: float, kind: str = "car") -> dict[str, LimitLaw]:
    """The laws of the estimates of b in ``StationaryCAR(b)`` or ``StationarySAR(b)``, for |b| ≤ 0.2499.

    The keys are "likelihood", "least squares" on the sum of the neighbours, which for a CAR is pseudo-likelihood, and
    for a CAR also "coding".

    Examples
    --------
    >>> laws = limit_laws(0.2)
    >>> [round(laws["likelihood"].variance / law.variance, 2) for law in laws.values()]
    [1.0, 0.71, 0.42]
    """
    b, power = validate.number("b", b, -0.2499, 0.2499), 1 + (validate.one_of("kind", kind, ("car", "sar")) == "sar")
    c = _neighbour_sums()
    spectrum = (1 - b * c) ** -power
    squares = float(np.mean(c**2 * spectrum))
    slope = float(np.mean(c * spectrum)) / squares
    laws = {
        "likelihood": LimitLaw(b, 2 / float(np.var(power * c / (1 - b * c)))),
        "least squares": LimitLaw(slope, 2 * float(np.mean((c * (1 - slope * c) * spectrum) ** 2)) / squares**2),
    }
    return laws | ({"coding": LimitLaw(b, 2 / squares)} if kind == "car" else {})
