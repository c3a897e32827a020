"""One step of a birth–death chain, with its reasons."""

from typing import NamedTuple

import numpy as np

from spatialedu.core.pattern import PointPattern
from spatialedu.core.types import Floats
from spatialedu.points.gibbs._kernels import COUNT, FIXED
from spatialedu.points.gibbs.chain import BirthDeath


class Move(NamedTuple):
    """A proposed `birth` or death at a `place`, which is None if there was no point to delete.

    `count` is the number of points before the step, and `papangelou` is λ* at the place, given the other points.
    """

    birth: bool
    place: Floats | None
    count: int  # type: ignore[assignment]
    papangelou: float
    chance: float
    accepted: bool


def watch_step(chain: BirthDeath) -> Move:
    """Take one step, as ``chain.run(1)`` does, and say what was proposed.

    Examples
    --------
    >>> from spatialedu import Box
    >>> from spatialedu.points import Strauss
    >>> move = watch_step(BirthDeath(Strauss(0.25, 0.5, 0.1), Box((0, 2)), rng=2))
    >>> move.birth, move.count, round(move.chance, 6)
    (True, 0, 0.5)
    """
    if not len(chain._proposals):
        chain._proposals = chain._propose()
    (*_, coin, _), tally, frame = chain._proposals[0], chain._crowd.tally, chain._frame
    rows = np.vstack([chain._crowd.rows[: tally[COUNT], : frame.dimension], chain._proposals[0, : frame.dimension]])
    rows, birth, free = rows + frame.bounds[:, 0], bool(coin >= 0.5), int(tally[COUNT] - tally[FIXED])
    row, before = -1 if birth else tally[FIXED] + int(2 * coin * free), chain.births + chain.deaths
    chain.run(1)
    if not birth and not free:
        return Move(False, None, 0, 0.0, 0.0, False)
    level = chain._model._log_papangelou(rows[[row]], PointPattern._made(rows[:-1], frame), np.array([row]))
    with np.errstate(over="ignore"):
        rate = float(np.exp(level[0]))
    mass = rate * chain._stage.volume
    chance = min(mass / (free + 1), 1.0) if birth else free / max(mass, free)
    return Move(birth, rows[row], free, rate, chance, chain.births + chain.deaths > before)
