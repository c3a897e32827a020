from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import differential_evolution

from spatialedu import fields as f
from spatialedu.core import FitWarning
from tests.fields.cases import UNITS, data
from tests.helpers import GSTAT

FAMILIES = {"Exp": f.Exponential, "Sph": f.Spherical, "Gau": f.Gaussian, "Cir": f.Circular, "Mat": f.Matern}
WEIGHTS = {6: "equal", 1: "pairs", 7: "pairs/lag2", 2: "pairs/gamma2"}
MEUSE = f.empirical_variogram(*data("meuse"), 106.4404 * np.arange(16))


@pytest.mark.parametrize("case", GSTAT["fits"], ids=lambda case: f"{case['data']} {case['family']} {case['method']}")
def test_the_loss_is_no_worse_than_gstats(case):
    v, family, weights = (
        f.empirical_variogram(*data(case["data"]), case["bins"]),
        FAMILIES[case["family"]],
        WEIGHTS[case["method"]],
    )
    theirs = f.variogram_loss(v, family(case["variance"], case["scale"], nugget=case["nugget"]), weights)
    if weights != "pairs/gamma2":  # there gstat reports the loss under its last iteration's weights
        assert theirs == pytest.approx(case["loss"], rel=1e-3)
    fit = f.fit_variogram(v, family, weights, warn=False, **({"smoothness": 1.5} if family is f.Matern else {}))
    assert fit.loss <= theirs * (1 + 1e-9)


def test_the_classic_meuse_fit():
    model = f.fit_variogram(MEUSE, f.Spherical).model
    np.testing.assert_allclose([model.nugget, model.variance, model.scale], [0.05066, 0.59061, 897.02], rtol=2e-4)


@pytest.mark.parametrize("weights", ["pairs/gamma2", "equal"])
def test_a_global_search_finds_nothing_better(weights):
    v = f.empirical_variogram(*data("swiss_rainfall"))
    bounds = [(1e3, 4e4), (1, 200), (0.3, 2), (0, 5e3)]
    found = differential_evolution(
        lambda p: f.variogram_loss(v, f.PoweredExponential(*p), weights), bounds, rng=1, tol=1e-4
    )
    assert f.fit_variogram(v, f.PoweredExponential, weights, warn=False).loss <= found.fun * (1 + 1e-7)


@pytest.mark.parametrize("weights", WEIGHTS.values())
@pytest.mark.parametrize(
    ("truth", "family"),
    [
        (f.Matern(2, 150, 1.8, 0.3), f.Matern),
        (f.Power(2, MEUSE.lag[-1], 1.4, 0.1), f.Power),
        (f.Wave(1, 90, 3, 0.2), f.Wave),
        (f.Spherical(1, 400, 0.1) + f.Gaussian(2, 800), [f.Spherical, f.Gaussian]),
    ],
    ids=repr,
)
def test_an_exact_curve_is_recovered(truth, family, weights):
    fit, h = (
        f.fit_variogram(replace(MEUSE, gamma=truth.semivariogram(MEUSE.lag)), family, weights),
        np.linspace(1, 3000),
    )
    np.testing.assert_allclose(fit.model.semivariogram(h), truth.semivariogram(h), rtol=1e-4)


def test_anisotropy_is_recovered_from_directions():
    truth = f.Exponential(2, 500, 0.1).anisotropic(160, 0.3)
    directed = [f.empirical_variogram(*data("meuse"), direction=angle) for angle in (0, 45, 90, 135)]
    exact = [replace(v, gamma=truth.semivariogram(v.lag, v.direction)) for v in directed]
    assert repr(f.fit_variogram(exact, f.Exponential, anisotropic=True).model) == repr(truth)
    with pytest.raises(ValueError, match="three or more directions"):
        f.fit_variogram(exact[:2], f.Exponential, anisotropic=True)


@pytest.mark.parametrize(("factor", "shift"), UNITS)
def test_the_range_follows_the_units_and_the_sill_stays(factor, shift):
    coords, z = data("meuse")
    plain, moved = (
        f.fit_variogram(f.empirical_variogram(*pair), f.Matern).model
        for pair in [(coords, z), (coords * factor + shift, z / factor)]
    )
    np.testing.assert_allclose(
        [moved.scale / factor, moved.sill * factor**2, moved.smoothness],
        [plain.scale, plain.sill, plain.smoothness],
        rtol=1e-4,
    )


def test_fixed_parameters_stay():
    model = f.fit_variogram(MEUSE, f.Matern, nugget=0.02, smoothness=1).model
    assert (model.nugget, model.smoothness) == (0.02, 1)
    assert f.fit_variogram(MEUSE, f.Spherical, variance=1, scale=9e2, nugget=0).model == f.Spherical(1, 900)


def test_doubtful_fits_warn():
    for gamma, family, message in [
        (MEUSE.lag, f.Exponential, "far beyond"),
        (2 - MEUSE.lag / 2000, f.Spherical, "variance of Spherical is 0|acts as a nugget"),
        (f.Gaussian(scale=500).semivariogram(MEUSE.lag), f.Matern, "smoothness ended at 50"),
    ]:
        with pytest.warns(FitWarning, match=message):
            assert f.fit_variogram(replace(MEUSE, gamma=gamma), family).warnings


def test_impossible_fits_say_why():
    with pytest.raises(ValueError, match="values are constant"):
        f.fit_variogram(replace(MEUSE, gamma=0 * MEUSE.gamma), f.Spherical)
    with pytest.raises(ValueError, match="3 parameters and only 2 bins"):
        f.fit_variogram(f.empirical_variogram(*data("meuse"), 2), f.Spherical)
    with pytest.raises(ValueError, match="valid up to dimension 1"):
        f.fit_variogram(MEUSE, f.Triangular)
    with pytest.raises(ValueError, match=r"'range'.*'scale'"):
        f.fit_variogram(MEUSE, f.Spherical, range=3)
    with pytest.raises(TypeError, match="without brackets"):
        f.fit_variogram(MEUSE, f.Spherical())
