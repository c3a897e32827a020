"""Newton's method for the fits of patterns, with what its failures mean there."""

from collections.abc import Sequence

import numpy as np

from spatialedu.core import _newton, validate
from spatialedu.core._newton import Objective
from spatialedu.core.types import Floats


def require_independent(matrix: Floats, terms: Sequence[str]) -> None:
    if (flat := _newton.collinear_columns(matrix.T @ matrix)) is not None:
        names = [term for term, part in zip(terms, flat, strict=True) if abs(part) > 1e-3]
        raise ValueError(
            f"The data cannot determine {validate.listing(names)}: over the window, "
            + (
                "this term is 0. Take a larger radius."
                if len(names) == 1
                else "these terms are collinear. Leave one out."
            )
        )


def maximise(objective: Objective, start: Floats, low: Floats, high: Floats, terms: Sequence[str]) -> Floats:
    try:
        return _newton.maximise(objective, start, low, high)
    except _newton.DivergenceError as error:
        moved = np.abs(error.moved) * (np.arange(len(terms)) > 0 if len(terms) > 1 else 1)
    raise ValueError(
        f"The fit did not converge: the coefficient of {terms[int(moved.argmax())]} runs off to infinity. That happens "
        "when all points lie where a term is at its least or its greatest, or have fewer neighbours than any free "
        "place has. Leave the term out, or shorten the radius."
    )
