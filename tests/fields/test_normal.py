import numpy as np
import pytest

from spatialedu.fields import Normal
from tests.helpers import assert_covariance


def test_conditioning_against_the_precision_matrix():
    rng = np.random.default_rng(1)
    A, mean = rng.normal(size=(5, 7)), rng.normal(size=5)
    Q, law = np.linalg.inv(A @ A.T), Normal(mean, A @ A.T)
    rest = law.condition([4, 3], [1, 2]).marginal([0, 1, 2])
    np.testing.assert_allclose(rest.covariance, np.linalg.inv(Q[:3, :3]))
    np.testing.assert_allclose(rest.mean, mean[:3] - np.linalg.solve(Q[:3, :3], Q[:3, 3:] @ ([2, 1] - mean[3:])))
    noisy = law.condition([0, 0], [1, 3], noise=0.5)
    np.testing.assert_allclose(np.linalg.inv(noisy.covariance), Q + np.diag([4, 0, 0, 0, 0]), atol=1e-9)
    stepwise = law.condition([4], [1]).condition([3], [2])
    np.testing.assert_allclose(stepwise.mean[:3], rest.mean)
    draws = stepwise.sample(1, size=4000)
    assert (draws[:, 3:] == [2, 1]).all()
    assert_covariance(draws[:, :3] - rest.mean, rest.covariance)


def test_singular_and_impossible_laws():
    twins = Normal(0, [[1, 1, 0.5], [1, 1, 0.5], [0.5, 0.5, 1]])
    assert twins.condition([0, 1], [2, 2]).mean[2] == pytest.approx(1)
    for job, message in [
        (lambda: twins.condition([0, 1], [2, 3]), "impossible together"),
        (lambda: twins.condition([3], [0]), "from 0 to 2"),
        (lambda: Normal(0, [[1, 2], [2, 1]]), "eigenvalue -1"),
        (lambda: Normal(0, [[1, 0.5], [0, 1]]), "symmetric"),
    ]:
        with pytest.raises(ValueError, match=message):
            job()
