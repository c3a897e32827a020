import numpy as np
import pytest

from spatialedu import points as p
from spatialedu.core import Box, Estimate, PointPattern
from tests.points.gibbs.cases import NAMES, models

WINDOW = Box((10, 12), (-1, 0))


@pytest.mark.parametrize("boundary", ["free", "periodic"])
@pytest.mark.parametrize("name", NAMES)
def test_a_watched_step_is_the_step_that_the_chain_takes(name, boundary):
    model = models(lambda u: 20 * (u[:, 0] - 10), 0.25, boundary=boundary)[name]
    chain, surprises = p.BirthDeath(model, WINDOW, 1).run(300), []
    for _ in range(100):
        X, move = chain.pattern, p.watch_step(chain)
        others = X[(X.coords != move.place).any(axis=1)]
        (rate,) = model.papangelou([move.place], others)
        assert (move.count, len(others)) == (len(X), len(X) - (not move.birth))
        assert move.papangelou == pytest.approx(rate)
        assert move.chance == pytest.approx(min(1, 2 * rate / (len(X) + 1) if move.birth else len(X) / (2 * rate)))
        changed = set(map(tuple, X.coords)) ^ set(map(tuple, chain.pattern.coords))
        assert changed == ({tuple(move.place)} if move.accepted else set())
        surprises.append(move.accepted - move.chance)
    assert Estimate(surprises).agrees_with(0)
    assert np.array_equal(chain.pattern.coords, p.BirthDeath(model, WINDOW, 1).run(400).pattern.coords)


def test_an_empty_pattern_has_no_point_to_delete():
    chain = p.BirthDeath(p.Strauss(1e-9, 0.5, 0.1), WINDOW, 1)
    moves = [p.watch_step(chain) for _ in range(30)]
    assert {(move.birth, move.place is None, move.accepted) for move in moves} == {
        (True, False, False),
        (False, True, False),
    }


@pytest.mark.parametrize(("model", "chance"), [(p.HardCore(5, 0.1), 1), (p.StraussHardCore(5, 9, 0.1, 1e-9), 0)])
def test_deaths_in_a_clump_where_the_intensity_is_zero_or_overflows(model, chance):
    clump = PointPattern((11, -0.5) + 0.01 * np.random.default_rng(1).random((400, 2)), WINDOW)
    chain = p.BirthDeath(model, clump, 1)
    moves = [p.watch_step(chain) for _ in range(30)]
    assert {(move.chance, move.accepted) for move in moves if not move.birth} == {(chance, chance)}
