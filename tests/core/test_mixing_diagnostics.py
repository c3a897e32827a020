"""R̂ and effective sample sizes against R's posterior package, and against the theory of AR(1) chains."""

import json
import pickle

import numpy as np
import pytest
from scipy import signal

from spatialedu.core import Draws, autocorrelation, effective_sample_size, r_hat
from tests.helpers import ROOT

CASES = json.loads((ROOT / "tests/reference/posterior.json").read_text(encoding="utf-8"))["cases"]
NOISE = np.random.default_rng(0).normal(size=(4, 1000))
SIZES, RATIOS = ("mean", "bulk", "tail"), ("rank", "split", "classic")


def autoregression(phi, chains, n, seed):
    return signal.lfilter([1], [1, -phi], np.random.default_rng(seed).normal(size=(chains, n + 500)))[:, 500:]


@pytest.mark.parametrize("case", CASES.values(), ids=CASES)
def test_figures_match_posterior(case):
    draws = np.array(case["draws"])
    # Where the upper quantile is the largest value, R gives up, and the lower one is used here.
    expected = {**case, "tail": case["tail"] or case["lower_tail"]}
    for kind in SIZES:
        assert effective_sample_size(draws, kind) == pytest.approx(expected[kind], rel=1e-10)
    for kind in RATIOS[: 2 + (len(draws) > 1)]:
        assert r_hat(draws, kind) == pytest.approx(case[kind], rel=1e-10)
    assert autocorrelation(draws[0], 5) == pytest.approx(case["acf"], abs=1e-11)
    row = Draws({"x": draws}).table["x"]
    assert (row.error, row.size, row.r_hat) == pytest.approx(
        (case["error"], min(map(expected.get, SIZES)), case["rank"])
    )


@pytest.mark.parametrize("phi", [-0.5, 0, 0.5, 0.9])
def test_autoregressions_follow_theory(phi):
    draws = autoregression(phi, 4 * 20, 5000, seed=1).reshape(4, 20, -1).swapaxes(1, 2)
    for kind in "mean", "bulk":
        shares = effective_sample_size(draws, kind) / 20_000 * (1 + phi) / (1 - phi)
        # Stopping at the first negative pair lowers the size by a percent or two.
        assert abs(shares.mean() - 1) < 0.02 + 4 * shares.std() / np.sqrt(20)
    assert autocorrelation(draws[..., 0], 3) == pytest.approx(phi ** np.arange(4), abs=0.035)


def test_the_monte_carlo_error_is_the_spread_of_the_mean():
    rows = Draws({"x": autoregression(0.7, 2 * 300, 500, seed=2).reshape(2, 300, -1).swapaxes(1, 2)}).table.values()
    assert np.std([row.mean / row.error for row in rows]) == pytest.approx(1, abs=4 / np.sqrt(600))


def test_each_r_hat_sees_what_it_is_made_for():
    drifting, wide = NOISE + np.linspace(0, 3, 1000), NOISE * [[1], [1], [1], [5]]
    assert r_hat(drifting, "classic") < 1.01 < 1.1 < r_hat(drifting, "split")
    assert r_hat(wide, "split") < 1.01 < 1.1 < r_hat(wide, "rank")


@pytest.mark.parametrize(("scale", "shift"), [(1e6, 0), (1e-6, 0), (1, 5e6)])
def test_units_and_origin_do_not_matter(scale, shift):
    draws = autoregression(0.5, 3, 333, seed=3)
    for measure, kinds in (r_hat, RATIOS), (effective_sample_size, SIZES):
        for kind in kinds:
            assert measure(scale * draws + shift, kind) == pytest.approx(measure(draws, kind), rel=1e-6)


def test_chains_that_stand_still():
    still, apart = np.full((2, 20), 0.1), np.repeat([[0.1], [0.7]], 20, axis=1)
    assert np.isnan([r_hat(still), effective_sample_size(still), *autocorrelation(apart, 2)]).all()
    assert [r_hat(apart, kind) for kind in RATIOS] == [np.inf] * 3
    assert "No chain ever moved" in repr(Draws({"x": still}))
    assert not Draws({"x": apart}).mixed
    assert Draws({"fixed": np.ones((4, 1000)), "x": NOISE}).mixed


def test_draws_keep_a_locked_copy_and_survive_pickling():
    given = np.stack([NOISE, NOISE.cumsum(axis=1)], axis=-1)
    draws = Draws({"a": NOISE, "b": given, "c": given.repeat(5, axis=-1)})
    assert given.flags.writeable
    assert not draws["b"].flags.writeable
    assert list(draws.table)[:3] == ["a", "b[0]", "b[1]"]
    assert draws.interval("a", 0.5) == pytest.approx(np.quantile(NOISE, [0.25, 0.75]))
    assert np.array_equal(draws.pooled("b"), np.vstack(given))
    assert (draws.highest_r_hat, draws.least_size) == (draws.table["b[1]"].r_hat, draws.table["b[1]"].size)
    assert "R̂ of b[1]" in repr(draws)
    assert "c (10)" in draws._repr_html_()
    assert repr(pickle.loads(pickle.dumps(draws))) == repr(draws)


@pytest.mark.parametrize(
    ("call", "error", "message"),
    [
        (lambda: r_hat(NOISE[:, :11]), ValueError, "at least 12"),
        (lambda: r_hat(NOISE.T), ValueError, "one row for each chain"),
        (lambda: r_hat(1.0), ValueError, "shape"),
        (lambda: r_hat(np.empty((0, 20))), ValueError, "shape"),
        (lambda: r_hat(NOISE[0], "classic"), ValueError, "there is one"),
        (lambda: r_hat([np.nan] * 20), ValueError, "NaN"),
        (lambda: r_hat("chain"), TypeError, "real numbers"),
        (lambda: effective_sample_size(NOISE, "median"), ValueError, "one of"),
        (lambda: autocorrelation(NOISE, 1000), ValueError, "lags"),
        (lambda: autocorrelation(NOISE[..., None], 1), ValueError, "one quantity"),
        (lambda: Draws(NOISE), TypeError, "dict"),
        (lambda: Draws({"a": NOISE, "b": NOISE[:2]}), ValueError, "shapes"),
        (lambda: Draws({"a": NOISE})["b"], KeyError, "there are a"),
    ],
)
def test_bad_input(call, error, message):
    with pytest.raises(error, match=message):
        call()
