from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.distance import cdist

import spatialedu as se
from spatialedu import points
from spatialedu.core import Box, Disc, PointPattern

pytestmark = pytest.mark.filterwarnings("error")

UNIT, LINE, STRAUSS = Box((0, 1), (0, 1)), Box((0, 4)), points.Strauss(80, 0.5, 0.08)
X, R = points.Thomas(10, 8, 0.03).sample(UNIT, 1), np.linspace(0.01, 0.2, 20)
ON_LINE = points.Binomial(40).sample(LINE, 1)


def tables(chart, column):
    """The data of the marks that have this column, from a chart that can be sent."""
    chart.snapshot()
    return [data for renderer in chart.figure.renderers if len((data := renderer.data_source.data).get(column, ()))]


def image(chart):
    return tables(chart, "image")[0]["image"][0].T


@pytest.mark.parametrize("kind", ["rank", "deviation", "pointwise"])
def test_an_envelope_of_l_is_shown_less_r(kind):
    test = points.envelope(X, points.l_function, simulations=39, rng=1, r=R, kind=kind)
    chart = se.plot(test)
    (band,), (central, data, outside) = tables(chart, "lower"), tables(chart, "y")
    shown = np.array([band["lower"], band["upper"], central["y"], data["y"]])
    assert shown + R == pytest.approx(np.array([test.lower, test.upper, test.central, test.value]))
    assert outside["x"].tolist() == R[test.outside].tolist()
    assert chart.state["title"].endswith(f"p = {test.p_value:.3g}")
    assert tables(se.plot(test, centred=False), "y")[1]["y"] == pytest.approx(test.value)


def test_an_envelope_is_sorted_and_leaves_out_nan():
    test = points.Envelope([3, 2, 1], [5, np.nan, 7], np.arange(57).reshape(19, 3))
    _, data = tables(se.plot(test, centred=True), "y")
    assert (data["x"].tolist(), data["y"].tolist()) == ([1, 3], [7 - 29, 5 - 27])


def test_an_envelope_of_one_number_is_a_bar():
    chart = se.plot(points.Envelope([0], [50], np.arange(39)[:, None]))
    (bar,) = tables(chart, "y0")
    assert (bar["y0"][0], bar["y1"][0], tables(chart, "y")[-1]["y"][0]) == (1, 38, 50)


def test_each_quadrat_shows_its_count_and_residual():
    test = points.quadrat_test(X, (4, 2))
    chart = se.plot(test)
    (labels,) = tables(chart, "text")
    for x, y, text in zip(labels["x"], labels["y"], labels["text"], strict=True):
        assert int(text) == (np.abs(X.coords - (x, y)) < (1 / 8, 1 / 4)).all(axis=1).sum()
    assert image(chart) == pytest.approx(test.residuals)


def test_quadrats_outside_the_window_are_blank():
    chart = se.plot(points.quadrat_test(points.Binomial(50).sample(Disc((0, 0), 1), 1), 8, simulations=19, rng=1))
    assert np.isnan(image(chart)).sum() == 4
    assert len(tables(chart, "text")[0]["text"]) == 60


def test_quadrats_on_a_line():
    chart = se.plot(test := points.quadrat_test(ON_LINE, 4))
    assert tables(chart, "y")[0]["y"] == pytest.approx((np.histogram(ON_LINE.coords, range(5))[0] - 10) / 10**0.5)
    assert f"p = {test.p_value:.2g}" in chart.state["title"]


@pytest.mark.parametrize("Y", [X, X[:0]])
def test_the_conditional_intensity_lies_under_the_points(Y):
    values = image(se.plot(STRAUSS, Y))
    centres = (np.argwhere(np.ones(values.shape)) + 0.5) / values.shape
    assert values.ravel() == pytest.approx(80 * 0.5 ** (cdist(centres, Y.coords) <= 0.08).sum(axis=1))


@pytest.mark.parametrize("Y", [ON_LINE, ON_LINE[:0]])
def test_the_conditional_intensity_on_a_line(Y):
    chart = se.plot(STRAUSS, Y, limits=(0, 90))
    line = tables(chart, "y")[0]
    assert line["y"] == pytest.approx(80 * 0.5 ** (cdist(line["x"][:, None], Y.coords) <= 0.08).sum(axis=1))
    assert chart.figure.y_range.end == 90


def test_a_surface_ends_at_the_window():
    assert np.isnan(image(se.plot(STRAUSS, PointPattern([], Disc((0, 0), 1))))).mean() == pytest.approx(
        1 - np.pi / 4, abs=0.005
    )


def test_what_cannot_be_drawn_is_explained():
    with pytest.raises(TypeError, match="Give a pattern too"):
        se.plot(STRAUSS)
    with pytest.raises(ValueError, match="three coordinates"):
        se.plot(STRAUSS, PointPattern([], Box(*[(0, 1)] * 3)))
    for Y in X, ON_LINE:
        with pytest.raises(ValueError, match="low below high"):
            se.plot(STRAUSS, Y, limits=(2, 1))


def test_fits_show_their_models():
    poisson, gibbs = (
        points.fit_poisson(X, trend=1),
        points.fit_gibbs(Y := STRAUSS.sample(UNIT, 1), points.Strauss, radius=0.08),
    )
    assert image(se.plot(poisson)) == pytest.approx(poisson.intensity_map().values)
    assert image(se.plot(gibbs)) == pytest.approx(image(se.plot(gibbs.model, Y)))
    assert tables(se.plot(points.fit_poisson(ON_LINE)), "y")[0]["y"] == pytest.approx(10)
    cluster = points.fit_cluster(X, points.Thomas, R)
    data, fit, _ = tables(se.plot(cluster), "y")
    assert data["y"] == pytest.approx(points.k_function(X, R).value - np.pi * R**2)
    assert fit["y"] == pytest.approx(cluster.model.k(R) - np.pi * R**2)


def test_residuals_have_a_scale_that_is_centred_at_zero():
    residuals = points.residuals(X, points.Poisson(80))
    chart = se.plot(residuals, 0.1)
    assert image(chart) == pytest.approx(residuals.smoothed(0.1).values)
    assert -chart.mapper.low == chart.mapper.high == np.abs(image(chart)).max()
    assert se.plot(residuals, limits=np.array([-5, 5])).mapper.high == 5


def test_without_points_the_residual_is_minus_the_intensity():
    plane, line = (points.residuals(PointPattern([], window), points.Poisson(9), nodes=400) for window in (UNIT, LINE))
    assert image(se.plot(plane)) == pytest.approx(-9)
    assert tables(se.plot(line), "y")[0]["y"] == pytest.approx(-9)
    chart = se.plot(line.cumulative())
    (band,), (curve,) = tables(chart, "upper"), tables(chart, "y")
    assert curve["y"] == pytest.approx(-9 * curve["x"])
    assert band["upper"] == pytest.approx(2 * np.sqrt(9 * band["x"]))


def test_a_profile_is_sorted_and_may_have_gaps():
    profile = points.profile_gibbs(STRAUSS.sample(UNIT, 1), points.Strauss, False, radius=[0.1, 0.06, 0.08])
    chart = se.plot(replace(profile, log_pseudolikelihood=np.array([1, np.nan, 2])))
    line = tables(chart, "y")[0]
    assert np.array_equal([line["x"], line["y"]], [[0.06, 0.08, 0.1], [np.nan, 2, 1]], equal_nan=True)
    assert chart.state["title"] == "Highest at 0.08"
