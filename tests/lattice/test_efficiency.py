import numpy as np
import pytest

from spatialedu import lattice
from spatialedu.core import Estimate


def test_without_dependence_every_car_estimator_sees_each_pair_once():
    assert np.array(list(lattice.limit_laws(0).values())) == pytest.approx(np.array([[0, 1 / 2]] * 3))
    assert lattice.limit_laws(0, "sar")["likelihood"].variance == pytest.approx(1 / 8)
    assert lattice.limit_laws(1e-4, "sar")["least squares"].mean == pytest.approx(2e-4, rel=1e-5)


@pytest.mark.parametrize(("kind", "b"), [("car", 0.2), ("car", -0.1), ("sar", 0.15)])
def test_the_limit_laws_are_those_of_estimates_on_a_torus(kind, b):
    side, runs, rng = 40, 500, np.random.default_rng(1)
    model = (lattice.StationaryCAR if kind == "car" else lattice.StationarySAR)(b)
    z = np.array([model.sample((side, side), rng, periodic=True) for _ in range(runs)])
    around = sum(np.roll(z, step, axis) for step in (1, -1) for axis in (1, 2))
    black = np.indices((side, side)).sum(axis=0) % 2
    found = {
        "likelihood": [lattice.fit_whittle(x, kind, isotropic=True, taper=0, mean=0).coefficients[0] for x in z],
        "least squares": np.sum(z * around, axis=(1, 2)) / np.sum(around**2, axis=(1, 2)),
        "coding": np.sum(black * z * around, axis=(1, 2)) / np.sum(black * around**2, axis=(1, 2)),
    }
    for name, law in lattice.limit_laws(b, kind).items():
        assert Estimate(found[name]).agrees_with(law.mean), name
        assert side**2 * np.var(found[name]) == pytest.approx(law.variance, rel=4 * np.sqrt(2 / runs)), name


@pytest.mark.parametrize(("arguments", "cause"), [((0.25,), "b"), ((np.nan,), "b"), ((0.1, "lag"), "kind")])
def test_bad_arguments_are_named(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        lattice.limit_laws(*arguments)
