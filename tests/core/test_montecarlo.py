import numpy as np
import pytest
from scipy import stats

from spatialedu.core import TooLargeError
from spatialedu.core.montecarlo import Estimate, monte_carlo


def test_mean_and_error_of_the_runs():
    values = np.random.default_rng(1).random((130, 2))
    estimate = monte_carlo(lambda rng: rng.random(2), 130, rng=1)
    np.testing.assert_allclose([estimate.mean, estimate.error], [values.mean(axis=0), stats.sem(values)])


def test_every_entry_has_to_agree():
    estimate = Estimate([[0, 5], [2, 5]])
    assert [estimate.agrees_with(theory) for theory in ([4.9, 5], [5.1, 5], [1, 5.001])] == [True, False, False]
    assert f"{estimate:.1f}" == "1.0 ± 1.0, 5.0 ± 0.0"


def test_bad_input():
    with pytest.raises(ValueError, match="at least two"):
        Estimate([1])
    with pytest.raises(ValueError, match="finite"):
        monte_carlo(lambda rng: np.nan, 5)
    with pytest.raises(TooLargeError, match="fewer runs"):
        monte_carlo(lambda rng: 0, 10**10)
