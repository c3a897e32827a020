import numpy as np
import pandas as pd
import pytest

from spatialedu import fields as f
from spatialedu.widgets import VariogramFitter
from tests.fields.cases import MEUSE, data
from tests.widgets.remote import Remote

COORDS, Z = data("meuse")
PIXEL = 4, 0.005


def test_the_handles_follow_the_pointer():
    remote = Remote(fitter := VariogramFitter(nugget=0.2, variance=0.3, practical_range=500))
    remote.drag("variogram", (1597, 0.5), (1200, 0.64), *PIXEL)
    remote.drag("variogram", (0, 0.2), (30, 0.05), *PIXEL)
    remote.drag("variogram", (500, 0.64), (900, 0.1), *PIXEL)
    assert repr(fitter.model) == "Spherical(variance=0.59, scale=900, nugget=0.05)"
    remote.drag("variogram", (700, 0.1), (100, 0.8), *PIXEL)  # not on a handle
    remote.drag("variogram", (0, 0.05), (0, -5), *PIXEL)
    assert repr(fitter.model) == "Spherical(variance=0.64, scale=900, nugget=0)"
    fitter.update(anisotropic=True, angle=0, ratio=0.5, direction=90)
    remote.drag("variogram", (450, 0.64), (300, 0.64), *PIXEL)
    assert fitter.practical_range == pytest.approx(600)


def test_the_curve_comes_first_and_the_map_catches_up():
    remote = Remote(VariogramFitter(), catching_up=False)
    remote.set("nugget", 0.01)
    assert "columns" in remote.messages[-1]["steps"][0]["panels"]["variogram"]
    assert remote.messages[-1]["steps"][0]["panels"]["map"] == {"stale": True}
    remote.event("catch-up")
    assert "columns" in remote.messages[-1]["steps"][0]["panels"]["map"]
    remote.set("nugget", 0.123)
    assert "0.123" in Remote(remote.widget).panels["scores"]["html"]  # a new view does not wait for the old one


@pytest.mark.parametrize("family", ["exponential", "matern", "power"])
@pytest.mark.parametrize(("method", "anisotropic"), [("equal", False), ("pairs/gamma2", True), ("reml", False)])
def test_what_it_hands_back_is_what_the_library_gives(family, method, anisotropic):
    fitter = VariogramFitter(family=family, method=method, anisotropic=anisotropic, trend=1, estimator="cressie")
    before = fitter.loss
    fitter.take_fit()
    np.testing.assert_allclose(fitter.model.semivariogram_matrix(COORDS), fitter.fit.model.semivariogram_matrix(COORDS))
    assert before > fitter.loss == pytest.approx(-fitter.fit.log_likelihood if method == "reml" else fitter.fit.loss)
    np.testing.assert_allclose(
        fitter.variogram.gamma, f.empirical_variogram(COORDS, Z, trend=1, estimator="cressie").gamma
    )
    np.testing.assert_allclose(
        fitter.kriging.variance, f.krige(COORDS, Z, MEUSE.targets(), fitter.model, trend=1).variance
    )
    assert f">{f.cross_validate(COORDS, Z, fitter.model, trend=1).rmse:.3g}<" in Remote(fitter).panels["scores"]["html"]


def test_the_panels_are_linked_and_an_outlier_can_be_left_out():
    remote = Remote(fitter := VariogramFitter(source="coalash", cutoff=9, bins=9))
    links, coords, z = fitter._data._links, *data("coalash")
    remote.drag("variogram", (0.9, 0.05), (0.9, 0.05), 0.02, 0.01)
    assert len(links.data["x0"]) == fitter.variogram.pairs[0] == 369
    assert np.hypot(links.data["x0"] - links.data["x1"], links.data["y0"] - links.data["y1"]).max() == 1
    cloud = f.variogram_cloud(coords, z, 9)
    remote.click("cloud", cloud.distance[cloud.gamma.argmax()], cloud.gamma.max())
    assert f"{z.argmax()} (value 17.61)" in remote.sentence
    remote.click("data", *coords[z.argmax()])
    remote.event("press", "leave_out")
    kept = z < 17
    np.testing.assert_allclose(fitter.variogram.gamma, f.empirical_variogram(coords[kept], z[kept], 9, cutoff=9).gamma)
    remote.event("press", "leave_out")
    assert fitter.left_out == []


def test_the_truth_stays_hidden_until_it_is_revealed():
    remote = Remote(fitter := VariogramFitter(source="guess"))
    assert fitter.truth is None
    assert [text for text, _ in remote.panels["variogram"]["key"]] == ["yours", "pairs in each bin"]
    remote.event("press", "reveal")
    fitter.model = truth = fitter.truth
    assert "truth" in remote.panels["scores"]["html"]
    assert abs(fitter.cross_validation.msne - 1) < 4 * np.sqrt(
        2 * 2 / 250
    )  # residuals are correlated; allow twice the variance
    remote.event("press", "resample")
    assert fitter.truth is None
    fitter.reveal()
    assert fitter.truth != truth


