import itertools

import pytest
from hypothesis import given
from hypothesis import strategies as st

from spatialedu import measures

SPACE = frozenset(range(5))


@given(st.lists(st.frozensets(st.sampled_from(sorted(SPACE))), max_size=4))
def test_the_theorems_of_dynkin_and_of_uniqueness(sets):
    closed = {SPACE, *sets}
    while (larger := closed | {a - b for a, b in itertools.product(closed, repeat=2)}) != closed:
        closed = larger
    sigma, dynkin = measures.sigma_algebra(sets, SPACE), measures.dynkin_system(sets, SPACE)
    assert sigma == closed >= dynkin
    assert (dynkin == sigma) == measures.is_pi_system(dynkin)
    laws = measures.disagreeing_laws(sets, SPACE)
    if measures.is_pi_system(sets):
        assert (dynkin, laws) == (sigma, None)
    if laws:
        gaps = {A: abs(sum(laws[0][x] - laws[1][x] for x in A)) for A in sigma}
        assert max(gaps[A] for A in dynkin) < 1e-9 < max(gaps.values())
        assert all(min(law.values()) >= 0 and sum(law.values()) == pytest.approx(1) for law in laws)


def test_strays_and_large_systems_are_refused():
    with pytest.raises(ValueError, match="hold 7"):
        measures.sigma_algebra([{7}], SPACE)
    with pytest.raises(ValueError, match="30 parts"):
        measures.dynkin_system([{k} for k in range(30)], range(30))