def test_own_data_in_any_form_and_any_units():
    table = pd.DataFrame({"e": COORDS[:, 0] * 1e3 + 5e6, "n": COORDS[:, 1] * 1e3, "<z>": Z * 1e-6})
    forms = [
        VariogramFitter(COORDS, Z),
        VariogramFitter(MEUSE, Z),
        VariogramFitter(MEUSE.table[["x", "y"]], Z),
        VariogramFitter(table, "<z>", x="e", y="n"),
        VariogramFitter(table[["e", "n"]], Z),
        VariogramFitter(table.to_dict("list"), x="e", y="n"),
    ]
    for fitter in forms:
        fitter.take_fit()
        assert fitter.cross_validation.msne == pytest.approx(0.819, abs=1e-3)
    given = f.Matern(0.6, 100, 8, 0.1).anisotropic(30, 0.5)
    assert repr(VariogramFitter(COORDS, Z, model=given).model) == repr(given)


def test_many_locations_go_local():
    coords = np.random.default_rng(1).random((3000, 2))
    remote = Remote(
        fitter := VariogramFitter(coords, f.simulate(f.Exponential(scale=0.1), coords, 1, method="spectral"))
    )
    assert (fitter.kriging.kind, remote.panels["map"]["title"]) == ("local ordinary", "Kriged map, local")
    remote.set("method", "ml")
    assert "too slow here" in remote.sentence


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: VariogramFitter(MEUSE, "om"), "NaN or infinite in row 41, 42"),
        (lambda: VariogramFitter(MEUSE.table), "Say which column"),
        (lambda: VariogramFitter(COORDS, 0 * Z), "all the same"),
        (lambda: VariogramFitter(COORDS[:4], Z[:4]), "at least 10"),
        (lambda: VariogramFitter(Z, Z), "two columns"),
        (lambda: VariogramFitter(model=f.Wave()), "the fitter takes one of"),
    ],
)
def test_data_that_cannot_be_used(make, message):
    with pytest.raises(ValueError, match=message):
        make()


def test_what_cannot_be_computed_is_explained():
    for fitter, message, veiled in [
        (VariogramFitter(cutoff=10), "closest pair is 43.9", "variogram"),
        (VariogramFitter(family="gaussian", nugget=0, practical_range=4000), "small nugget", "map"),
        (VariogramFitter(np.vstack([COORDS, COORDS[:1]]), np.r_[Z, 1]), "Rows (0, 155)", "map"),
    ]:
        remote = Remote(fitter)
        assert message in remote.sentence
        assert remote.panels[veiled]["veil"]
    fitter.left_out = [155]
    assert not remote.panels["map"]["veil"]


def slider_ends(remote):
    return {name: remote.controls[name]["high"] for name in ("nugget", "variance", "practical_range", "smoothness")}


def test_the_sliders_follow_the_present_model():
    remote = Remote(fitter := VariogramFitter())
    remote.event("preset", value="Coal ash, robust")
    first = slider_ends(remote)
    remote.set("family", "spherical")
    remote.event("press", "take_fit")
    assert 1e3 < fitter.practical_range < slider_ends(remote)["practical_range"] < 3 * fitter.practical_range
    remote.set("family", "power")
    remote.event("press", "take_fit")
    assert slider_ends(remote) == first
    before = fitter.variance
    remote.set("variance", before + remote.controls["variance"]["step"])
    assert before < fitter.variance < 1.1 * before
    assert slider_ends(remote) == first

    fitter.model = f.Matern(variance=1e4, scale=1e3, smoothness=40, nugget=1e3)
    assert all(end >= getattr(fitter, name) > first[name] for name, end in slider_ends(remote).items())
    fitter.update(nugget=1, variance=1, practical_range=5, smoothness=1)
    assert slider_ends(remote) == first


@pytest.mark.parametrize("source", ["meuse", "swiss_rainfall", "coalash"])
def test_no_label_of_a_handle_lies_on_a_bin(source):
    fitter = VariogramFitter(source=source)
    curve = fitter._curve
    half_sizes = {"nugget": (6, 22), "range": (18, 7), "sill": (9, 7)}  # in pixels, in a wide font
    for _ in "the first model", "the fitted one":
        bins, labels = fitter.variogram, curve._handles.data
        for frame_width in 230, 340, 490:  # from the narrowest window to the widest
            x_range, y_range = curve.figure.x_range, curve.figure.y_range
            across, up = frame_width / (x_range.end - x_range.start), 175 / (y_range.end - y_range.start)
            for k, text in enumerate(labels["text"]):
                beside = (
                    np.abs((bins.lag - labels["x"][k]) * across - labels["x_offset"][k]) > half_sizes[text][0] + 3.5
                )
                apart = np.abs((bins.gamma - labels["y"][k]) * up + labels["y_offset"][k]) > half_sizes[text][1] + 3.5
                assert (beside | apart).all(), text
        fitter.take_fit()
